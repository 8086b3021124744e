package httpio

import (
	"bytes"
	"errors"
	"io"
	"os"
	"sync/atomic"
	"time"

	"github.com/esb/esb/synapse/message"
)

// gatherTime is how long a body of unknown length is given to turn out small. Most do, and then cost no stream
// and free their connection at once. The rest start to flow after this delay.
const gatherTime = 50 * time.Millisecond

var errDropped = errors.New("the rest of the body was dropped")

// gather reads a body of unknown length if it ends soon, and otherwise returns the part that it has read.
func (w *wire) gather(x *message.Exchange, body *bodyReader) (whole message.Content, part []byte, err error) {
	scratch := newBuffer(maxBuffered)
	defer scratch.Close()
	w.sock.ReadBy(time.Now().Add(gatherTime))
	n, err := body.fill(scratch.data)
	switch {
	case body.done:
		fitted := newBuffer(n)
		return fitted.content(x, copy(fitted.data, scratch.data[:n])), nil, nil
	case err == nil || errors.Is(err, os.ErrDeadlineExceeded):
		return whole, bytes.Clone(scratch.data[:n]), nil
	}
	return whole, nil, err
}

// streamOwner is the connection that a stream reads from.
type streamOwner interface {
	// explain gives a read error the code that says whose fault it is.
	explain(err error) error
	// streamEnded is called once. Unless the body was read whole, a Read may still be under way.
	streamEnded(whole bool)
}

// stream is a body that is read from its connection while it is mediated, on whichever goroutine has the message.
type stream struct {
	owner streamOwner
	wire  *wire
	body  bodyReader
	part  []byte        // what gather has read
	idle  time.Duration // the longest silence
	err   error
	ended atomic.Bool
}

func (s *stream) Read(p []byte) (int, error) {
	if len(s.part) > 0 {
		n := copy(p, s.part)
		if s.part = s.part[n:]; len(s.part) == 0 {
			s.part = nil
		}
		return n, nil
	}
	if s.err == nil && s.ended.Load() {
		s.err = errDropped
	}
	if s.err != nil {
		return 0, s.err
	}
	s.wire.sock.ReadBy(time.Now().Add(s.idle))
	n, err := s.body.Read(p)
	if err != nil {
		if !s.body.done {
			err = s.owner.explain(err)
		}
		s.err = err
		s.end(s.body.done)
	}
	return n, err
}

// Close drops what is unread.
func (s *stream) Close() error {
	s.end(false)
	return nil
}

func (s *stream) end(whole bool) {
	if s.ended.CompareAndSwap(false, true) {
		s.owner.streamEnded(whole)
	}
}

// sourceError is a failure to read the body that was being written: no fault of the peer that it was for.
type sourceError struct{ error }

func (e sourceError) Unwrap() error { return e.error }

// writeStream copies a body of that length, framed as length says, and writes each piece as soon as it has it.
// After an error the body is visibly incomplete, unless it ends with the connection.
func (w *wire) writeStream(from io.Reader, length int64) error {
	const sizeLine, ending = 16, "\r\n0\r\n\r\n"
	buf := newBuffer(copyBuffer)
	defer buf.Close()
	for left := length; left != 0; {
		space := buf.data[sizeLine : len(buf.data)-len(ending)]
		if left > 0 {
			space = space[:min(int64(len(space)), left)]
		}
		n, err := from.Read(space)
		last := err == io.EOF // a wrapped EOF is a truncated body
		piece := space[:n]
		if length == chunked {
			piece = frameChunk(buf.data, sizeLine, n, last)
		}
		if len(piece) > 0 {
			if err := w.write(piece, nil); err != nil {
				return err
			}
		}
		if left > 0 {
			left -= int64(n)
		}
		switch {
		case last && left > 0:
			return sourceError{io.ErrUnexpectedEOF}
		case last:
			return nil
		case err != nil:
			return sourceError{err}
		}
	}
	return nil
}

// frameChunk frames the n bytes at buf[start:] in place, using the room on both sides of them.
func frameChunk(buf []byte, start, n int, last bool) []byte {
	end := start + n
	if n > 0 {
		end += copy(buf[end:], "\r\n")
		start -= copy(buf[start-2:], "\r\n")
		for ; n > 0; n /= 16 {
			start--
			buf[start] = "0123456789abcdef"[n%16]
		}
	}
	if last {
		end += copy(buf[end:], "0\r\n\r\n")
	}
	return buf[start:end]
}
