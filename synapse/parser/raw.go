package parser

import (
	"math"
	"net"
	"strconv"
	"strings"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/internal/transport/raw"
)

// defaultTCPPort is the one in Synapse's axis2.xml.
const defaultTCPPort = 6060

func (b *builder) tcpListener(parameters *element, _ string) transport.Listener {
	t := &raw.TCP{
		Addr:        b.claimPort(parameters, "listener on port", parameters.parameter("transport.tcp.port").integer(defaultTCPPort, 1, math.MaxUint16)),
		ContentType: parameters.parameter("transport.tcp.contentType").or("text/xml"),
		Length:      parameters.parameter("transport.tcp.recordLength").integer(0, 1, math.MaxInt),
		Silent:      !parameters.parameter("transport.tcp.responseClient").boolean(true),
	}
	parameters.parameter("transport.tcp.inputType") // a record is bytes either way
	kind := parameters.parameter("transport.tcp.recordDelimiterType").choice("string", "string", "character", "byte")
	switch delimiter := parameters.parameter("transport.tcp.recordDelimiter"); {
	case delimiter.text == "" || t.Length > 0:
	case kind == "byte":
		value, err := strconv.ParseUint(strings.TrimPrefix(delimiter.text, "0x"), 16, 8)
		if t.Delimiter = []byte{byte(value)}; err != nil {
			delimiter.wrong("one byte in hexadecimal, such as 0x0A")
		}
	default:
		t.Delimiter = []byte(delimiter.text)
	}
	return t
}

func (b *builder) udpListener(parameters *element, _ string) transport.Listener {
	parameters.parameter("transport.udp.maxPacketSize") // no datagram is cut short
	return &raw.UDP{
		Addr:        b.claimPort(parameters, "listener on UDP port", parameters.parameter("transport.udp.port").required().integer(0, 1, math.MaxUint16)),
		ContentType: parameters.parameter("transport.udp.contentType").required().text,
	}
}

func (b *builder) claimPort(e *element, kind string, port int) string {
	if port != 0 {
		b.declare(e, kind, strconv.Itoa(port))
	}
	return net.JoinHostPort(b.options.ListenHost, strconv.Itoa(port))
}
