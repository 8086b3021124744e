package httpio

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

func TestHeadsAreRelayedExactly(t *testing.T) {
	const (
		line     = "POST /a//b/../%2Fc;d?e=%zz&&f=+é HTTP/1.1\r\n"
		headers  = "SOAPAction: \"x\"\r\nx-a: 1\r\ncontent-TYPE: a/b\r\nCookie: a=1\r\nX-A: 2\r\nCookie: b=2\r\nEmpty: \r\ndate: then\r\n"
		hopByHop = "Connection: keep-alive, X-Hop\r\nx-hop: 1\r\nKeep-Alive: timeout=5\r\nUpgrade: h2c\r\nTE: trailers\r\n"
		body     = "Content-Length: 2\r\n\r\n\x00\xff"
		status   = "HTTP/1.1 299 Quite  Fine\r\n"
	)
	got := make(chan string, 1)
	backend := script(t, func(p *peer) {
		got <- p.head() + p.take(2)
		p.say(status + hopByHop + headers + body)
	})
	client := dialPeer(t, relay(t, backend)).say(line + hopByHop + "Host: h\r\n" + headers + body)
	assert.Equal(t, line+"Host: "+backend+"\r\n"+headers+body, await(t, got))
	assert.Equal(t, status+headers+body, client.head()+client.take(2))
}

func TestResponses(t *testing.T) {
	const ok, date = "HTTP/1.1 200 OK\r\n", "Date: d\r\n"
	for name, c := range map[string]struct{ method, response, want string }{
		"HEAD":         {"HEAD", ok + date + "Content-Length: 99\r\n\r\n", ""},
		"HEAD unsized": {"HEAD", ok + date + "Transfer-Encoding: chunked\r\n\r\n", ok + date + "\r\n"},
		"204":          {"GET", "HTTP/1.1 204 No Content\r\n" + date + "\r\n", ""},
		"304":          {"GET", "HTTP/1.1 304 Not Modified\r\n" + date + "Content-Length: 99\r\n\r\n", ""},
		"no reason":    {"GET", "HTTP/1.1 200\r\n" + date + "Content-Length: 0\r\n\r\n", ok + date + "Content-Length: 0\r\n\r\n"},
		"small chunks": {"GET", ok + date + "Transfer-Encoding: chunked\r\n\r\n1\r\na\r\n1\r\nb\r\n0\r\n\r\n", ok + date + "Content-Length: 2\r\n\r\nab"},
		"mended":       {"GET", ok + date + "A : b\r\n\tc\r\nContent-Length: 0\r\n\r\n", ok + date + "A: b c\r\nContent-Length: 0\r\n\r\n"},
		"extra bytes":  {"GET", ok + date + "Content-Length: 1\r\n\r\na" + emptyOK, ok + date + "Content-Length: 1\r\n\r\na"},
	} {
		t.Run(name, func(t *testing.T) {
			if c.want == "" {
				c.want = c.response
			}
			client := dialPeer(t, relay(t, answering(t, c.response)))
			for range 2 { // the second shows that both connections are still in step
				assert.Equal(t, c.want, client.say(c.method+" / HTTP/1.1\r\nHost: h\r\n\r\n").take(len(c.want)))
			}
		})
	}
}

func TestTheLateBodyOfA204IsNoResponseToTheNextRequest(t *testing.T) {
	client := dialPeer(t, relay(t, script(t, func(p *peer) {
		_ = p.skipRequest()
		p.say(fmt.Sprintf("HTTP/1.1 204 No Content\r\nContent-Length: %d\r\n\r\n", len(emptyOK)))
		if p.skipRequest() == nil {
			p.say(emptyOK)
		}
	})))
	for range 2 {
		response, _ := client.say(get).response(t)
		assert.Equal(t, http.StatusNoContent, response.StatusCode)
	}
}

// TestEachClientGetsItsOwnBody sends sizes around every threshold, in each framing, to a backend that echoes as it reads.
func TestEachClientGetsItsOwnBody(t *testing.T) {
	backend := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_ = http.NewResponseController(w).EnableFullDuplex()
		if r.URL.Path == "/sized" && r.ContentLength >= 0 {
			w.Header().Set("Content-Length", fmt.Sprint(r.ContentLength))
		}
		_, _ = io.Copy(w, r.Body)
	}))
	defer backend.Close()
	address := relay(t, backend.Listener.Addr().String())
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 8}, Timeout: patience}
	defer client.CloseIdleConnections()

	sizes := []int{1, smallestBuffer, headBuffer, readBuffer, 100 << 10, copyBuffer, maxBuffered, 1 << 20}
	var clients sync.WaitGroup
	for seed := range uint64(8) {
		clients.Go(func() {
			random := rand.New(rand.NewPCG(seed, 0))
			for range 40 {
				sent := noise()[random.IntN(1<<20):][:sizes[random.IntN(len(sizes))]+random.IntN(3)-1]
				var body io.Reader = bytes.NewReader(sent)
				if random.IntN(2) == 0 {
					body = io.MultiReader(body) // hides the length
				}
				response, err := client.Post("http://"+address+[]string{"/sized", "/"}[random.IntN(2)], "a/b", body)
				if !assert.NoError(t, err) {
					return
				}
				got, err := io.ReadAll(response.Body)
				assert.NoError(t, err)
				assert.True(t, bytes.Equal(sent, got), "sent %d bytes, got %d with %s", len(sent), len(got), response.Status)
			}
		})
	}
	clients.Wait()
}

func TestAnEndlessResponseFlowsAsItComes(t *testing.T) {
	events, ended := make(chan string), make(chan struct{})
	client := dialPeer(t, relay(t, script(t, func(p *peer) {
		defer close(ended)
		_ = p.skipRequest()
		p.say("HTTP/1.0 200 OK\r\n\r\n")
		for event := range events {
			p.say(event)
		}
		for err := error(nil); err == nil; {
			_, err = p.Write(noise())
		}
	}))).say(get)
	assert.Contains(t, client.head(), "chunked")
	for _, event := range []string{"one", "two"} {
		events <- event
		assert.Equal(t, "3\r\n"+event+"\r\n", client.take(8))
	}
	close(events)
	require.NoError(t, client.Close())
	await(t, ended)
}

func TestACutResponseStaysVisiblyCut(t *testing.T) {
	const ok, get10 = "HTTP/1.1 200 OK\r\n", "GET / HTTP/1.0\r\n\r\n"
	const chunks = ok + "Transfer-Encoding: chunked\r\n\r\n3\r\nabc\r\n"
	for name, c := range map[string]struct {
		request, response string
		end               func(*peer)
	}{
		"sized":           {get, ok + "Content-Length: 9999999\r\n\r\nabc", func(*peer) {}},
		"chunked":         {get, chunks, func(*peer) {}},
		"for 1.0":         {get10, chunks, func(*peer) {}},
		"unframed, reset": {get, ok + "\r\nabc", (*peer).reset},
		"stalled":         {get, chunks, func(p *peer) { _, _ = p.untilClosed() }},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			flowing := make(chan struct{})
			client := dialPeer(t, serve(t, ServerOptions{}, relayTo(t, script(t, func(p *peer) {
				_ = p.skipRequest()
				p.say(c.response)
				<-flowing
				c.end(p)
			}), 5*brief))).say(c.request)
			response, err := http.ReadResponse(client.in, nil)
			require.NoError(t, err)
			require.Equal(t, http.StatusOK, response.StatusCode)
			close(flowing)
			_, err = io.ReadAll(response.Body)
			require.Error(t, err)
			assert.NotErrorIs(t, err, os.ErrDeadlineExceeded)
		})
	}
}

func TestACutUploadStaysVisiblyCut(t *testing.T) {
	for _, request := range []string{sizedPost(1<<20) + "abc", chunkedPost + "3\r\nabc\r\n"} {
		flowing, received := make(chan struct{}), make(chan error, 1)
		client := dialPeer(t, relay(t, script(t, func(p *peer) {
			_, _ = p.in.Peek(1)
			close(flowing)
			received <- p.skipRequest()
		}))).say(request)
		await(t, flowing)
		require.NoError(t, client.CloseWrite())
		require.ErrorIs(t, await(t, received), io.ErrUnexpectedEOF)
		_, code := client.response(t)
		assert.Equal(t, fmt.Sprint(errorcodes.ClientRead), code)
	}
}

func TestABackendsFailureIsNotHeldUpByASilentClient(t *testing.T) {
	h := relayTo(t, script(t, func(p *peer) { p.head(); p.reset() }), patience)
	_, code := dialPeer(t, serve(t, ServerOptions{}, func(m *message.Message) *message.Message {
		defer m.Exchange().Wait()
		return h(m)
	})).say(sizedPost(1 << 20)).response(t)
	assert.Equal(t, fmt.Sprint(errorcodes.WriteFailed), code)
}

func TestARouteToItselfEnds(t *testing.T) {
	var visits atomic.Int32
	listener := listen(t)
	h := relayTo(t, listener.Addr().String(), patience)
	serveOn(t, listener, ServerOptions{}, func(m *message.Message) *message.Message {
		if visits.Add(1); m.To == "/finite" && m.Exchange().Origin.Hops == 3 {
			return textReply(m, http.StatusOK, "")
		}
		m.Headers = nil
		return h(m)
	})
	client := dialPeer(t, listener.Addr().String())
	for range 2 {
		visits.Store(0)
		response, body := client.say(get).response(t)
		assert.Equal(t, http.StatusLoopDetected, response.StatusCode)
		assert.Contains(t, body, "routes to itself")
		assert.EqualValues(t, maxHops+1, visits.Load())

		response, _ = client.say(strings.Replace(get, "/", "/finite", 1)).response(t)
		assert.Equal(t, http.StatusOK, response.StatusCode)
	}
}

// BenchmarkRelay counts the allocations of the relay alone: its client and backend make none.
func BenchmarkRelay(b *testing.B) {
	for _, size := range []int{1 << 10, 100 << 10} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			body := fmt.Sprintf("Content-Type: text/xml\r\nDate: d\r\nContent-Length: %d\r\n\r\n%s", size, noise()[:size])
			request, response := []byte(post+body), []byte("HTTP/1.1 200 OK\r\n"+body)
			client := dialPeer(b, relay(b, script(b, func(p *peer) {
				for {
					if _, err := p.in.Discard(len(request) - len("h") + len("127.0.0.1:12345")); err != nil {
						return
					}
					_, _ = p.Write(response)
				}
			})))
			b.ReportAllocs()
			for b.Loop() {
				_, _ = client.Write(request)
				if _, err := client.in.Discard(len(response)); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
