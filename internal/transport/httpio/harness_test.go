package httpio

import (
	"bufio"
	"context"
	"errors"
	"io"
	"log/slog"
	"math/rand/v2"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

const (
	patience = 20 * time.Second       // for what must happen
	brief    = 300 * time.Millisecond // a timeout that is meant to fire
	emptyOK  = "HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n"
	get      = "GET / HTTP/1.1\r\nHost: h\r\n\r\n"
)

type handler func(*message.Message) *message.Message

func (h handler) Serve(m *message.Message) *message.Message { return h(m) }

func echo(m *message.Message) *message.Message { return m }

func textReply(m *message.Message, status int, text string) *message.Message {
	reply := m.NewResponse()
	reply.Status = status
	reply.SetContent(message.Bytes([]byte(text)))
	return reply
}

func errorReply(m *message.Message, err error) *message.Message {
	coded := errorcodes.From(err)
	return textReply(m, coded.HTTPStatus(), coded.Label())
}

func listen(t testing.TB) net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}

func serveOn(t testing.TB, listener net.Listener, options ServerOptions, h handler) *Server {
	options.Logger = slog.New(slog.DiscardHandler)
	ctx, cancel := context.WithCancel(context.Background())
	server := NewServer(ctx, h, options)
	go server.Serve(listener) //nolint:errcheck // it ends with the test
	t.Cleanup(func() {
		cancel()
		_ = server.Shutdown(ctx)
	})
	return server
}

func serve(t testing.TB, options ServerOptions, h handler) (address string) {
	listener := listen(t)
	serveOn(t, listener, options, h)
	return listener.Addr().String()
}

func newClient(t testing.TB, options ClientOptions) *Client {
	client := NewClient(options)
	t.Cleanup(func() { _ = client.Close() })
	return client
}

// relayTo is the least that an engine does. A failure's reply is its code.
func relayTo(t testing.TB, backend string, timeout time.Duration) handler {
	client := newClient(t, ClientOptions{})
	return func(m *message.Message) *message.Message {
		response, err := client.Send(m, transport.Target{Scheme: "http", Host: backend, Path: m.To, Timeout: timeout})
		if err != nil {
			return errorReply(m, err)
		}
		return response
	}
}

func relay(t testing.TB, backend string) (address string) {
	return serve(t, ServerOptions{}, relayTo(t, backend, patience))
}

// peer is either end of a connection, driven byte by byte. It reads with net/http, which shares no code with ours.
type peer struct {
	*net.TCPConn
	in *bufio.Reader
}

func newPeer(conn net.Conn) *peer {
	_ = conn.SetDeadline(time.Now().Add(patience))
	return &peer{conn.(*net.TCPConn), bufio.NewReader(conn)}
}

func dialPeer(t testing.TB, address string) *peer {
	conn, err := net.Dial("tcp", address)
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return newPeer(conn)
}

// script runs a backend that plays its part on each connection, and then closes it.
func script(t testing.TB, part func(*peer)) (address string) {
	listener := listen(t)
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go func() {
				defer conn.Close()
				part(newPeer(conn))
			}()
		}
	}()
	return listener.Addr().String()
}

// answering is a backend that gives every request the same bytes.
func answering(t testing.TB, response string) (address string) {
	return script(t, func(p *peer) {
		for p.skipRequest() == nil {
			p.say(response)
		}
	})
}

func (p *peer) say(text string) *peer {
	_, _ = io.WriteString(p, text)
	return p
}

func (p *peer) reset() {
	_ = p.SetLinger(0)
	_ = p.Close()
}

func (p *peer) head() string {
	var head strings.Builder
	for {
		line, err := p.in.ReadString('\n')
		if head.WriteString(line); err != nil || line == "\r\n" {
			return head.String()
		}
	}
}

func (p *peer) take(n int) string {
	data := make([]byte, n)
	n, _ = io.ReadFull(p.in, data)
	return string(data[:n])
}

func (p *peer) skipRequest() error {
	request, err := http.ReadRequest(p.in)
	if err == nil {
		_, err = io.Copy(io.Discard, request.Body)
	}
	return err
}

func (p *peer) response(t testing.TB) (*http.Response, string) {
	t.Helper()
	response, err := http.ReadResponse(p.in, nil)
	require.NoError(t, err)
	body, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	return response, string(body)
}

// untilClosed waits for the other end to close.
func (p *peer) untilClosed() (string, error) {
	rest, err := io.ReadAll(p.in)
	return string(rest), err
}

func newRequest(t testing.TB, content message.Content) *message.Message {
	m := message.New(t.Context(), nil)
	t.Cleanup(m.Exchange().Close)
	m.SetContent(content)
	return m
}

func to(address string) transport.Target {
	return transport.Target{Scheme: "http", Host: address, Path: "/", Timeout: patience}
}

func requireCode(t testing.TB, code errorcodes.Code, err error) {
	t.Helper()
	coded, ok := errors.AsType[*errorcodes.Error](err)
	require.True(t, ok, "not a coded error: %v", err)
	require.Equal(t, code, coded.Code, "%v", err)
}

func await[T any](t testing.TB, from <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-from:
	case <-time.After(patience):
		require.FailNow(t, "nothing came")
	}
	return value
}

// noise is larger than the socket buffers of a connection.
var noise = sync.OnceValue(func() []byte {
	data := make([]byte, 24<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
})
