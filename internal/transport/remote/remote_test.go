package remote

import (
	"net"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/mock"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

func urisOf(address string) []string {
	host, port, _ := net.SplitHostPort(address)
	return []string{
		"jms:/q?java.naming.provider.url=failover:(amqp://me:hunter2@" + address + ")",
		"rabbitmq:/q?rabbitmq.server.password=hunter2&rabbitmq.server.host.name=" + host + "&rabbitmq.server.port=" + port,
		"vfs:ftps://me:hunter2@" + address + "/out",
		"mailto:a@shop.invalid",
		"vfs:sftp://me:hunter2@" + address + "/out?transport.vfs.StrictHostKeyChecking=no",
	}
}

func TestConnectFailuresHaveCodes(t *testing.T) {
	closed, release, err := mock.ReservePort()
	require.NoError(t, err)
	defer release()
	silent, err := net.Listen("tcp", "127.0.0.1:0") // it takes connections and never speaks
	require.NoError(t, err)
	defer silent.Close()

	for _, c := range []struct {
		address string
		timeout time.Duration
		code    errorcodes.Code
	}{{closed, time.Minute, errorcodes.ConnectFailed}, {silent.Addr().String(), 50 * time.Millisecond, errorcodes.ConnectTimeout}} {
		transports := New(nil, nil, "smtp://me:hunter2@"+c.address+"?from=me@shop.invalid", nil)
		t.Cleanup(transports.Close)
		for _, uri := range urisOf(c.address) {
			scheme, _, _ := strings.Cut(uri, ":")
			m := message.New(t.Context(), nil)
			_, err := transports.Senders[scheme].Send(m, transport.Target{URI: uri, ConnectTimeout: c.timeout})
			m.Exchange().Close()
			require.Error(t, err)
			assert.Equal(t, c.code, errorcodes.From(err).Code, "%s: %v", scheme, err)
			assert.NotContains(t, err.Error(), "hunter2")
		}
	}
}

func FuzzURIs(f *testing.F) {
	for _, uri := range urisOf("127.0.0.1:1") {
		f.Add(uri)
	}
	f.Add("vfs:file:///out/?transport.vfs.Append=true&amp;x=%zz")
	transports := New(nil, nil, "smtp://127.0.0.1:1?from=me@shop.invalid", nil)
	f.Fuzz(func(t *testing.T, uri string) {
		for _, each := range transports.Senders {
			assert.NotNil(t, each.Check(uri))
		}
		for _, newListener := range transports.Listeners {
			_, settings := transport.SplitSettings(uri)
			assert.NotNil(t, newListener("service", settings))
		}
	})
}
