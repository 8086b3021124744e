package mock

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"net/http"
	"strings"
	"time"
)

const (
	maxHead = 256 << 10
	// maxBody is how much of a body is held. The rest is counted and discarded.
	maxBody = 128 << 20
)

// A Request is what a Server received.
type Request struct {
	Time   time.Time
	Method string
	// Target is the path and query, exactly as they were sent.
	Target string
	Header http.Header
	// Head is the request line and the headers, exactly as they were sent.
	Head string
	// Body is at most the first 128 MiB, without chunk framing. Size is the full length.
	Body []byte
	Size int64

	last bool // the client asked to close the connection
}

// String returns the head with plain line ends, a blank line, and the body.
func (r *Request) String() string {
	return strings.ReplaceAll(r.Head, "\r\n", "\n") + string(r.Body)
}

// PeekHead returns the head of the HTTP message that comes next in r without consuming it, and the
// reader to go on with, which is a larger one if the head did not fit.
func PeekHead(r *bufio.Reader) (string, *bufio.Reader, error) {
	for need := 1; ; need = r.Buffered() + 1 {
		if need > r.Size() {
			r = bufio.NewReaderSize(r, maxHead)
		}
		if _, err := r.Peek(need); err != nil {
			return "", r, err
		}
		buffered, _ := r.Peek(r.Buffered())
		if end := bytes.Index(buffered, []byte("\r\n\r\n")); end >= 0 {
			return string(buffered[:end+4]), r, nil
		}
	}
}

func (c *conversation) read() (*Request, error) {
	head, in, err := PeekHead(c.in)
	c.in = in
	if err != nil {
		return nil, err
	}
	parsed, err := http.ReadRequest(c.in)
	if err != nil {
		return nil, err
	}
	if strings.EqualFold(parsed.Header.Get("Expect"), "100-continue") {
		if _, err := io.WriteString(c.conn, "HTTP/1.1 100 Continue\r\n\r\n"); err != nil {
			return nil, err
		}
	}
	req := &Request{
		Time: time.Now(), Method: parsed.Method, Target: parsed.RequestURI,
		Header: parsed.Header, Head: head, last: parsed.Close,
	}
	if parsed.ContentLength == 0 {
		return req, nil
	}
	body := bytes.NewBuffer(make([]byte, 0, min(max(parsed.ContentLength, 0), 1<<20)+bytes.MinRead))
	held, err := body.ReadFrom(io.LimitReader(parsed.Body, maxBody))
	rest, restErr := io.Copy(io.Discard, parsed.Body)
	req.Body, req.Size = body.Bytes(), held+rest
	return req, errors.Join(err, restErr)
}
