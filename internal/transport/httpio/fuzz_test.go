package httpio

import (
	"bufio"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/message"
)

// parsed is one message, and the bytes that are left for the next.
type parsed struct {
	head       head
	body, rest string
	err        error
}

// parseTwice requires the same result from the input in one piece and a byte at a time.
func parseTwice(t *testing.T, input string, readHead func(*head, *reader) error) parsed {
	parse := func(from io.Reader) (p parsed) {
		r := &reader{from: from}
		if p.err = readHead(&p.head, r); p.err != nil {
			return parsed{err: p.err}
		}
		framed := newBodyReader(r, p.head.length)
		body, err := io.ReadAll(&framed)
		rest, _ := io.ReadAll(r)
		p.body, p.rest, p.err = string(body), string(rest), err
		return p
	}
	whole, trickled := parse(strings.NewReader(input)), parse(iotest.OneByteReader(strings.NewReader(input)))
	require.Equal(t, whole.err == nil, trickled.err == nil)
	if whole.err == nil {
		require.Equal(t, whole, trickled)
	}
	return whole
}

// requireAgreement holds us to net/http on where a message ends, whenever both accept it.
func requireAgreement(t *testing.T, ours parsed, body io.Reader, rest io.Reader) {
	theirBody, err := io.ReadAll(body)
	if err != nil {
		return
	}
	theirRest, _ := io.ReadAll(rest)
	require.Equal(t, string(theirBody), ours.body)
	require.Equal(t, string(theirRest), ours.rest)
}

func FuzzRequest(f *testing.F) {
	for _, seed := range []string{
		get + get, sizedPost(3) + "abcGET", chunkedPost + "a;x=y\r\n0123456789\r\n0\r\nA: b\r\n\r\nrest",
		"\r\nGET http://h/ HTTP/1.0\nConnection: keep-alive, a\na: 1\n\n", post + "Content-Length: 1\r\ncontent-length: 01\r\n\r\nab",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, input string) {
		ours := parseTwice(t, input, func(h *head, r *reader) error { return h.readRequest(r, 512) })
		in := bufio.NewReader(strings.NewReader(input))
		if theirs, err := http.ReadRequest(in); err == nil && ours.err == nil {
			require.Equal(t, theirs.RequestURI, ours.head.target)
			requireAgreement(t, ours, theirs.Body, in)
		}
	})
}

func FuzzResponse(f *testing.F) {
	for _, seed := range []string{
		emptyOK + "rest", "HTTP/1.0 200\r\nA : b\r\n c\r\n\r\nto the end", "HTTP/1.1 100 Continue\r\n\r\n" + emptyOK,
		"HTTP/1.1 500 No\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n0\r\n\r\n", "HTTP/1.1 304 Same\r\nContent-Length: 4\r\n\r\nrest",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, input string) {
		ours := parseTwice(t, input, func(h *head, r *reader) error { return h.readResponse(r, 512, http.MethodGet) })
		in := bufio.NewReader(strings.NewReader(input))
		mended := strings.Contains(input, " :") || strings.Contains(input, "\n ") || strings.Contains(input, "\t")
		if theirs, err := http.ReadResponse(in, nil); err == nil && ours.err == nil && theirs.StatusCode >= 200 && !mended {
			require.Equal(t, theirs.StatusCode, ours.head.status)
			requireAgreement(t, ours, theirs.Body, in)
		}
	})
}

// FuzzNoTextSplitsARequest requires that whatever is written is one request, with one header of the message's.
func FuzzNoTextSplitsARequest(f *testing.F) {
	f.Add("POST", "h", "/a b\r\n", "A", "b\r\nC: d")
	f.Add("PUT", "[::1]:80", "?", "content-length", "0")
	f.Add("GET /", "h\n", "", "A:", "\x00")
	f.Fuzz(func(t *testing.T, method, host, path, name, value string) {
		m := newRequest(t, small)
		m.Headers = message.Headers{{Name: name, Value: value}}
		var out outgoing
		if out.prepare(m, &transport.Target{Scheme: "http", Host: host, Path: path, Method: method}, nil) != nil {
			return
		}
		body, _ := out.content.InMemory()
		wire := string(out.head) + string(body)
		got := parseTwice(t, wire, func(h *head, r *reader) error { return h.readRequest(r, len(wire)) })
		require.NoError(t, got.err)
		require.Equal(t, string(body), got.body)
		require.Empty(t, got.rest)
		require.LessOrEqual(t, len(got.head.headers), 2)
	})
}
