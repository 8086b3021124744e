package httpio

import (
	"bytes"
	"errors"
	"io"
	"strconv"
	"strings"
)

const (
	maxChunkLine = 4 << 10
	maxTrailers  = 64 << 10
)

// chunkPart is what a chunked body has next, once the data of the current chunk is read.
type chunkPart uint8

const (
	chunkSize chunkPart = iota
	chunkEnd
	trailer
)

// bodyReader takes the framing off one body. A read that timed out can be tried again.
// A body that ends too soon gives io.ErrUnexpectedEOF.
type bodyReader struct {
	from     *reader
	length   int64 // as in head
	left     int64 // of the body, or of its current chunk
	next     chunkPart
	trailers int
	done     bool
}

func newBodyReader(from *reader, length int64) bodyReader {
	return bodyReader{from: from, length: length, left: max(length, 0), done: length == 0}
}

// Read returns io.EOF with the last bytes where it can, and blocks only while it has none to return.
func (b *bodyReader) Read(p []byte) (n int, err error) {
	for !b.done && err == nil {
		unread := b.from.buffered()
		if b.length == chunked && b.left == 0 {
			if n > 0 && bytes.IndexByte(unread, '\n') < 0 {
				return n, nil
			}
			err = b.readChunkLine()
			continue
		}
		if n == len(p) || n > 0 && len(unread) == 0 {
			return n, nil
		}
		var more int
		more, err = b.readData(p[n:])
		n += more
	}
	switch {
	case b.done:
		err = io.EOF
	case errors.Is(err, io.EOF):
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

func (b *bodyReader) readData(p []byte) (int, error) {
	if b.length == untilClose {
		n, err := b.from.Read(p)
		b.done = errors.Is(err, io.EOF)
		return n, err
	}
	n, err := b.from.Read(p[:min(int64(len(p)), b.left)])
	b.left -= int64(n)
	b.done = b.left == 0 && b.length != chunked
	return n, err
}

func (b *bodyReader) readChunkLine() error {
	raw, err := b.from.line(maxChunkLine)
	if errors.Is(err, errTooLong) {
		return breach("A chunk's size line or a trailer is too long")
	}
	if err != nil {
		return err
	}
	// Peers disagree on where a chunk ends unless its lines end in exactly CRLF.
	line, ok := strings.CutSuffix(string(raw), "\r\n")
	if !ok || hasControl(line) || b.next == chunkEnd && line != "" {
		return breach("A chunk is malformed")
	}
	switch b.next {
	case chunkEnd:
		b.next = chunkSize
	case chunkSize:
		digits, _, _ := strings.Cut(line, ";")
		size, err := strconv.ParseUint(strings.TrimRight(digits, " \t"), 16, 63)
		if err != nil {
			return breach("A chunk's size is malformed")
		}
		if b.left, b.next = int64(size), chunkEnd; size == 0 {
			b.next = trailer
		}
	case trailer:
		if b.trailers += len(raw); b.trailers > maxTrailers {
			return breach("The trailers are too long")
		}
		b.done = line == ""
	}
	return nil
}

// fill reads until p is full or the body ends, which is no error.
func (b *bodyReader) fill(p []byte) (n int, err error) {
	for err == nil && !b.done && n < len(p) {
		var more int
		more, err = b.Read(p[n:])
		n += more
	}
	if b.done {
		return n, nil
	}
	return n, err
}
