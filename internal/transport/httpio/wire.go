package httpio

import (
	"bytes"
	"crypto/tls"
	"errors"
	"io"

	"github.com/esb/esb/internal/memory"
	"github.com/esb/esb/internal/transport/socket"
)

var errTooLong = errors.New("longer than the limit")

// reader buffers a stream. It holds a buffer only while it has unread bytes, or is reading.
type reader struct {
	from       io.Reader
	buf        *buffer
	start, end int
	err        error // came with the last bytes, and is reported after them
	// memory, if set, ends the wait for the rest of a head while it is short.
	memory *memory.Budget
}

func (r *reader) buffered() []byte {
	if r.buf == nil {
		return nil
	}
	return r.buf.data[r.start:r.end]
}

// release gives up the buffer, if it is empty.
func (r *reader) release() {
	if r.buf != nil && r.start == r.end {
		_ = r.buf.Close()
		r.buf, r.start, r.end = nil, 0, 0
	}
}

func (r *reader) readFrom(p []byte) (int, error) {
	if r.err != nil {
		return 0, r.err
	}
	n, err := r.from.Read(p)
	if n > 0 {
		r.err = err
		return n, nil
	}
	return 0, err
}

// fill reads more, and grows the buffer if it must. The caller bounds what is buffered.
func (r *reader) fill() error {
	switch unread := r.buffered(); {
	case r.buf == nil:
		r.buf = newBuffer(readBuffer)
	case len(unread) == len(r.buf.data):
		larger := newBuffer(2 * len(unread))
		copy(larger.data, unread)
		_ = r.buf.Close()
		r.buf = larger
	case r.start > 0:
		r.start, r.end = 0, copy(r.buf.data, unread)
	}
	n, err := r.readFrom(r.buf.data[r.end:])
	r.end += n
	return err
}

// Read goes round the buffer when that is empty, so it never takes more from the stream than p holds.
func (r *reader) Read(p []byte) (int, error) {
	if r.start == r.end {
		r.release()
		return r.readFrom(p)
	}
	n := copy(p, r.buffered())
	r.start += n
	return n, nil
}

// line returns the next line with its end. It is valid until the next read. On an error it consumes nothing.
func (r *reader) line(limit int) ([]byte, error) {
	for {
		unread := r.buffered()
		if i := bytes.IndexByte(unread[:min(len(unread), limit)], '\n'); i >= 0 {
			r.start += i + 1
			return unread[:i+1], nil
		}
		if len(unread) >= limit {
			return nil, errTooLong
		}
		if err := r.fill(); err != nil {
			return nil, err
		}
	}
}

// wire is one connection, with or without TLS. TLS runs on top of the socket, and so shares its deadlines.
type wire struct {
	reader
	sock *socket.Conn
	tls  *tls.Conn
}

func newWire(sock *socket.Conn) wire { return wire{reader: reader{from: sock}, sock: sock} }

func (w *wire) secure(conn *tls.Conn) { w.tls, w.from = conn, conn }

// joined moves a small body into the spare capacity of head, as one piece is cheaper to send than two.
func joined(head, body []byte) (_, _ []byte) {
	if len(body) <= cap(head)-len(head) {
		return append(head, body...), nil
	}
	return head, body
}

// write may use the spare capacity of head.
func (w *wire) write(head, body []byte) error {
	if w.tls == nil {
		return w.sock.WriteBoth(joined(head, body))
	}
	n := min(len(body), cap(head)-len(head)) // so that a small message is one record
	if _, err := w.tls.Write(append(head, body[:n]...)); err != nil || n == len(body) {
		return err
	}
	_, err := w.tls.Write(body[n:])
	return err
}
