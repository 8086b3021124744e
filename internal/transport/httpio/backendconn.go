package httpio

import (
	"context"
	"errors"
	"io"
	"net/http"
	"os"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/esb/esb/internal/transport/socket"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// smallWrite fits any empty send buffer, so writing it cannot keep us from a response that comes early.
const smallWrite = 16 << 10

// backendConn is a connection to a backend. It has one request at a time, or waits in the pool.
type backendConn struct {
	wire
	client    *Client
	to        backend
	ends      ends
	idleSince time.Time // zero until it is first pooled
	hops      atomic.Int32

	watch  *watch
	active atomic.Pointer[watch] // watch, from the start of a request until it ends or is aborted
}

// watch aborts a connection's request when a context ends. Nearly all messages have the same context,
// so a connection keeps its watch from one request to the next.
type watch struct {
	done <-chan struct{}
	stop func() bool
}

func (c *backendConn) follow(ctx context.Context) {
	if c.watch == nil || c.watch.done != ctx.Done() {
		if c.watch != nil {
			c.watch.stop()
		}
		w := &watch{done: ctx.Done()}
		w.stop = context.AfterFunc(ctx, func() {
			if c.active.CompareAndSwap(w, nil) {
				_ = c.sock.Close()
			}
		})
		c.watch = w
	}
	c.active.Store(c.watch)
}

func (c *backendConn) close() {
	if c.watch != nil {
		c.watch.stop()
	}
	dialled.CompareAndDelete(c.ends, c)
	_ = c.sock.Close()
}

// trip is one request and its response on a connection.
type trip struct {
	conn   *backendConn
	ctx    context.Context
	upload *upload // nil if the request was written in one go
	// keep and successful are known once the response's head is.
	keep, successful bool
}

// roundTrip gives up the connection when the response ends. It returns socket.ErrStale only for a request
// that the backend cannot have seen.
func (c *backendConn) roundTrip(m *message.Message, out *outgoing) (*message.Message, error) {
	t := trip{conn: c, ctx: m.Context()}
	c.follow(t.ctx)
	if err := t.ctx.Err(); err != nil {
		c.close()
		return nil, errorcodes.New(errorcodes.SendAborted, err)
	}
	c.hops.Store(int32(m.Exchange().Origin.Hops))
	c.sock.WriteTimeout = out.timeout
	c.sock.ReadBy(out.deadline)

	var h head
	if err := t.exchangeHeads(m.Exchange(), out, &h); err != nil {
		t.end(false)
		return nil, err
	}
	t.keep, t.successful = !h.close && !out.close, h.status < http.StatusMultipleChoices
	content, err := t.readBody(m.Exchange(), h.length, out.timeout)
	if err != nil {
		return nil, err
	}
	response := m.NewResponse()
	response.Status, response.Reason, response.Headers = h.status, h.reason, h.headers
	if h.stated != "" && (out.method == http.MethodHead || h.status == http.StatusNotModified) {
		response.Headers.Add("Content-Length", h.stated)
	}
	response.SetContent(content)
	return response, nil
}

func (t *trip) exchangeHeads(x *message.Exchange, out *outgoing, h *head) error {
	c := t.conn
	reused, mark := !c.idleSince.IsZero(), c.sock.Sent()
	head := out.head
	data, inMemory := out.content.InMemory()
	var err error
	if reused && inMemory && c.tls == nil {
		head, data, err = c.sock.Ask(joined(head, data))
	} else if reused && c.sock.Stale() {
		err = socket.ErrStale
	}
	if errors.Is(err, socket.ErrStale) {
		return err
	}
	if err != nil {
		return t.explain(err)
	}

	var writeErr error
	switch size := len(head) + len(data); {
	case !inMemory || size > smallWrite || size > 0 && c.sock.Sent() > mark:
		if t.upload, err = startUpload(x, &c.wire, head, data, out.content); err != nil {
			return notTheBackends(err)
		}
	case size > 0:
		writeErr = c.write(head, data) // the backend may have answered all the same
	}

	for {
		err = h.readResponse(&c.reader, c.client.options.MaxHeaderBytes, out.method)
		if err == nil || !t.upload.excuses(err, out.timeout) {
			break
		}
	}
	switch {
	case err == nil:
		h.close = h.close || writeErr != nil
		return nil
	case reused && t.upload == nil && errors.Is(err, io.EOF) && c.sock.NothingArrivedSince(mark):
		return socket.ErrStale // its close and our request crossed on the wire
	case !reused && isTLSAlert(err): // in TLS 1.3 the verdict on our certificate comes after the handshake
		return t.code(errorcodes.ConnectFailed, err)
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return t.blame(errorcodes.ConnectionClosed, err, writeErr)
	}
	return t.blame(errorcodes.ReadFailed, err, writeErr)
}

// blame codes the lack of a response. A request that could not be written explains it better than the read does.
func (t *trip) blame(code errorcodes.Code, readErr, writeErr error) error {
	coded := t.code(code, readErr)
	if coded.Code != errorcodes.ReadFailed && coded.Code != errorcodes.ConnectionClosed {
		return coded
	}
	if t.upload != nil {
		writeErr = t.upload.abort(readErr)
	}
	if writeErr != nil {
		return t.code(errorcodes.WriteFailed, writeErr)
	}
	return coded
}

// explain implements streamOwner.
func (t *trip) explain(err error) error { return t.code(errorcodes.ReadFailed, err) }

// code returns the error's own code if it has one, and otherwise the one given.
func (t *trip) code(code errorcodes.Code, err error) *errorcodes.Error {
	if source, ok := errors.AsType[sourceError](t.upload.failure()); ok {
		return notTheBackends(source.error)
	}
	_, broken := errors.AsType[*malformed](err)
	switch {
	case t.ctx.Err() != nil:
		code, err = errorcodes.SendAborted, context.Cause(t.ctx)
	case errors.Is(err, os.ErrDeadlineExceeded):
		code = errorcodes.ResponseTimeout
	case errors.Is(err, errTooLong):
		code, err = errorcodes.MalformedResponse, errors.New("its headers are too large (--max-header)")
	case broken:
		code = errorcodes.MalformedResponse
	}
	return errorcodes.New(code, &backendError{t.conn.to.host, err})
}

type backendError struct {
	host string
	err  error
}

func (e *backendError) Error() string {
	cause := e.err
	if call, ok := cause.(*os.SyscallError); ok { //nolint:errorlint // a wrapper's words must stay
		cause = call.Err
	}
	return e.host + ": " + cause.Error()
}

func (e *backendError) Unwrap() error { return e.err }

func (t *trip) readBody(x *message.Exchange, length int64, idle time.Duration) (content message.Content, err error) {
	c := t.conn
	body := newBodyReader(&c.reader, length)
	var part []byte
	switch {
	case length < 0:
		content, part, err = c.gather(x, &body)
	case length > 0 && length <= maxBuffered:
		buf := newBuffer(int(length))
		_, err = body.fill(buf.data)
		for err != nil && t.upload.excuses(err, idle) {
			_, err = body.fill(buf.data[length-body.left:])
		}
		content = buf.content(x, int(length))
	}
	if err != nil {
		err = t.explain(err)
	}
	if err != nil || body.done {
		t.end(err == nil)
		return content, err
	}

	owner := *t // a copy, so that the usual trip stays on the stack
	s := &stream{owner: &owner, wire: &c.wire, body: body, part: part, idle: idle}
	x.Defer(s)
	// A long flow may drop response after response, and must not hold a connection for each until it ends.
	handle := &responseBody{s}
	runtime.AddCleanup(handle, func(s *stream) { _ = s.Close() }, s)
	return message.Stream(handle, max(length, -1)), nil
}

// responseBody is the part of a stream that only its message refers to.
type responseBody struct{ *stream }

func (b *responseBody) Read(p []byte) (int, error) {
	defer runtime.KeepAlive(b)
	return b.stream.Read(p)
}

// streamEnded implements streamOwner.
func (t *trip) streamEnded(whole bool) { t.end(whole) }

// end pools or closes the connection.
func (t *trip) end(whole bool) {
	c, upload, keep := t.conn, t.upload, whole && t.keep
	switch {
	case upload == nil:
		c.finish(keep)
	case upload.ended():
		c.finish(keep && upload.err == nil)
	case whole && t.successful: // a backend that says yes early still wants the rest
		go func() {
			<-upload.done
			c.finish(keep && upload.err == nil)
		}()
	default:
		c.close()
		upload.abandon()
	}
}

func (c *backendConn) finish(keep bool) {
	if keep && len(c.buffered()) == 0 && c.err == nil && c.active.CompareAndSwap(c.watch, nil) {
		c.release()
		c.client.pool.put(c)
	} else {
		c.close()
	}
}
