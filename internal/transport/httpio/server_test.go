package httpio

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"runtime"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

const (
	post        = "POST / HTTP/1.1\r\nHost: h\r\n"
	chunkedPost = post + "Transfer-Encoding: chunked\r\n\r\n"
)

func sizedPost(size int) string { return fmt.Sprintf("%sContent-Length: %d\r\n\r\n", post, size) }

func TestBadRequestsAreRefusedBeforeMediation(t *testing.T) {
	address := serve(t, ServerOptions{}, func(m *message.Message) *message.Message {
		t.Errorf("mediated %s", m.To)
		return m
	})
	for name, c := range map[string]struct {
		request string
		status  int
	}{
		"length and chunks":     {post + "Content-Length: 5\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n", 400},
		"chunks and length":     {post + "Transfer-Encoding: chunked\r\nContent-Length: 5\r\n\r\n0\r\n\r\n", 400},
		"two lengths":           {post + "Content-Length: 1\r\nContent-Length: 2\r\n\r\nab", 400},
		"list of lengths":       {post + "Content-Length: 1, 1\r\n\r\na", 400},
		"signed length":         {post + "Content-Length: +1\r\n\r\na", 400},
		"empty length":          {post + "Content-Length:\r\n\r\n", 400},
		"length overflows":      {post + "Content-Length: 9223372036854775808\r\n\r\n", 400},
		"other encoding":        {post + "Transfer-Encoding: gzip, chunked\r\n\r\n", 501},
		"chunked twice":         {post + "Transfer-Encoding: chunked\r\nTransfer-Encoding: chunked\r\n\r\n", 501},
		"Kelvin sign":           {post + "Transfer-Encoding: chun\u212aed\r\n\r\n", 501},
		"chunks in 1.0":         {"POST / HTTP/1.0\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n", 400},
		"space before colon":    {post + "Content-Length : 1\r\n\r\na", 400},
		"folded line":           {post + "A: b\r\n c: d\r\n\r\n", 400},
		"bare CR":               {post + "A: b\rC: d\r\n\r\n", 400},
		"NUL":                   {post + "A: b\x00\r\n\r\n", 400},
		"no host":               {"GET / HTTP/1.1\r\n\r\n", 400},
		"two hosts":             {post + "Host: i\r\n\r\n", 400},
		"markup in host":        {"GET / HTTP/1.1\r\nHost: a\"><b\r\n\r\n", 400},
		"space in target":       {"GET /a b HTTP/1.1\r\nHost: h\r\n\r\n", 400},
		"relative target":       {"GET a HTTP/1.1\r\nHost: h\r\n\r\n", 400},
		"HTTP/2":                {"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n", 505},
		"CONNECT":               {"CONNECT / HTTP/1.1\r\nHost: h\r\n\r\n", 501},
		"too many headers":      {post + strings.Repeat("a:\r\n", maxFields) + "\r\n", 431},
		"TLS hello":             {"\x16\x03\x01", 400},
		"other expectation":     {post + "Expect: magic\r\n\r\n", 417},
		"chunk size":            {chunkedPost + "0x1\r\na\r\n0\r\n\r\n", 400},
		"chunk size overflows":  {chunkedPost + "ffffffffffffffff\r\n", 400},
		"chunk line ends in LF": {chunkedPost + "1\na\r\n0\r\n\r\n", 400},
		"chunk overruns":        {chunkedPost + "1\r\nab\r\n0\r\n\r\n", 400},
	} {
		t.Run(name, func(t *testing.T) {
			client := dialPeer(t, address).say(c.request)
			response, _ := client.response(t)
			assert.Equal(t, c.status, response.StatusCode)
			rest, err := client.untilClosed()
			require.NoError(t, err)
			assert.Empty(t, rest)
		})
	}
}

func TestHeadersUpToTheLimit(t *testing.T) {
	address := serve(t, ServerOptions{}, echo)
	ofSize := func(size int) (request, value string) {
		value = strings.Repeat("v", size-len(post+"A: \r\n\r\n"))
		return post + "A: " + value + "\r\n\r\n", value
	}
	request, value := ofSize(DefaultMaxHeaderBytes)
	response, _ := dialPeer(t, address).say(request).response(t)
	assert.Equal(t, value, response.Header.Get("A"))

	justOver, _ := ofSize(DefaultMaxHeaderBytes + 1)
	farOver, _ := ofSize(8 << 20)
	for _, request := range []string{justOver, farOver, strings.Repeat("\r\n", DefaultMaxHeaderBytes)} {
		response, body := dialPeer(t, address).say(request).response(t)
		assert.Equal(t, http.StatusRequestHeaderFieldsTooLarge, response.StatusCode)
		assert.Contains(t, body, "--max-header")
	}
}

func TestOrigin(t *testing.T) {
	origins := make(chan message.Origin, 1)
	h := func(m *message.Message) *message.Message {
		assert.True(t, m.ToByClient)
		assert.Equal(t, m.Exchange().Origin.Target, m.To)
		origins <- m.Exchange().Origin
		return m
	}
	wso2, apache := dialPeer(t, serve(t, ServerOptions{}, h)), dialPeer(t, serve(t, ServerOptions{Apache: true}, h))
	originOf := func(client *peer, request string) message.Origin {
		client.say(request).response(t)
		return <-origins
	}
	assert.Equal(t, message.Origin{
		Transport: "http", Method: "PUT", Target: "http://far/a?b", Host: "h:1", RemoteAddr: "127.0.0.1",
		ContentType: "a/b", Accept: "c/d", REST: true, HasBody: true,
	}, originOf(wso2, "PUT http://far/a?b HTTP/1.1\r\nhost: h:1\r\nACCEPT: c/d\r\ncontent-type: a/b\r\nContent-Length: 1\r\n\r\nx"))

	for headers, rest := range map[string]bool{
		"Content-Type: Text/XML; charset=UTF-8\r\nSOAPAction: \"\"":    false,
		"Content-Type: application/soap+xml":                           false,
		"Content-Type: multipart/related; start-info=\"text/xml\"":     false,
		"Content-Type: text/xml":                                       true,
		"Content-Type: application/json\r\nSOAPAction: \"urn:action\"": true,
	} {
		assert.Equal(t, rest, originOf(wso2, post+headers+"\r\n\r\n").REST, headers)
	}
	assert.False(t, originOf(apache, post+"Content-Type: text/xml\r\n\r\n").REST)
}

func TestPipelinedRequestsAreAnsweredInOrder(t *testing.T) {
	client := dialPeer(t, serve(t, ServerOptions{}, echo))
	client.say(sizedPost(3) + "one\r\n" + chunkedPost + "1;a=b\r\nt\r\n2\r\nwo\r\n0\r\nTrailer: x\r\n\r\n" + "POST / HTTP/1.1\nHost: h\nContent-Length: 5\n\nthree")
	require.NoError(t, client.CloseWrite())
	for _, want := range []string{"one", "two", "three"} {
		_, body := client.response(t)
		assert.Equal(t, want, body)
	}
	_, err := client.untilClosed()
	require.NoError(t, err)
}

func TestSlowClients(t *testing.T) {
	t.Parallel()
	address := serve(t, ServerOptions{ClientTimeout: brief}, echo)
	for name, request := range map[string]string{
		"in the head":     "POST / HTTP/1.1\r\nHo",
		"in a small body": sizedPost(10) + "abc",
		"in a large body": sizedPost(10<<20) + "abc",
		"between chunks":  chunkedPost + "1\r\na\r\n",
	} {
		t.Run(name, func(t *testing.T) {
			response, body := dialPeer(t, address).say(request).response(t)
			assert.Equal(t, http.StatusRequestTimeout, response.StatusCode)
			assert.Contains(t, body, "--client-timeout")
		})
	}
	t.Run("idle", func(t *testing.T) {
		rest, err := dialPeer(t, address).untilClosed()
		require.NoError(t, err)
		assert.Empty(t, rest)
	})
	t.Run("a head that trickles for ever", func(t *testing.T) {
		client := dialPeer(t, address).say(post)
		go func() {
			for err := error(nil); err == nil; _, err = client.Write([]byte("a")) {
				time.Sleep(brief / 10)
			}
		}()
		response, _ := client.response(t)
		assert.Equal(t, http.StatusRequestTimeout, response.StatusCode)
	})
}

func TestTheTimeoutIsOnSilenceAlone(t *testing.T) {
	t.Parallel()
	const timeout, steps = time.Second, 15
	client := dialPeer(t, serve(t, ServerOptions{ClientTimeout: timeout}, echo))
	for _, size := range []int{steps, maxBuffered + steps} {
		client.say(sizedPost(size) + strings.Repeat("a", size-steps))
		for range steps {
			time.Sleep(timeout / 10)
			client.say("a")
		}
		_, body := client.response(t)
		assert.Len(t, body, size)
	}
}

type closer func()

func (c closer) Close() error { c(); return nil }

func TestAClientThatReadsNothingIsDropped(t *testing.T) {
	t.Parallel()
	over := make(chan struct{})
	dialPeer(t, serve(t, ServerOptions{ClientTimeout: brief}, func(m *message.Message) *message.Message {
		m.Exchange().Defer(closer(func() { close(over) }))
		m.SetContent(message.Bytes(noise()))
		return m
	})).say(get)
	await(t, over)
}

func TestExpectContinue(t *testing.T) {
	address := serve(t, ServerOptions{}, func(m *message.Message) *message.Message {
		if m.To == "/refuse" {
			return textReply(m, http.StatusForbidden, "")
		}
		assert.Empty(t, m.Headers.Get("Expect"))
		return m
	})
	const expecting = "POST %s HTTP/1.1\r\nHost: h\r\nExpect: 100-Continue\r\nContent-Length: %d\r\n\r\n"
	client := dialPeer(t, address)
	for _, size := range []int{10, 1 << 20} {
		assert.Equal(t, "HTTP/1.1 100 Continue\r\n\r\n", client.say(fmt.Sprintf(expecting, "/", size)).head())
		_, body := client.say(strings.Repeat("a", size)).response(t)
		assert.Len(t, body, size)
	}
	response, _ := client.say(fmt.Sprintf(expecting, "/refuse", 1<<30)).response(t)
	assert.Equal(t, http.StatusForbidden, response.StatusCode, "a refused body is never invited")
	assert.True(t, response.Close)
}

func TestAClientThatSendsEverythingFirstStillGetsItsReply(t *testing.T) {
	for name, c := range map[string]struct {
		h    handler
		size int
	}{
		"an early refusal": {func(m *message.Message) *message.Message { return textReply(m, 413, "no") }, 2},
		"an echo":          {echo, len(noise())},
	} {
		client := dialPeer(t, serve(t, ServerOptions{}, c.h)).say(sizedPost(len(noise())))
		_, err := client.Write(noise())
		require.NoError(t, err, name)
		_, body := client.response(t)
		assert.Equal(t, c.size, len(body), name)
	}
}

func TestABranchOutlivesTheHandler(t *testing.T) {
	resume, seen := make(chan struct{}), make(chan string)
	client := dialPeer(t, serve(t, ServerOptions{}, func(m *message.Message) *message.Message {
		if m.To == "/branch" {
			assert.NoError(t, m.Exchange().Go(func() {
				<-resume
				body, _ := m.ReadContent()
				seen <- m.To + " " + m.Headers.Get("A") + " " + string(body)
			}))
		}
		return textReply(m, http.StatusAccepted, "")
	}))
	client.say("POST /branch HTTP/1.1\r\nHost: h\r\nA: first\r\nContent-Length: 4\r\n\r\nkept").response(t)
	for range 20 {
		client.say("POST /others HTTP/1.1\r\nHost: h\r\nA: later\r\nContent-Length: 4\r\n\r\nlost").response(t)
	}
	close(resume)
	assert.Equal(t, "/branch first kept", await(t, seen))
}

func TestALargeBodyIsAcceptedOnlyOnceItHasArrived(t *testing.T) {
	const size = 1 << 20
	read := make(chan int, 1)
	client := dialPeer(t, serve(t, ServerOptions{}, func(m *message.Message) *message.Message {
		accepted := textReply(m, http.StatusAccepted, "")
		assert.NoError(t, m.Exchange().Go(func() {
			body, _ := m.ReadContent()
			read <- len(body)
			<-t.Context().Done()
		}))
		return accepted
	})).say(sizedPost(size) + "a")
	require.NoError(t, client.SetReadDeadline(time.Now().Add(brief)))
	_, err := client.in.Peek(1)
	require.ErrorIs(t, err, os.ErrDeadlineExceeded)

	require.NoError(t, client.SetReadDeadline(time.Now().Add(patience)))
	response, _ := client.say(strings.Repeat("a", size-1)).response(t)
	assert.Equal(t, http.StatusAccepted, response.StatusCode)
	assert.False(t, response.Close)
	assert.Equal(t, size, await(t, read))
}

func TestReplies(t *testing.T) {
	const date = "Date: today\r\n"
	stream := func(m *message.Message) { m.SetContent(message.Stream(strings.NewReader("body"), -1)) }
	set := func(name string, value any) func(*message.Message) {
		return func(m *message.Message) {
			stream(m)
			assert.NoError(t, m.SetProperty(message.Axis2, name, value))
		}
	}
	const ok, sized, chunks = "HTTP/1.1 200 OK\r\n" + date, "Content-Length: 4\r\n", "Transfer-Encoding: chunked\r\n"
	const inChunks, closing = "\r\n4\r\nbody\r\n0\r\n\r\n", "Connection: close\r\n"
	for name, c := range map[string]struct {
		request string
		change  func(*message.Message)
		want    string
	}{
		"plain":            {get, nil, ok + sized + "\r\nbody"},
		"stream":           {get, stream, ok + chunks + inChunks},
		"HEAD":             {"HEAD / HTTP/1.1\r\nHost: h\r\n\r\n", nil, ok + sized + "\r\n"},
		"1.0":              {"GET / HTTP/1.0\r\n\r\n", nil, ok + sized + closing + "\r\nbody"},
		"1.0 keep-alive":   {"GET / HTTP/1.0\r\nConnection: Keep-Alive\r\n\r\n", nil, ok + sized + "Connection: keep-alive\r\n\r\nbody"},
		"1.0 stream":       {"GET / HTTP/1.0\r\nConnection: Keep-Alive\r\n\r\n", stream, ok + closing + "\r\nbody"},
		"204":              {get, set("HTTP_SC", "204"), "HTTP/1.1 204 No Content\r\n" + date + "\r\n"},
		"304":              {get, set("HTTP_SC", "304"), "HTTP/1.1 304 Not Modified\r\n" + date + "\r\n"},
		"HTTP_SC_DESC":     {get, set("HTTP_SC_DESC", "Fine\r\nA: b"), "HTTP/1.1 200 Fine  A: b\r\n" + date + chunks + inChunks},
		"NO_ENTITY_BODY":   {get, set("NO_ENTITY_BODY", true), ok + "Content-Length: 0\r\n\r\n"},
		"DISABLE_CHUNKING": {get, set("DISABLE_CHUNKING", "true"), ok + sized + "\r\nbody"},
		"NO_KEEPALIVE":     {get, set("NO_KEEPALIVE", "true"), ok + chunks + closing + inChunks},
		"hostile headers": {get, func(m *message.Message) {
			m.Headers.Add("A", "b\r\n\r\nHTTP/1.1 200 OK")
			m.Headers.Add("content-length", "1")
			m.Headers.Add("Transfer-Encoding", "chunked")
		}, ok + "A: b    HTTP/1.1 200 OK\r\n" + sized + "\r\nbody"},
	} {
		t.Run(name, func(t *testing.T) {
			client := dialPeer(t, serve(t, ServerOptions{}, func(m *message.Message) *message.Message {
				reply := textReply(m, http.StatusOK, "body")
				if reply.Headers.Add("Date", "today"); c.change != nil {
					c.change(reply)
				}
				return reply
			})).say(c.request)
			require.NoError(t, client.CloseWrite())
			got, err := client.untilClosed()
			require.NoError(t, err)
			assert.Equal(t, c.want, got)
		})
	}
}

func TestAReplyThatCannotBeMadeIs500(t *testing.T) {
	for name, h := range map[string]handler{
		"panic": func(*message.Message) *message.Message { panic("a bug") },
		"header name": func(m *message.Message) *message.Message {
			m.Headers.Add("A: b\r\nC", "d")
			return m
		},
	} {
		response, _ := dialPeer(t, serve(t, ServerOptions{}, h)).say(get).response(t)
		assert.Equal(t, http.StatusInternalServerError, response.StatusCode, name)
		assert.NotEmpty(t, response.Header.Get("Date"))
	}
}

func TestATruncatedBodyIsTheClientsFault(t *testing.T) {
	failures := make(chan error, 1)
	address := serve(t, ServerOptions{}, func(m *message.Message) *message.Message {
		_, err := m.ReadContent()
		failures <- err
		return errorReply(m, err)
	})
	for _, request := range []string{sizedPost(1<<20) + "abc", sizedPost(10) + "abc", "POST / HT"} {
		client := dialPeer(t, address).say(request)
		require.NoError(t, client.CloseWrite())
		response, _ := client.response(t)
		assert.Equal(t, http.StatusBadRequest, response.StatusCode)
	}
	requireCode(t, errorcodes.ClientRead, await(t, failures))
	assert.Empty(t, failures, "a small body is not mediated until it is whole")
}

func TestGone(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot tell")
	}
	exchanges := make(chan *message.Exchange)
	client := dialPeer(t, serve(t, ServerOptions{}, func(m *message.Message) *message.Message {
		exchanges <- m.Exchange()
		<-t.Context().Done()
		return m
	})).say(get)
	x := await(t, exchanges)
	assert.False(t, x.Abandoned())
	require.NoError(t, client.Close())
	assert.Eventually(t, x.Abandoned, patience, time.Millisecond)
}

func TestShutdown(t *testing.T) {
	entered, resume := make(chan struct{}, 2), make(chan struct{})
	listener := listen(t)
	server := serveOn(t, listener, ServerOptions{}, func(m *message.Message) *message.Message {
		if m.Method == http.MethodPost {
			entered <- struct{}{}
			<-resume
		}
		return m
	})
	address := listener.Addr().String()
	waiting, stuck := dialPeer(t, address).say(get), dialPeer(t, address).say("GET / HT")
	waiting.response(t)
	working := dialPeer(t, address).say(post + "\r\n")
	await(t, entered)

	ctx, giveUp := context.WithCancel(t.Context())
	stopped := make(chan error, 1)
	go func() { stopped <- server.Shutdown(ctx) }()
	_, err := waiting.untilClosed()
	require.NoError(t, err)
	close(resume)
	response, _ := working.response(t)
	assert.True(t, response.Close)

	assert.Empty(t, stopped)
	giveUp()
	require.ErrorIs(t, await(t, stopped), context.Canceled)
	_, err = stuck.untilClosed()
	assert.NotErrorIs(t, err, os.ErrDeadlineExceeded)
}

// exhausted fails to accept while it is full.
type exhausted struct {
	net.Listener
	full atomic.Bool
}

func (l *exhausted) Accept() (net.Conn, error) {
	if l.full.Load() {
		return nil, os.NewSyscallError("accept", syscall.EMFILE)
	}
	return l.Listener.Accept()
}

func TestIdleClientsMakeRoomWhenAcceptFails(t *testing.T) {
	listener := &exhausted{Listener: listen(t)}
	serveOn(t, listener, ServerOptions{}, echo)
	address := listener.Addr().String()
	idle := dialPeer(t, address).say(get)
	idle.response(t)

	listener.full.Store(true)
	first, second := dialPeer(t, address).say(get), dialPeer(t, address).say(get)
	_, err := idle.in.ReadByte()
	require.ErrorIs(t, err, io.EOF)
	listener.full.Store(false)
	first.response(t)
	second.response(t)
}
