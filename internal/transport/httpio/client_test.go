package httpio

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"testing/iotest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

var small = message.Bytes([]byte("body"))

func TestEachEventHasItsCode(t *testing.T) {
	t.Parallel()
	after := func(act func(*peer)) func(*peer) {
		return func(p *peer) {
			if p.skipRequest() == nil {
				act(p)
			}
		}
	}
	saying := func(text string) func(*peer) { return after(func(p *peer) { p.say(text) }) }
	holding := func(text string) func(*peer) { return after(func(p *peer) { _, _ = p.say(text).untilClosed() }) }
	const ok = "HTTP/1.1 200 OK\r\n"
	large := message.Bytes(noise())
	for name, c := range map[string]struct {
		code    errorcodes.Code
		body    message.Content
		backend func(*peer)
	}{
		"reset while writing":       {errorcodes.WriteFailed, large, func(p *peer) { p.head(); p.reset() }},
		"reset":                     {errorcodes.ReadFailed, small, after((*peer).reset)},
		"reset after a large body":  {errorcodes.ReadFailed, large, after((*peer).reset)},
		"body cut":                  {errorcodes.ReadFailed, small, saying(ok + "Content-Length: 9\r\n\r\nabc")},
		"closed":                    {errorcodes.ConnectionClosed, small, saying("")},
		"closed after a large body": {errorcodes.ConnectionClosed, large, saying("")},
		"closed in the head":        {errorcodes.ConnectionClosed, small, saying(ok)},
		"silent":                    {errorcodes.ResponseTimeout, small, holding("")},
		"silent after a large body": {errorcodes.ResponseTimeout, large, holding("")},
		"silent in the body":        {errorcodes.ResponseTimeout, small, holding(ok + "Content-Length: 9\r\n\r\nabc")},
		"reads nothing":             {errorcodes.ResponseTimeout, large, func(*peer) { <-t.Context().Done() }},
		"other protocol":            {errorcodes.MalformedResponse, small, holding("SSH-2.0")},
		"status":                    {errorcodes.MalformedResponse, small, holding("HTTP/1.1 20 OK\r\n\r\n")},
		"length and chunks":         {errorcodes.MalformedResponse, small, holding(ok + "Content-Length: 5\r\nTransfer-Encoding: chunked\r\n\r\n")},
		"chunk":                     {errorcodes.MalformedResponse, small, holding(ok + "Transfer-Encoding: chunked\r\n\r\nz\r\n")},
		"endless headers":           {errorcodes.MalformedResponse, small, holding(ok + strings.Repeat("A: b\r\n", 20_000))},
		"endless interims":          {errorcodes.MalformedResponse, small, holding(strings.Repeat("HTTP/1.1 102 Wait\r\n\r\n", 99))},
		"upgrade":                   {errorcodes.MalformedResponse, small, holding("HTTP/1.1 101 Switching\r\n\r\n")},
	} {
		t.Run(name, func(t *testing.T) {
			var connections atomic.Int32
			target := to(script(t, func(p *peer) {
				connections.Add(1)
				p.skipRequest() //nolint:errcheck // the second request fails too
				c.backend(p.say(emptyOK))
			}))
			client := newClient(t, ClientOptions{})
			_, err := client.Send(newRequest(t, small), target)
			require.NoError(t, err)

			// A GET on a pooled connection is what other clients resend.
			m := newRequest(t, c.body)
			m.Method, m.Exchange().Origin = http.MethodGet, message.Origin{Method: http.MethodGet, HasBody: true}
			if c.code == errorcodes.ResponseTimeout {
				target.Timeout = brief
			}
			_, err = client.Send(m, target)
			requireCode(t, c.code, err)
			assert.EqualValues(t, 1, connections.Load(), "nothing is resent")
			assert.NotContains(t, errorcodes.From(err).Text(), "127.0.0.1")
		})
	}
}

func TestConnecting(t *testing.T) {
	client := newClient(t, ClientOptions{})
	t.Run("refused", func(t *testing.T) {
		// The near end of a connection holds a port on which nothing listens.
		_, err := client.Send(newRequest(t, small), to(dialPeer(t, listen(t).Addr().String()).LocalAddr().String()))
		requireCode(t, errorcodes.ConnectFailed, err)
	})
	t.Run("not TLS", func(t *testing.T) {
		target := to(script(t, func(p *peer) { p.say(emptyOK) }))
		target.Scheme = "https"
		_, err := client.Send(newRequest(t, small), target)
		requireCode(t, errorcodes.ConnectFailed, err)
	})
	t.Run("handshake stalls", func(t *testing.T) {
		target := to(listen(t).Addr().String())
		target.Scheme, target.ConnectTimeout = "https", brief
		_, err := client.Send(newRequest(t, small), target)
		requireCode(t, errorcodes.ConnectTimeout, err)
	})
	for scheme, code := range map[string]errorcodes.Code{"https": errorcodes.ConnectCancelled, "http": errorcodes.SendAborted} {
		t.Run(code.Text(), func(t *testing.T) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			target := to(script(t, func(p *peer) {
				p.take(1)
				cancel()
				_, _ = p.untilClosed()
			}))
			target.Scheme = scheme
			_, err := client.Send(message.New(ctx, nil), target)
			requireCode(t, code, err)
		})
	}
}

func TestConnectionsAreReusedAcrossContexts(t *testing.T) {
	var connections atomic.Int32
	target := to(script(t, func(p *peer) {
		for connections.Add(1); p.skipRequest() == nil; {
			p.say("HTTP/1.1 100 Continue\r\n\r\n" + emptyOK)
		}
	}))
	client := newClient(t, ClientOptions{})
	for range 50 {
		ctx, cancel := context.WithCancel(t.Context())
		response, err := client.Send(message.New(ctx, nil), target)
		cancel()
		require.NoError(t, err)
		assert.Equal(t, http.StatusOK, response.Status)
	}
	assert.EqualValues(t, 1, connections.Load())
}

func TestAConnectionThatEndedWhileIdleIsNoFailure(t *testing.T) {
	for name, end := range map[string]func(*peer){
		"closed":      func(p *peer) { _ = p.Close() },
		"reset":       (*peer).reset,
		"half closed": func(p *peer) { _ = p.CloseWrite() },
		"408":         func(p *peer) { p.say("HTTP/1.1 408 Request Timeout\r\n\r\n") },
	} {
		t.Run(name, func(t *testing.T) {
			served := make(chan *peer, 1)
			target := to(script(t, func(p *peer) {
				if p.skipRequest() == nil {
					served <- p.say(emptyOK)
					<-t.Context().Done()
				}
			}))
			client := newClient(t, ClientOptions{})
			for _, body := range []message.Content{small, small, message.Stream(strings.NewReader("body"), -1), small} {
				response, err := client.Send(newRequest(t, body), target)
				require.NoError(t, err)
				require.Equal(t, http.StatusOK, response.Status)
				end(await(t, served))
				time.Sleep(20 * time.Millisecond)
			}
		})
	}
}

func TestRequests(t *testing.T) {
	const line, sized = "POST /p HTTP/1.1\r\nHost: HOST\r\n", "Content-Length: 4\r\n\r\nbody"
	const typed = line + "Content-Type: a/b\r\n"
	const inChunks = "Transfer-Encoding: chunked\r\n\r\n4\r\nbody\r\n0\r\n\r\n"
	type change func(*message.Message, *transport.Target)
	set := func(name string, value any) change {
		return func(m *message.Message, _ *transport.Target) {
			assert.NoError(t, m.SetProperty(message.Axis2, name, value))
		}
	}
	for name, c := range map[string]struct {
		change change
		want   string
	}{
		"plain":                     {set("other", "true"), typed + inChunks},
		"DISABLE_CHUNKING":          {set("DISABLE_CHUNKING", "true"), typed + sized},
		"FORCE_HTTP_CONTENT_LENGTH": {set("FORCE_HTTP_CONTENT_LENGTH", true), typed + sized},
		"FORCE_HTTP_1.0": {set("FORCE_HTTP_1.0", "true"),
			strings.Replace(typed, "1.1", "1.0", 1) + "Content-Length: 4\r\nConnection: close\r\n\r\nbody"},
		"FORCE_HTTP_1.0 false":         {set("FORCE_HTTP_1.0", "false"), typed + inChunks},
		"NO_KEEPALIVE":                 {set("NO_KEEPALIVE", "true"), typed + strings.Replace(inChunks, "\r\n", "\r\nConnection: close\r\n", 1)},
		"POST_TO_URI":                  {set("POST_TO_URI", "true"), strings.Replace(typed, "/p", "http://HOST/p", 1) + inChunks},
		"REQUEST_HOST_HEADER":          {set("REQUEST_HOST_HEADER", "shop:99"), strings.Replace(typed, "HOST", "shop:99", 1) + inChunks},
		"NO_ENTITY_BODY loses no body": {set("NO_ENTITY_BODY", true), typed + inChunks},
		"NO_ENTITY_BODY": {func(m *message.Message, to *transport.Target) {
			m.SetContent(message.Content{})
			set("NO_ENTITY_BODY", true)(m, to)
		}, line + "Content-Length: 0\r\n\r\n"},
		"made a GET": {func(_ *message.Message, to *transport.Target) { to.Method = "GET" }, "GET /p HTTP/1.1\r\nHost: HOST\r\n\r\n"},
		"hostile text": {func(m *message.Message, to *transport.Target) {
			to.Path = "?a HTTP/1.1\r\n\r\nGET /é"
			m.SetContent(small)
			m.Headers = message.Headers{{Name: "A", Value: "b\nC: d"}, {Name: "Content-Length", Value: "0"}, {Name: "host", Value: "x"}}
		}, "POST /?a%20HTTP/1.1%0D%0A%0D%0AGET%20/é HTTP/1.1\r\nHost: HOST\r\nA: b C: d\r\n" + sized},
	} {
		t.Run(name, func(t *testing.T) {
			got := make(chan string, 1)
			target := to(script(t, func(p *peer) {
				var raw strings.Builder
				p.in.Reset(io.TeeReader(p.TCPConn, &raw))
				assert.NoError(t, p.skipRequest())
				got <- strings.ReplaceAll(raw.String(), p.LocalAddr().String(), "HOST")
				p.say(emptyOK)
			}))
			target.Path = "/p"
			m := newRequest(t, message.Stream(strings.NewReader("body"), -1))
			m.Headers.Add("Content-Type", "a/b")
			c.change(m, &target)
			_, err := newClient(t, ClientOptions{}).Send(m, target)
			require.NoError(t, err)
			assert.Equal(t, c.want, await(t, got))
		})
	}
}

func TestWhatCannotBeWrittenIsNoFaultOfTheBackend(t *testing.T) {
	address := answering(t, emptyOK)
	earlierBackend := errorcodes.New(errorcodes.ReadFailed, errors.New("reset"))
	for name, change := range map[string]func(*message.Message, *transport.Target){
		"method":      func(m *message.Message, _ *transport.Target) { m.Method = "GET / HTTP/1.1\r\n" },
		"header name": func(m *message.Message, _ *transport.Target) { m.Headers.Add("A\r\nB", "c") },
		"host":        func(_ *message.Message, to *transport.Target) { to.Host += "\r\nA: b" },
		"host header": func(m *message.Message, _ *transport.Target) {
			_ = m.SetProperty(message.Axis2, "REQUEST_HOST_HEADER", "a\r\nB: c")
		},
		"short body": func(m *message.Message, _ *transport.Target) { m.SetContent(message.Stream(strings.NewReader("a"), 2)) },
		"body from a backend that failed": func(m *message.Message, _ *transport.Target) {
			m.SetContent(message.Stream(iotest.ErrReader(earlierBackend), -1))
		},
	} {
		t.Run(name, func(t *testing.T) {
			m, target := newRequest(t, small), to(address)
			change(m, &target)
			_, err := newClient(t, ClientOptions{}).Send(m, target)
			requireCode(t, errorcodes.Mediation, err)
		})
	}
}

func TestEarlyResponses(t *testing.T) {
	const refusal = "HTTP/1.1 413 Too Large\r\nContent-Length: 2\r\n\r\nno"
	client := newClient(t, ClientOptions{})
	for name, body := range map[string]func() message.Content{
		"in memory": func() message.Content { return message.Bytes(noise()) },
		"streamed":  func() message.Content { return message.Stream(bytes.NewReader(noise()), -1) },
	} {
		t.Run("a refusal ends the upload "+name, func(t *testing.T) {
			m := newRequest(t, body())
			response, err := client.Send(m, to(script(t, func(p *peer) {
				p.head()
				p.say(refusal)
				<-t.Context().Done()
			})))
			require.NoError(t, err)
			assert.Equal(t, http.StatusRequestEntityTooLarge, response.Status)
			m.Exchange().WaitAll()
		})
		t.Run("an acceptance does not "+name, func(t *testing.T) {
			received := make(chan error, 1)
			response, err := client.Send(newRequest(t, body()), to(script(t, func(p *peer) {
				received <- p.say(emptyOK).skipRequest()
			})))
			require.NoError(t, err)
			assert.Equal(t, http.StatusOK, response.Status)
			require.NoError(t, await(t, received))
		})
	}
}

func TestTheBackendsTimeStartsWhenItHasTheRequest(t *testing.T) {
	t.Parallel()
	target := to(answering(t, emptyOK))
	target.Timeout = time.Second
	body, slow := io.Pipe()
	time.AfterFunc(2*target.Timeout, func() { _ = slow.Close() })
	_, err := newClient(t, ClientOptions{}).Send(newRequest(t, message.Stream(body, -1)), target)
	require.NoError(t, err)
}

func TestALongFlowHoldsNothingForItsEarlierCalls(t *testing.T) {
	var open atomic.Int32
	target := to(script(t, func(p *peer) {
		open.Add(1)
		defer open.Add(-1)
		for p.skipRequest() == nil {
			p.say(fmt.Sprintf("HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n", maxBuffered))
			_, _ = p.Write(noise()[:maxBuffered])
		}
	}))
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	client, m := newClient(t, ClientOptions{}), newRequest(t, small)
	noise()
	before := heap()
	for range 200 {
		_, err := client.Send(m, target)
		require.NoError(t, err)
	}
	assert.Less(t, heap()-before, int64(40*maxBuffered))
	assert.EqualValues(t, 1, open.Load())

	open.Store(0)
	endless := to(script(t, func(p *peer) {
		open.Add(1)
		defer open.Add(-1)
		_ = p.skipRequest()
		_, _ = p.say("HTTP/1.1 200 OK\r\nContent-Length: 999999999\r\n\r\n").untilClosed()
	}))
	for range 50 {
		_, err := client.Send(m, endless)
		require.NoError(t, err)
	}
	assert.Eventually(t, func() bool { runtime.GC(); return open.Load() == 0 }, patience/2, 10*time.Millisecond)
}

func TestThePoolIsBoundedInTime(t *testing.T) {
	ended := make(chan struct{})
	client := newClient(t, ClientOptions{})
	_, err := client.Send(newRequest(t, small), to(script(t, func(p *peer) {
		_ = p.skipRequest()
		_, _ = p.say(emptyOK).untilClosed()
		close(ended)
	})))
	require.NoError(t, err)
	client.pool.sweep()
	client.pool.drop(func(c *backendConn) bool {
		c.idleSince = c.idleSince.Add(-maxIdleTime)
		return false
	})
	assert.Empty(t, ended)
	client.pool.sweep()
	await(t, ended)
	assert.Nil(t, client.pool.idle)
}
