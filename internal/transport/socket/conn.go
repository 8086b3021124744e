// Package socket is a TCP connection tuned for request and response: it moves its timers only when they fire,
// waits for data without holding a buffer, and can tell whether the peer has closed without reading from it.
package socket

import (
	"errors"
	"io"
	"net"
	"os"
	"syscall"
	"time"
)

// ErrStale means that the peer closed the connection, or spoke out of turn, before anything was written.
var ErrStale = errors.New("the connection ended while it was idle")

// Conn may have one reader and one writer at a time. Close, Quiet and HungUp are safe from any goroutine.
type Conn struct {
	net.Conn
	// WriteTimeout is how long a write may go without progress.
	WriteTimeout time.Duration

	raw syscall.RawConn // nil where the system, or the kind of connection, has no non-blocking calls

	readBy, armed time.Time
	in            input
	out           output
	sent          int64

	// The callbacks of raw, bound once so that a call allocates nothing.
	onRead, onAwait, onAsk, onWrite func(fd uintptr) bool
}

type input struct {
	into   []byte
	n      int
	err    error
	waited bool
}

type output struct {
	head, body []byte
	err        error
	blocked    bool
}

// New takes over conn.
func New(conn net.Conn, writeTimeout time.Duration) *Conn {
	c := &Conn{Conn: conn, WriteTimeout: writeTimeout}
	if tcp, ok := conn.(*net.TCPConn); ok && nonBlocking {
		c.raw, _ = tcp.SyscallConn() // it fails only for a nil connection
	}
	c.onRead, c.onAwait, c.onAsk, c.onWrite = c.tryRead, c.tryAwait, c.tryAsk, c.tryWrite
	return c
}

// ReadBy sets the deadline of reads. A timer that is due sooner is left alone, and moved if it ever fires.
func (c *Conn) ReadBy(deadline time.Time) {
	c.readBy = deadline
	if c.armed.IsZero() || deadline.Before(c.armed) {
		c.arm()
	}
}

func (c *Conn) arm() {
	c.armed = c.readBy
	_ = c.SetReadDeadline(c.armed) // the next read reports a closed connection
}

// firedEarly reports whether err comes from the timer of an earlier deadline, and if so moves the timer.
func (c *Conn) firedEarly(err error) bool {
	if err == nil || !c.armed.Before(c.readBy) || !errors.Is(err, os.ErrDeadlineExceeded) {
		return false
	}
	c.arm()
	return true
}

func (c *Conn) whenReadable(try func(fd uintptr) bool) error {
	for {
		if err := c.raw.Read(try); !c.firedEarly(err) {
			return err
		}
	}
}

func (c *Conn) Read(p []byte) (int, error) {
	for c.raw == nil || len(p) == 0 {
		if n, err := c.Conn.Read(p); !c.firedEarly(err) {
			return n, err
		}
	}
	c.in = input{into: p}
	err := c.whenReadable(c.onRead)
	c.in.into = nil
	switch {
	case err != nil:
		return 0, err
	case c.in.err != nil:
		return 0, os.NewSyscallError("read", c.in.err)
	case c.in.n == 0:
		return 0, io.EOF
	}
	return c.in.n, nil
}

func (c *Conn) tryRead(fd uintptr) bool {
	c.in.n, c.in.err = receive(fd, c.in.into)
	return !wouldBlock(c.in.err)
}

// Await returns when a Read would not block, and leaves it to that Read to report an error.
// It returns false, at once, where it cannot wait without reading.
func (c *Conn) Await() bool {
	if c.raw == nil {
		return false
	}
	for c.in = (input{}); c.firedEarly(c.raw.Read(c.onAwait)); {
		c.in = input{}
	}
	return true
}

func (c *Conn) tryAwait(fd uintptr) bool {
	if c.in.waited {
		return true
	}
	c.in.waited = true
	return !quiet(fd)
}

// Ask writes to a connection that has been idle, as far as that does not block, and returns what is left.
// If nothing is, it awaits the answer. The one look that rules out ErrStale also makes it safe to wait
// without first trying to read.
func (c *Conn) Ask(head, body []byte) (restOfHead, restOfBody []byte, err error) {
	if c.raw == nil {
		if c.Stale() {
			return nil, nil, ErrStale
		}
		return head, body, nil
	}
	c.in, c.out = input{}, output{head: head, body: body}
	if err := c.whenReadable(c.onAsk); !c.in.waited {
		c.out.err = err
	}
	out := c.out
	c.out = output{}
	return out.head, out.body, out.err
}

func (c *Conn) tryAsk(fd uintptr) bool {
	if c.in.waited {
		return true
	}
	c.in.waited = true
	if !quiet(fd) || c.sendSome(fd) != nil {
		c.out.err = ErrStale
		return true
	}
	return len(c.out.head)+len(c.out.body) > 0
}

// sendSome makes one call. A full send buffer is no error.
func (c *Conn) sendSome(fd uintptr) error {
	out := &c.out
	n, err := send(fd, out.head, out.body)
	if wouldBlock(err) {
		return nil
	}
	if err != nil {
		return os.NewSyscallError("write", err)
	}
	c.sent += int64(n)
	ofHead := min(n, len(out.head))
	out.head, out.body = out.head[ofHead:], out.body[n-ofHead:]
	return nil
}

func (c *Conn) Write(p []byte) (int, error) {
	before := c.sent
	err := c.WriteBoth(p, nil)
	return int(c.sent - before), err
}

// WriteBoth writes head and then body, with one call where it can.
func (c *Conn) WriteBoth(head, body []byte) error {
	if c.raw == nil {
		if err := c.writeInSteps(head); err != nil {
			return err
		}
		return c.writeInSteps(body)
	}
	c.out = output{head: head, body: body}
	err := c.raw.Write(c.onWrite)
	if c.out.blocked {
		_ = c.SetWriteDeadline(time.Time{})
	}
	if err == nil {
		err = c.out.err
	}
	c.out = output{}
	return err
}

func (c *Conn) tryWrite(fd uintptr) bool {
	out := &c.out
	for began := c.sent; len(out.head)+len(out.body) > 0; {
		before := c.sent
		if out.err = c.sendSome(fd); out.err != nil {
			break
		}
		if c.sent > before {
			continue
		}
		if !out.blocked || c.sent > began {
			out.blocked = true
			_ = c.SetWriteDeadline(time.Now().Add(c.WriteTimeout))
		}
		return false
	}
	return true
}

// writeInSteps keeps each write small enough that its deadline measures progress.
func (c *Conn) writeInSteps(p []byte) error {
	const step = 64 << 10
	for len(p) > 0 {
		_ = c.SetWriteDeadline(time.Now().Add(c.WriteTimeout))
		n, err := c.Conn.Write(p[:min(step, len(p))])
		c.sent += int64(n)
		if err != nil {
			return err
		}
		p = p[n:]
	}
	return nil
}

func wouldBlock(err error) bool {
	return err == syscall.EAGAIN //nolint:errorlint // straight from a system call, and on the hot path
}
