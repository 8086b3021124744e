package socket

import (
	"errors"
	"net"
	"os"
	"time"
)

// probe runs check on the descriptor. It gives ifClosed for a connection that this side has closed.
func (c *Conn) probe(check func(fd uintptr) bool, ifClosed bool) bool {
	result := ifClosed
	_ = c.raw.Control(func(fd uintptr) { result = check(fd) })
	return result
}

// Quiet reports that neither data nor the end of the stream waits to be read. Where it cannot tell, it is true.
func (c *Conn) Quiet() bool { return c.raw == nil || c.probe(quiet, false) }

// HungUp reports that the peer has closed its side. Where it cannot tell, it is false.
func (c *Conn) HungUp() bool { return c.raw != nil && c.probe(hungUp, true) }

// Stale reports that an idle connection is no longer fit for a request. It may consume what it finds.
func (c *Conn) Stale() bool {
	if c.raw != nil {
		return !c.Quiet()
	}
	defer c.ReadBy(c.readBy)
	c.ReadBy(time.Now().Add(time.Millisecond))
	_, err := c.Read(make([]byte, 1))
	return !errors.Is(err, os.ErrDeadlineExceeded)
}

// Sent counts the bytes written so far. It is the writer's to call.
func (c *Conn) Sent() int64 { return c.sent }

// NothingArrivedSince reports that the peer has acknowledged no byte written after Sent returned mark.
// After an orderly end of the stream, that proves that the peer closed before those bytes reached it.
// After a reset it proves nothing, as a reset acknowledges nothing. Where it cannot tell, it is false.
func (c *Conn) NothingArrivedSince(mark int64) bool {
	return c.raw != nil && c.probe(func(fd uintptr) bool { return unacknowledged(fd) >= c.sent-mark }, false)
}

// CloseWrite ends the outgoing stream, and leaves the incoming one open.
func (c *Conn) CloseWrite() error {
	if half, ok := c.Conn.(interface{ CloseWrite() error }); ok {
		return half.CloseWrite()
	}
	return nil
}

// Reset closes the connection in a way that the peer cannot take for the end of a message.
func (c *Conn) Reset() error {
	if tcp, ok := c.Conn.(*net.TCPConn); ok {
		_ = tcp.SetLinger(0)
	}
	return c.Close()
}
