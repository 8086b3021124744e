package message

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
)

// inMemory is the size up to which a replayable body stays off the disk.
const inMemory = 256 << 10

var errSpent = errors.New("the body was streamed to an endpoint and cannot be read again")

// Content is a body as bytes on the wire: in memory, spooled to disk, or a stream that can be read once.
// The zero value is an empty body. Its bytes are never changed, and are valid until the exchange is over.
type Content struct {
	data   []byte
	source *source
}

type source struct {
	stream io.Reader // nil once it is taken
	spool  *os.File
	size   int64
}

// Bytes returns content that is in memory.
func Bytes(data []byte) Content { return Content{data: data} }

// Stream returns content that is read from r when it is needed. A size of -1 is unknown.
// The reader's errors should carry a code, which tells whose fault they are.
func Stream(r io.Reader, size int64) Content {
	return Content{source: &source{stream: r, size: size}}
}

// Len is the size in bytes, or -1 if that is unknown.
func (c Content) Len() int64 {
	if c.source != nil {
		return c.source.size
	}
	return int64(len(c.data))
}

// InMemory returns the bytes, if they are in memory.
func (c Content) InMemory() ([]byte, bool) { return c.data, c.source == nil }

// Spent reports whether the content was a stream that has been taken.
func (c Content) Spent() bool {
	return c.source != nil && c.source.stream == nil && c.source.spool == nil
}

// Open reads the content from its start. A stream opens only once.
func (c Content) Open() (io.Reader, error) {
	switch s := c.source; {
	case s == nil:
		return bytes.NewReader(c.data), nil
	case s.spool != nil:
		return io.NewSectionReader(s.spool, 0, s.size), nil
	case s.stream != nil:
		r := s.stream
		s.stream = nil
		return r, nil
	}
	return nil, errSpent
}

// Content is the body as it came, or as it was last encoded.
func (m *Message) Content() Content { return m.content }

// SetContent replaces the body. The Content-Type and Content-Encoding headers say how to read it.
func (m *Message) SetContent(c Content) { m.content, m.body = c, nil }

// MakeReplayable reads a streamed body into memory or, if it is large, to disk, so that it can be opened again.
func (m *Message) MakeReplayable() error {
	s := m.content.source
	if s == nil || s.spool != nil {
		return nil
	}
	limits := m.exchange.limits
	if s.size > limits.MaxSpool {
		return tooLarge(limits.MaxSpool, "--max-spool")
	}
	r, err := m.content.Open()
	if err != nil {
		return err
	}
	if s.size <= inMemory {
		head, err := io.ReadAll(io.LimitReader(r, inMemory+1))
		if err != nil {
			return err
		}
		if int64(len(head)) <= min(inMemory, limits.MaxSpool) {
			m.content = Bytes(head)
			return nil
		}
		r = io.MultiReader(bytes.NewReader(head), r)
	}
	return m.spool(r)
}

func (m *Message) spool(r io.Reader) error {
	limits := m.exchange.limits
	file, err := os.CreateTemp(limits.SpoolDir, "esb-body-")
	if err != nil {
		return fmt.Errorf("spooling a body: %w", err)
	}
	// Where an open file can be unlinked, not even a crash leaves it behind.
	m.exchange.Defer(spoolFile{file, os.Remove(file.Name()) == nil})
	size, err := io.Copy(file, io.LimitReader(r, limits.MaxSpool+1))
	if err != nil {
		return fmt.Errorf("spooling a body: %w", err)
	}
	if size > limits.MaxSpool {
		return tooLarge(limits.MaxSpool, "--max-spool")
	}
	m.content = Content{source: &source{spool: file, size: size}}
	return nil
}

type spoolFile struct {
	file     *os.File
	unlinked bool
}

func (s spoolFile) Close() error {
	err := s.file.Close()
	if !s.unlinked {
		err = errors.Join(err, os.Remove(s.file.Name()))
	}
	return err
}

// ReadContent brings the whole of Content into memory, within the limits on a body that must be parsed.
func (m *Message) ReadContent() ([]byte, error) {
	limit := m.exchange.limits.MaxBody
	if m.content.Len() > limit {
		return nil, tooLarge(limit, "--max-body")
	}
	if data, ok := m.content.InMemory(); ok {
		return data, nil
	}
	r, err := m.content.Open()
	if err != nil {
		return nil, err
	}
	data, err := m.exchange.readHeld(r, m.content.Len())
	if err != nil {
		return nil, err
	}
	m.content = Bytes(data)
	return data, nil
}

// readHeld reads all of r, reserving memory as the bytes come, so that a stated size alone claims little.
// It joins blocks at the end: a buffer that doubled would leave up to three times the body as garbage.
func (x *Exchange) readHeld(r io.Reader, size int64) ([]byte, error) {
	const firstBlock = 4 << 10
	var blocks [][]byte
	for total := int64(0); ; {
		room := max(firstBlock, total, size+1)
		block, err := fillBlock(r, make([]byte, 0, min(room, inMemory)))
		if total += int64(len(block)); total > x.limits.MaxBody {
			return nil, tooLarge(x.limits.MaxBody, "--max-body")
		}
		if err := x.Reserve(int64(len(block))); err != nil {
			return nil, err
		}
		switch blocks = append(blocks, block); {
		case err == nil:
		case err != io.EOF: //nolint:errorlint // a wrapped EOF is a truncated body
			return nil, err
		case len(blocks) == 1:
			return block, nil
		default:
			return bytes.Join(blocks, nil), nil
		}
	}
}

// fillBlock is io.ReadFull, but for keeping the end of r apart from its io.ErrUnexpectedEOF.
func fillBlock(r io.Reader, block []byte) (_ []byte, err error) {
	for err == nil && len(block) < cap(block) {
		var n int
		n, err = r.Read(block[len(block):cap(block)])
		block = block[:len(block)+n]
	}
	return block, err
}
