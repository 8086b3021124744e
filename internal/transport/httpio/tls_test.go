package httpio

import (
	"bytes"
	"crypto/tls"
	"io"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/internal/transport/certs"
	"github.com/esb/esb/internal/transport/certs/certstest"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// secureEcho starts an HTTPS server that asks for a client certificate if it is given authorities.
func secureEcho(t *testing.T, id *certstest.Identity, clientCAs ...string) transport.Target {
	config, err := certs.Files{Cert: id.Cert, Key: id.Key, CAs: clientCAs}.Server(slog.Default())
	require.NoError(t, err)
	target := to(serve(t, ServerOptions{TLS: config}, func(m *message.Message) *message.Message {
		assert.Equal(t, "https", m.Exchange().Origin.Transport)
		return m
	}))
	target.Scheme = "https"
	return target
}

func secureClient(t *testing.T, files certs.Files, proxy *Proxy) *Client {
	config, err := files.Client(slog.Default())
	require.NoError(t, err)
	return newClient(t, ClientOptions{TLS: func(string) *tls.Config { return config() }, Proxy: proxy})
}

func requireEcho(t *testing.T, client *Client, target transport.Target, body []byte) {
	t.Helper()
	response, err := client.Send(newRequest(t, message.Bytes(body)), target)
	require.NoError(t, err)
	got, err := response.ReadContent()
	require.NoError(t, err)
	require.True(t, bytes.Equal(body, got))
}

func TestHTTPS(t *testing.T) {
	authority := certstest.NewAuthority(t)
	target := secureEcho(t, authority.Issue(t, "server"))
	client := secureClient(t, certs.Files{CAs: []string{authority.Cert}}, nil)
	for _, size := range []int{0, 1, headBuffer, 100 << 10, 4 << 20, 1} {
		requireEcho(t, client, target, noise()[:size])
	}

	_, err := newClient(t, ClientOptions{}).Send(newRequest(t, small), target)
	requireCode(t, errorcodes.ConnectFailed, err)
	assert.ErrorContains(t, err, "certificate")

	response, body := dialPeer(t, target.Host).say(get).response(t)
	assert.Equal(t, http.StatusBadRequest, response.StatusCode)
	assert.Contains(t, body, "HTTPS")

	target.Host = strings.Replace(target.Host, "127.0.0.1", "localhost", 1)
	_, err = client.Send(newRequest(t, small), target)
	requireCode(t, errorcodes.ConnectFailed, err)
	assert.ErrorContains(t, err, "localhost")
}

func TestClientCertificates(t *testing.T) {
	authority := certstest.NewAuthority(t)
	trust := []string{authority.Cert}
	target := secureEcho(t, authority.Issue(t, "server"), trust...)
	known, stranger := authority.Issue(t, "known"), certstest.NewAuthority(t).Issue(t, "stranger")
	requireEcho(t, secureClient(t, certs.Files{Cert: known.Cert, Key: known.Key, CAs: trust}, nil), target, []byte("in"))

	for _, files := range []certs.Files{{CAs: trust}, {Cert: stranger.Cert, Key: stranger.Key, CAs: trust}} {
		_, err := secureClient(t, files, nil).Send(newRequest(t, small), target)
		requireCode(t, errorcodes.ConnectFailed, err)
	}
}

func TestProxy(t *testing.T) {
	var heads atomic.Value
	address := script(t, func(p *peer) {
		head := p.head()
		heads.Store(head)
		destination, tunnel := strings.CutPrefix(head, "CONNECT ")
		switch {
		case !strings.Contains(head, "Proxy-Authorization: Basic dXNlcjpwQHNz\r\n"):
			p.say("HTTP/1.1 407 Who\r\nConnection: close\r\nContent-Length: 0\r\n\r\n")
		case !tunnel:
			p.say("HTTP/1.0 200 OK\r\nContent-Length: 0\r\n\r\n")
		default:
			far, err := net.Dial("tcp", strings.Fields(destination)[0])
			if assert.NoError(t, err) {
				defer far.Close()
				go io.Copy(p.say("HTTP/1.0 200 Connected\r\n\r\n").TCPConn, far) //nolint:errcheck // ends with the tunnel
				_, _ = io.Copy(far, p.in)
			}
		}
	})
	authority := certstest.NewAuthority(t)
	secure, plain := secureEcho(t, authority.Issue(t, "server")), to(serve(t, ServerOptions{}, echo))
	via := func(user string, exempt ...string) *Client {
		proxy, err := NewProxy("http://"+user+address, exempt)
		require.NoError(t, err)
		return secureClient(t, certs.Files{CAs: []string{authority.Cert}}, proxy)
	}

	requireEcho(t, via("user:p%40ss@", "127.0.0.0/8"), plain, []byte("direct"))
	assert.Nil(t, heads.Load())
	requireEcho(t, via("user:p%40ss@"), plain, nil)
	assert.Contains(t, heads.Load(), "POST http://"+plain.Host+"/ HTTP/1.1\r\nHost: "+plain.Host+"\r\n")

	response, err := via("user:p%40ss@").Send(newRequest(t, small), secure)
	require.NoError(t, err)
	assert.Contains(t, heads.Load(), "CONNECT "+secure.Host+" ")
	assert.Empty(t, response.Headers.Get("Proxy-Authorization"), "the backend would have echoed it")

	_, err = via("").Send(newRequest(t, small), secure)
	requireCode(t, errorcodes.ConnectFailed, err)
	assert.ErrorContains(t, err, "407")

	_, err = NewProxy("socks5://user:secret@"+address, nil)
	require.Error(t, err)
	assert.NotContains(t, err.Error(), "secret")
}

func TestHostList(t *testing.T) {
	list, err := NewHostList([]string{"One.example", " .two.example", "*.three.example", "10.0.0.0/8", "::1", ""})
	require.NoError(t, err)
	for host, want := range map[string]bool{
		"one.example": true, "a.one.example": false, "a.TWO.example": true, "two.example": false, "atwo.example": false,
		"a.b.three.example": true, "10.1.2.3": true, "11.0.0.1": false, "::1": true,
	} {
		assert.Equal(t, want, list.Has(host), host)
	}
	assert.True(t, HostList{"*"}.Has("any"))
	for _, pattern := range []string{"host:443", "https://host", "10.*", "10.0.0.0/33"} {
		_, err := NewHostList([]string{pattern})
		assert.Error(t, err, pattern)
	}
}
