package httpio

import (
	"cmp"
	"errors"
	"io"
	"net/http"
	"strconv"

	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// reply is a message made ready for the wire.
type reply struct {
	head   []byte
	data   []byte
	stream io.Reader
	length int64 // as in head
	close  bool
}

// writeReply reports whether the connection can take another request.
func (c *clientConn) writeReply(m *message.Message) (reusable bool) {
	buf := newBuffer(headBuffer)
	defer buf.Close()
	r := reply{head: buf.data[:0]}
	if err := c.prepareReply(&r, m); err != nil {
		c.server.options.Logger.Warn("the reply cannot be sent", "client", c.remote, "error", err)
		c.refuse(errorcodes.From(err))
		return false
	}
	if c.upload != nil {
		c.upload.neverInvite()
	}
	err := c.write(r.head, r.data)
	if err == nil && r.stream != nil {
		err = c.writeStream(r.stream, r.length)
	}
	if err != nil {
		c.cutShort(err, r.length)
	}
	return err == nil && !r.close
}

// cutShort ends a reply so that the client can tell that it is incomplete.
func (c *clientConn) cutShort(err error, length int64) {
	log := c.server.options.Logger
	source, bodyFailed := errors.AsType[sourceError](err)
	if bodyFailed {
		log.Warn("a reply was cut short", "client", c.remote, "code", errorcodes.From(source.error).Label(), "error", err)
	} else {
		log.Debug(errorcodes.ClientWrite.Text(), "client", c.remote, "code", errorcodes.ClientWrite, "error", err)
	}
	if !bodyFailed || length == untilClose {
		_ = c.sock.Reset()
	}
}

func (c *clientConn) prepareReply(r *reply, m *message.Message) error {
	request, status := &c.request, cmp.Or(m.Status, http.StatusOK)
	suppressed := m.IsTrue(message.Axis2, "NO_ENTITY_BODY")
	switch {
	case suppressed || forbidsBody(status):
	case request.method == http.MethodHead:
		r.length = m.Content().Len()
	default:
		if err := c.openReply(r, m); err != nil {
			return err
		}
	}
	if r.length == chunked && request.http10 {
		r.length = untilClose
	}
	if status == http.StatusAccepted && r.stream == nil {
		c.awaitUpload(m.Exchange())
	}
	r.close = request.close || r.length == untilClose || c.server.closing.Load() ||
		c.upload != nil && !c.upload.arrived() || m.IsTrue(message.Axis2, "NO_KEEPALIVE")

	var dated bool
	var err error
	r.head = appendStatus(r.head, status, m.Reason)
	if r.head, dated, err = appendHeaders(r.head, m.Headers, !suppressed); err != nil {
		return err
	}
	if !dated {
		r.head = appendDate(r.head)
	}
	switch {
	case status == http.StatusNoContent:
	case r.length == 0 && (request.method == http.MethodHead || status == http.StatusNotModified):
		// The length is that of a body which is not here, and only the backend knows it.
		if stated, ok := parseLength(m.Headers.Get("Content-Length")); ok {
			r.head = appendFraming(r.head, stated)
		}
	default:
		r.head = appendFraming(r.head, r.length)
	}
	if r.close {
		r.head = append(r.head, "Connection: close\r\n"...)
	} else if request.http10 {
		r.head = append(r.head, "Connection: keep-alive\r\n"...)
	}
	r.head = append(r.head, "\r\n"...)
	return nil
}

func (c *clientConn) openReply(r *reply, m *message.Message) (err error) {
	if err := avoidChunking(m); err != nil {
		return err
	}
	content := m.Content()
	r.length = max(content.Len(), chunked)
	if data, ok := content.InMemory(); ok {
		r.data = data
		return nil
	}
	if r.stream, err = content.Open(); err != nil || c.upload == nil || r.stream != io.Reader(c.upload) {
		return err
	}
	// Most clients read nothing until they have sent everything, so an echo would stall both sides.
	m.SetContent(message.Stream(r.stream, r.length))
	if err := m.MakeReplayable(); err != nil {
		return err
	}
	r.stream = nil
	return c.openReply(r, m)
}

// awaitUpload holds back an acceptance while a branch may still read the body. A client that has its answer
// stops sending, and the message would be lost.
func (c *clientConn) awaitUpload(x *message.Exchange) {
	if c.upload == nil || c.upload.arrived() {
		return
	}
	branchesEnded := make(chan struct{})
	go func() {
		x.WaitAll()
		close(branchesEnded)
	}()
	select {
	case <-c.upload.over:
	case <-branchesEnded:
	}
}

func appendStatus(dst []byte, status int, reason string) []byte {
	dst = strconv.AppendInt(append(dst, "HTTP/1.1 "...), int64(status), 10)
	if reason == "" {
		reason = http.StatusText(status)
	}
	return append(appendText(append(dst, ' '), reason), "\r\n"...)
}

// refuse answers in plain text, as the last thing on the connection.
func (c *clientConn) refuse(why *errorcodes.Error) {
	if c.upload != nil {
		c.upload.neverInvite()
	}
	text := why.Text() + "\n"
	out := appendDate(appendStatus(nil, why.HTTPStatus(), ""))
	out = append(out, "Content-Type: text/plain; charset=utf-8\r\nX-Content-Type-Options: nosniff\r\nConnection: close\r\n"...)
	if why.HTTPStatus() == http.StatusServiceUnavailable {
		out = append(out, "Retry-After: 1\r\n"...)
	}
	out = append(appendFraming(out, int64(len(text))), "\r\n"...)
	if c.request.method != http.MethodHead {
		out = append(out, text...)
	}
	_ = c.write(out, nil) // nobody is left to tell
}
