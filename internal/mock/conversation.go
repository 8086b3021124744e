package mock

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"time"
)

const controlPath = "/_mock/"

// A conversation is one client connection.
type conversation struct {
	name string
	raw  net.Conn // under TLS, if any
	conn net.Conn
	in   *bufio.Reader
	out  *bufio.Writer
}

func (s *Server) converse(ctx context.Context, raw net.Conn) {
	defer raw.Close()
	defer context.AfterFunc(ctx, func() { _ = raw.Close() })()
	s.mu.Lock()
	s.connections++
	s.mu.Unlock()

	c := &conversation{name: s.opts.Name, raw: raw, conn: raw}
	if s.opts.TLS != nil {
		c.conn = tls.Server(raw, s.opts.TLS)
	}
	c.in, c.out = bufio.NewReader(c.conn), bufio.NewWriter(c.conn)
	for {
		req, err := c.read()
		if err != nil {
			return
		}
		reply := s.replyTo(req)
		if reply.Delay > 0 {
			select {
			case <-time.After(reply.Delay):
			case <-ctx.Done():
				return
			}
		}
		if !c.answer(req, reply) {
			return
		}
	}
}

func (s *Server) replyTo(req *Request) Reply {
	if step, ok := strings.CutPrefix(req.Target, controlPath); ok && s.opts.Control && req.Method == http.MethodPost {
		return s.control(step)
	}
	s.record(req)
	reply := s.playerFor(req.Method, req.Target).reply(req)
	if s.opts.OnRequest != nil {
		s.opts.OnRequest(req, reply)
	}
	return reply
}

func (s *Server) control(text string) Reply {
	step, err := parseStep(text)
	if err != nil {
		return Reply{Status: http.StatusBadRequest, Body: []byte(err.Error() + "\n")}
	}
	usual := s.opts.Behavior.Reply
	usual.Status, usual.Delay, usual.Fault = step.Status, step.Delay, step.Fault
	s.Set(Behavior{Reply: usual, Func: s.opts.Behavior.Func})
	return Reply{Body: fmt.Appendf(nil, "%s: %s\n", s.opts.Name, text)}
}

// answer reports whether the connection can carry another request.
func (c *conversation) answer(req *Request, r Reply) bool {
	switch r.Fault {
	case Drop:
	case Reset:
		if tcp, ok := c.raw.(*net.TCPConn); ok {
			_ = tcp.SetLinger(0)
		}
	case Malformed:
		_, _ = io.WriteString(c.conn, "this is not HTTP\r\n\r\n")
	case Hang:
		_, _ = io.Copy(io.Discard, c.in)
	default:
		c.write(req, r)
		return c.out.Flush() == nil && r.Fault != Truncate && !req.last && !hasHeader(r.Headers, "Connection: close")
	}
	return false
}

func (c *conversation) write(req *Request, r Reply) {
	status, headers, body := cmp.Or(r.Status, http.StatusOK), slices.Clip(r.Headers), r.Body
	switch {
	case r.Echo:
		body = req.Body
		for _, name := range []string{"Content-Type", "Content-Encoding"} {
			if value := req.Header.Get(name); value != "" && !hasHeader(headers, name+":") {
				headers = append(headers, name+": "+value)
			}
		}
	case body == nil:
		body = []byte(c.name + "\n")
	}
	bodiless := status == http.StatusNoContent || status == http.StatusNotModified
	if !bodiless && len(body) > 0 && !hasHeader(headers, "Content-Type:") {
		headers = append(headers, "Content-Type: "+GuessContentType(body))
	}

	fmt.Fprintf(c.out, "HTTP/1.1 %d %s\r\nX-Mock: %s\r\n", status, http.StatusText(status), c.name)
	for _, h := range headers {
		fmt.Fprintf(c.out, "%s\r\n", h)
	}
	switch {
	case bodiless:
		fmt.Fprint(c.out, "\r\n")
		return
	case r.Chunked:
		fmt.Fprint(c.out, "Transfer-Encoding: chunked\r\n\r\n")
	default:
		fmt.Fprintf(c.out, "Content-Length: %d\r\n\r\n", len(body))
	}
	if req.Method != http.MethodHead {
		c.writeBody(body, r)
	}
}

func (c *conversation) writeBody(body []byte, r Reply) {
	if r.Fault == Truncate {
		body = body[:len(body)/2]
	}
	if !r.Chunked {
		_, _ = c.out.Write(body) // Flush reports the error
		return
	}
	for chunk := range slices.Chunk(body, 16<<10) {
		fmt.Fprintf(c.out, "%x\r\n%s\r\n", len(chunk), chunk)
	}
	if r.Fault != Truncate {
		fmt.Fprint(c.out, "0\r\n\r\n")
	}
}

func hasHeader(headers []string, prefix string) bool {
	return slices.ContainsFunc(headers, func(h string) bool {
		return len(h) >= len(prefix) && strings.EqualFold(h[:len(prefix)], prefix)
	})
}
