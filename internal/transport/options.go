package transport

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/esb/esb/internal/xmlns"
	"github.com/esb/esb/synapse/message"
)

// GuessContentType is for a body that came with no type, on a listener that sets none.
func GuessContentType(body []byte) string {
	head := bytes.TrimLeft(body[:min(len(body), 1024)], "\ufeff \t\r\n")
	switch {
	case bytes.HasPrefix(head, []byte("{")) || bytes.HasPrefix(head, []byte("[")) && json.Valid(body):
		return "application/json"
	case !bytes.HasPrefix(head, []byte("<")) && utf8.Valid(body):
		return "text/plain"
	case !bytes.HasPrefix(head, []byte("<")):
		return "application/octet-stream"
	case bytes.Contains(head, []byte(xmlns.SOAP11)):
		return "text/xml"
	case bytes.Contains(head, []byte(xmlns.SOAP12)):
		return "application/soap+xml"
	}
	return "application/xml"
}

// Option is a property that steers a send: from the axis2 scope, else from the headers.
func Option(m *message.Message, name string) string {
	return cmp.Or(ConfigOption(m, name), m.Headers.Get(name))
}

// ConfigOption is Option for what only the config may choose, since headers can come from a client.
func ConfigOption(m *message.Message, name string) string {
	if value := m.Property(message.Axis2, name); value != nil {
		return fmt.Sprint(value)
	}
	return ""
}

// IsOneWay reports whether the sender of m expects no response.
func IsOneWay(m *message.Message) bool { return m.IsTrue(message.Default, "OUT_ONLY") }

// Shorter is the endpoint's timeout, or less if a transport's own setting says so.
func (t Target) Shorter(limit time.Duration) Target {
	if limit > 0 && (t.Timeout == 0 || limit < t.Timeout) {
		t.Timeout = limit
	}
	return t
}

// Millis reads a property that holds milliseconds; 0 if it does not.
func Millis(text string) time.Duration {
	n, _ := strconv.ParseUint(text, 10, 32)
	return time.Duration(n) * time.Millisecond
}
