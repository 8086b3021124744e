package httpio

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"runtime/debug"
	"sync/atomic"
	"time"

	"github.com/esb/esb/internal/transport/socket"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// The states of a clientConn.
const (
	fresh int32 = iota // awaits its first request
	idle               // awaits another
	busy
	closed
)

// clientConn is a connection from a client. Its requests are served in turn.
type clientConn struct {
	wire
	server *Server
	state  atomic.Int32
	remote string
	// caller is the other end, when this process is its own client.
	caller *backendConn
	known  bool      // caller has been looked for
	served chan bool // the crew's word that a request is over

	// These are of the current request.
	request head
	upload  *requestBody // nil unless the body is streamed
}

func newClientConn(s *Server, conn net.Conn) *clientConn {
	c := &clientConn{wire: newWire(socket.New(conn, s.options.ClientTimeout)), server: s}
	c.memory = s.options.Memory
	c.remote, _, _ = net.SplitHostPort(conn.RemoteAddr().String())
	return c
}

// Gone implements message.Client.
func (c *clientConn) Gone() bool { return c.sock.HungUp() }

func (c *clientConn) closeIfIdle()  { c.closeIn(fresh); c.closeIn(idle) }
func (c *clientConn) closeIfSpare() { c.closeIn(idle) }

func (c *clientConn) closeIn(state int32) {
	if c.state.Load() == state && c.sock.Quiet() && c.state.CompareAndSwap(state, closed) {
		_ = c.sock.Close()
	}
}

func (c *clientConn) allowSilence() { c.sock.ReadBy(time.Now().Add(c.server.options.ClientTimeout)) }

func (c *clientConn) serve(config *tls.Config) {
	defer c.sock.Close()
	if config != nil && !c.handshake(config) {
		return
	}
	for state := fresh; c.awaitRequest(state); state = idle {
		if !c.serveNext() {
			c.hangUp()
			return
		}
	}
}

func (c *clientConn) serveNext() (reusable bool) {
	if c.server.crowded.Load() {
		return c.server.crew.serveRequest(c)
	}
	return c.serveRequest()
}

func (c *clientConn) handshake(config *tls.Config) bool {
	c.allowSilence()
	conn := tls.Server(c.sock, config)
	err := conn.Handshake()
	if err == nil {
		c.secure(conn)
		return true
	}
	c.server.options.Logger.Debug("TLS handshake failed", "client", c.remote, "error", err)
	if record, ok := errors.AsType[tls.RecordHeaderError](err); ok && record.Conn != nil {
		c.refuse(errorcodes.Refuse(http.StatusBadRequest, "This port speaks HTTPS"))
		c.linger()
	}
	return false
}

// awaitRequest returns true when there is something to read: a request, or perhaps the end of the stream.
func (c *clientConn) awaitRequest(state int32) bool {
	if len(c.buffered()) > 0 {
		return true
	}
	if state != fresh {
		c.state.Store(state)
	}
	c.release()
	c.allowSilence()
	// Where it can, the connection is claimed before the read, so that Shutdown drops no request that has come.
	// TLS cannot wait on the socket, as it may have bytes of its own in hand.
	if c.tls == nil && c.sock.Await() {
		return c.state.CompareAndSwap(state, busy)
	}
	return c.fill() == nil && c.state.CompareAndSwap(state, busy)
}

// serveRequest reports whether the connection can take another.
func (c *clientConn) serveRequest() (reusable bool) {
	if len(c.buffered()) == 0 && c.fill() != nil {
		c.state.Store(closed) // no request began, so there is nothing to end in good order
		return false
	}
	if !c.known {
		c.caller, c.known = findCaller(c.sock), true
	}
	m := message.New(c.server.ctx, c.server.options.Limits)
	if err := c.readRequest(m); err != nil {
		m.Exchange().Close()
		if !errors.Is(err, io.EOF) {
			c.refuse(errorcodes.From(err))
			c.start, c.request = c.end, head{} // a client may linger for long
			c.release()
			c.linger()
		}
		return false
	}
	reusable = c.mediate(m)
	c.request = head{}
	if c.upload == nil {
		return reusable
	}
	<-c.upload.over // a branch may still be reading it
	if !c.upload.whole {
		c.linger()
		return false
	}
	c.upload = nil
	return reusable
}

func (c *clientConn) mediate(m *message.Message) (reusable bool) {
	defer m.Exchange().Close()
	reply := c.handle(m)
	if reply == nil {
		c.refuse(errorcodes.New(errorcodes.Mediation, nil))
		return false
	}
	return c.writeReply(reply)
}

// handle returns nil if the handler panics.
func (c *clientConn) handle(m *message.Message) *message.Message {
	defer func() {
		if cause := recover(); cause != nil {
			c.server.options.Logger.Error("mediation panicked", "panic", fmt.Sprint(cause), "stack", string(debug.Stack()))
		}
	}()
	return c.server.handler.Serve(m)
}

// explain turns a read error into one that tells the client what it can mend.
func (c *clientConn) explain(err error) error {
	coded := errorcodes.New(errorcodes.ClientRead, err)
	options := &c.server.options
	if bad, ok := errors.AsType[*malformed](err); ok {
		coded.Status, coded.Message, coded.Cause = bad.status, bad.reason, nil
	}
	switch {
	case errors.Is(err, errTooLong):
		coded.Status = http.StatusRequestHeaderFieldsTooLarge
		coded.Message = fmt.Sprintf("The request's headers are larger than %d bytes (--max-header)", options.MaxHeaderBytes)
	case errors.Is(err, os.ErrDeadlineExceeded):
		coded.Status = http.StatusRequestTimeout
		coded.Message = fmt.Sprintf("The request stalled for %s (--client-timeout)", options.ClientTimeout)
	case errors.Is(err, io.ErrUnexpectedEOF):
		coded.Message = "The request ended before it was complete"
	}
	return coded
}

// hangUp ends a connection in good order.
func (c *clientConn) hangUp() {
	switch {
	case c.state.Load() != busy:
	case !c.sock.Quiet():
		c.linger()
	case c.tls != nil:
		_ = c.tls.CloseWrite()
	}
}

// linger drops what the client is still sending. To close on unread data would reset the connection,
// and the client could lose a reply that it has not read yet.
func (c *clientConn) linger() {
	const silence = 2 * time.Second
	if c.tls != nil {
		_ = c.tls.CloseWrite()
	}
	_ = c.sock.CloseWrite()
	c.state.Store(idle)
	limit := time.AfterFunc(c.server.options.ClientTimeout, func() { _ = c.sock.Close() })
	defer limit.Stop()

	// This goes round the socket's own state, which an abandoned upload may still be using.
	conn, buf := c.sock.Conn, newBuffer(headBuffer)
	defer buf.Close()
	for err := error(nil); err == nil; _, err = conn.Read(buf.data) {
		_ = conn.SetReadDeadline(time.Now().Add(silence))
	}
}
