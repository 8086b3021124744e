package raw

import (
	"bufio"
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/message"
)

const (
	// maxConnections is for one port. Further clients wait in the kernel's queue.
	maxConnections = 1024
	// patience is how long a client may take to send one message, or to take one reply.
	patience    = time.Minute
	acceptPause = 50 * time.Millisecond
)

// TCP reads messages from each connection in turn. With no Delimiter and no Length, a connection carries one,
// which ends with its XML root element or else with the client's half of the connection.
type TCP struct {
	Addr, ContentType string
	// Delimiter follows each message, and each reply.
	Delimiter []byte
	// Length is the size of every message in bytes.
	Length int
	// Silent leaves replies unsent.
	Silent bool
}

// Start binds the port.
func (t *TCP) Start(inbox transport.Inbox) (func(context.Context), error) {
	listener, err := net.Listen("tcp", t.Addr)
	if err != nil {
		return nil, err
	}
	stopping, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	slots := make(chan struct{}, maxConnections)
	running.Go(func() {
		for stopping.Err() == nil {
			conn, err := listener.Accept()
			if err != nil {
				time.Sleep(acceptPause) // it is closed, or out of descriptors for now
				continue
			}
			slots <- struct{}{}
			running.Go(func() {
				defer func() { <-slots }()
				t.serve(stopping, inbox, conn)
			})
		}
	})
	return func(ctx context.Context) {
		stop()
		_ = listener.Close()
		wait(ctx, &running)
	}, nil
}

func (t *TCP) serve(stopping context.Context, inbox transport.Inbox, conn net.Conn) {
	defer conn.Close()
	defer context.AfterFunc(stopping, func() { _ = conn.SetReadDeadline(time.Now()) })()
	in := bufio.NewReader(conn)
	for more := true; more; more = t.Delimiter != nil || t.Length > 0 {
		if err := conn.SetReadDeadline(time.Now().Add(patience)); err != nil || stopping.Err() != nil {
			return
		}
		if _, err := in.Peek(1); err != nil {
			return // it ended between messages
		}
		if err := t.exchange(inbox, conn, in); err != nil {
			inbox.Log().Warn("a TCP connection was closed", "client", conn.RemoteAddr().String(), "error", err)
			return
		}
	}
}

func (t *TCP) exchange(inbox transport.Inbox, conn net.Conn, in *bufio.Reader) error {
	m := newMessage(inbox, "tcp", conn.RemoteAddr())
	defer m.Exchange().Close()
	r := &record{in: in, exchange: m.Exchange()}
	if err := t.read(r); err != nil || len(r.data) == 0 {
		return err
	}
	reply := mediate(inbox, m, t.ContentType, r.data)
	if len(reply) == 0 || t.Silent {
		return nil
	}
	if err := conn.SetWriteDeadline(time.Now().Add(patience)); err != nil {
		return err
	}
	_, err := (&net.Buffers{reply, t.Delimiter}).WriteTo(conn)
	return err
}

func (t *TCP) read(r *record) error {
	if format := message.FormatOf(t.ContentType); t.Delimiter == nil && t.Length == 0 && (format.IsSOAP() || format == message.POX) {
		return r.readXML()
	}
	for t.Length == 0 || len(r.data) < t.Length {
		if _, err := r.ReadByte(); errors.Is(err, io.EOF) && t.Length == 0 {
			return nil
		} else if err != nil {
			return err
		}
		if t.Delimiter != nil && bytes.HasSuffix(r.data, t.Delimiter) {
			r.data = r.data[:len(r.data)-len(t.Delimiter)]
			break
		}
	}
	return nil
}

// A record keeps what is read through it, within the engine's limits.
type record struct {
	in       *bufio.Reader
	exchange *message.Exchange
	data     []byte
}

func (r *record) ReadByte() (byte, error) {
	const step = 4 << 10
	if limit := r.exchange.Limits().MaxBody; int64(len(r.data)) >= limit {
		return 0, fmt.Errorf("the message is larger than %d bytes (--max-body)", limit)
	}
	if len(r.data)%step == 0 {
		if err := r.exchange.Reserve(step); err != nil {
			return 0, err
		}
	}
	b, err := r.in.ReadByte()
	if err == nil {
		r.data = append(r.data, b)
	}
	return b, err
}

func (r *record) Read(p []byte) (n int, err error) {
	if p[0], err = r.ReadByte(); err != nil {
		return 0, err
	}
	return 1, nil
}

// readXML reads to the end of the root element and no further, since the client is then waiting.
func (r *record) readXML() error {
	decoder := xml.NewDecoder(r)
	decoder.CharsetReader = func(string, io.Reader) (io.Reader, error) { return asciiOnly{r}, nil }
	for depth := 0; ; {
		token, err := decoder.RawToken()
		switch token.(type) {
		case nil:
			return err
		case xml.StartElement:
			depth++
		case xml.EndElement:
			if depth--; depth <= 0 {
				return nil
			}
		}
	}
}

// asciiOnly shows the decoder the markup of a legacy encoding, which is all that it needs.
type asciiOnly struct{ io.Reader }

func (a asciiOnly) Read(p []byte) (int, error) {
	n, err := a.Reader.Read(p[:1])
	if n == 1 && p[0] >= utf8.RuneSelf {
		p[0] = 'x'
	}
	return n, err
}
