package httpio

import (
	"errors"
	"io"
	"net/http"
	"strings"
	"sync"

	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// maxArriving bounds Server.arriving. Past it bodies are streamed, whatever their size.
const maxArriving = 32 << 20

// readRequest fills m from the connection. It returns io.EOF if there was nothing but line breaks.
func (c *clientConn) readRequest(m *message.Message) error {
	c.allowSilence()
	h := &c.request
	if err := h.readRequest(&c.reader, c.server.options.MaxHeaderBytes); err != nil {
		if errors.Is(err, io.EOF) {
			return err
		}
		return c.explain(err)
	}
	m.Method, m.To, m.ToByClient, m.Headers = h.method, h.target, true, h.headers
	if err := c.describe(&m.Exchange().Origin); err != nil {
		return err
	}
	m.Exchange().Client = c
	if h.expect != "" && !equalFold(h.expect, "100-continue") {
		return errorcodes.Refuse(http.StatusExpectationFailed, "The only expectation supported is 100-continue")
	}
	content, err := c.readBody(m.Exchange())
	if err != nil {
		return c.explain(err)
	}
	m.SetContent(content)
	return nil
}

func (c *clientConn) describe(origin *message.Origin) error {
	h := &c.request
	*origin = message.Origin{
		Transport: "http", Method: h.method, Target: h.target, RemoteAddr: c.remote, HasBody: h.length != 0,
	}
	if c.tls != nil {
		origin.Transport = "https"
	}
	hosts, hasAction := 0, c.server.options.Apache
	for _, field := range h.headers {
		switch {
		case equalFold(field.Name, "host"):
			origin.Host = field.Value
			hosts++
		case equalFold(field.Name, "content-type") && origin.ContentType == "":
			origin.ContentType = field.Value
		case equalFold(field.Name, "accept") && origin.Accept == "":
			origin.Accept = field.Value
		case equalFold(field.Name, "soapaction"):
			hasAction = true
		}
	}
	if hosts > 1 || hosts == 0 && !h.http10 || !hostBytes.holds(origin.Host) {
		return errorcodes.Refuse(http.StatusBadRequest, "A request needs one valid Host header")
	}
	if origin.Host == "" {
		origin.Host = c.sock.LocalAddr().String()
	}
	origin.REST = h.method != http.MethodPost || !isSOAP(origin.ContentType, hasAction)
	return countHops(origin, c.caller)
}

func isSOAP(contentType string, hasAction bool) bool {
	mediaType, parameters, _ := strings.Cut(contentType, ";")
	switch mediaType = trimSpace(mediaType); {
	case equalFold(mediaType, "text/xml"):
		return hasAction
	case equalFold(mediaType, "multipart/related"): // with attachments
		return strings.Contains(parameters, "text/xml") || strings.Contains(parameters, "application/soap+xml")
	}
	return equalFold(mediaType, "application/soap+xml")
}

func (c *clientConn) readBody(x *message.Exchange) (message.Content, error) {
	length := c.request.length
	if length == 0 {
		c.release()
		return message.Content{}, nil
	}
	body := newBodyReader(&c.reader, length)
	if length > 0 && length <= int64(len(c.buffered())) {
		return c.readWhole(x, &body)
	}
	room := length
	if length == chunked {
		room = maxBuffered
	}
	if room > maxBuffered {
		return c.streamBody(x, body, nil, c.awaitsContinue()), nil
	}
	defer c.server.arriving.Add(-room)
	if c.server.arriving.Add(room) > maxArriving {
		return c.streamBody(x, body, nil, c.awaitsContinue()), nil
	}

	if c.awaitsContinue() {
		c.writeContinue()
	}
	if length != chunked {
		return c.readWhole(x, &body)
	}
	whole, part, err := c.gather(x, &body)
	if err != nil || body.done {
		c.release()
		return whole, err
	}
	return c.streamBody(x, body, part, false), nil
}

func (c *clientConn) readWhole(x *message.Exchange, body *bodyReader) (message.Content, error) {
	buf, n := newBuffer(int(body.length)), 0
	for {
		more, err := body.Read(buf.data[n:])
		if n += more; body.done {
			c.release()
			return buf.content(x, n), nil
		}
		if err != nil {
			return message.Content{}, err
		}
		c.allowSilence()
	}
}

func (c *clientConn) awaitsContinue() bool { return c.request.expect != "" && !c.request.http10 }

func (c *clientConn) writeContinue() {
	_ = c.write([]byte("HTTP/1.1 100 Continue\r\n\r\n"), nil) // the read that follows fails too
}

// requestBody is a request's body as a stream.
type requestBody struct {
	stream
	conn *clientConn
	// invitation is the 100 Continue. It goes out with the first Read, so a request that is refused is never uploaded.
	invitation sync.Once
	over       chan struct{}
	whole      bool // valid once over is closed
}

func (c *clientConn) streamBody(x *message.Exchange, body bodyReader, part []byte, invite bool) message.Content {
	b := &requestBody{conn: c, over: make(chan struct{})}
	b.stream = stream{owner: b, wire: &c.wire, body: body, part: part, idle: c.server.options.ClientTimeout}
	if !invite {
		b.neverInvite()
	}
	c.upload = b
	x.Defer(b)
	return message.Stream(b, body.length)
}

func (b *requestBody) Read(p []byte) (int, error) {
	b.invitation.Do(b.conn.writeContinue)
	return b.stream.Read(p)
}

func (b *requestBody) neverInvite() { b.invitation.Do(func() {}) }

func (b *requestBody) explain(err error) error { return b.conn.explain(err) }

func (b *requestBody) streamEnded(whole bool) {
	b.whole = whole
	close(b.over)
}

func (b *requestBody) arrived() bool {
	select {
	case <-b.over:
		return b.whole
	default:
		return false
	}
}
