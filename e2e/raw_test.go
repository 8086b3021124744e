package e2e

import (
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/esbtest"
	"github.com/esb/esb/internal/mock"
)

func TestTCPAndUDPListeners(t *testing.T) {
	t.Parallel()
	const greet = `<payloadFactory media-type="text"><format>hello $1</format><args><arg expression="string($body)"/></args></payloadFactory><respond/>`
	addrs, config := map[string]string{}, "<definitions>"
	for name, settings := range map[string][]string{
		"xml":   {"tcp"},
		"text":  {"tcp", "contentType", "text/plain"},
		"lines": {"tcp", "contentType", "text/plain", "recordDelimiter", "0x0A", "recordDelimiterType", "byte"},
		"fixed": {"tcp", "contentType", "text/plain", "recordLength", "2"},
		"udp":   {"udp", "contentType", "text/plain"},
	} {
		addr, release, err := mock.ReservePort()
		require.NoError(t, err)
		t.Cleanup(release)
		addrs[name] = addr
		_, port, _ := strings.Cut(addr, ":")
		pairs := append([]string{"port", port}, settings[1:]...)
		for i := 0; i < len(pairs); i += 2 {
			pairs[i] = "transport." + settings[0] + "." + pairs[i]
		}
		config += `<proxy name="` + name + `" transports="` + settings[0] + `"><target><inSequence>` + greet + `</inSequence></target>` + parameters(pairs...) + `</proxy>`
	}
	engine := esbtest.Start(t, config+"</definitions>", "--max-body", "1000")

	dial := func(network, name, request string) net.Conn {
		conn, err := net.Dial(network, addrs[name])
		require.NoError(t, err)
		t.Cleanup(func() { _ = conn.Close() })
		require.NoError(t, conn.SetDeadline(time.Now().Add(esbtest.Patience)))
		_, err = io.WriteString(conn, request)
		require.NoError(t, err)
		return conn
	}
	for _, c := range []struct {
		name, request, reply string
		halfClose            bool
	}{
		{"xml", `<a><b/>Ada</a>`, "hello Ada", false},
		{"xml", "<?xml version='1.0' encoding='ISO-8859-1'?><a>Zo\xeb</a>", "hello Zoë", false},
		{"xml", `<a><<`, "", false},
		{"text", "Ada", "hello Ada", true},
		{"text", strings.Repeat("x", 1001), "", false},
		{"lines", "a\n\nb\nc", "hello a\nhello b\nhello c\n", true},
		{"fixed", "aabbc", "hello aahello bb", true},
	} {
		conn := dial("tcp", c.name, c.request)
		if c.halfClose {
			require.NoError(t, conn.(*net.TCPConn).CloseWrite())
		}
		reply, err := io.ReadAll(conn)
		require.NoError(t, err, c.request)
		assert.Equal(t, c.reply, string(reply))
	}
	assert.Contains(t, engine.Log(), "--max-body")

	reply := make([]byte, 100)
	n, err := dial("udp", "udp", "Ada").Read(reply)
	require.NoError(t, err)
	assert.Equal(t, "hello Ada", string(reply[:n]))

	dial("tcp", "lines", "idle\n") // an open connection does not hold up the stop
}
