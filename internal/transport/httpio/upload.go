package httpio

import (
	"bytes"
	"errors"
	"io"
	"os"
	"sync"
	"time"

	"github.com/esb/esb/synapse/message"
)

// upload writes a large request on a goroutine of its own, so that a response which comes early is seen.
// The methods that say so accept a nil upload, which stands for a request that is already written.
type upload struct {
	wire     *wire
	inMemory bool
	release  func() // ends the hold on the exchange, which owns the body

	done    chan struct{}
	err     error // these two are valid once done is closed
	endedAt time.Time
}

// startUpload writes head, then data if the content is in memory, and otherwise the content.
func startUpload(x *message.Exchange, w *wire, head, data []byte, content message.Content) (*upload, error) {
	u := &upload{wire: w, release: sync.OnceFunc(x.Release), done: make(chan struct{})}
	var body io.Reader
	if _, u.inMemory = content.InMemory(); !u.inMemory {
		var err error
		if body, err = content.Open(); err != nil {
			return nil, err
		}
	}
	ownHead, length := bytes.Clone(head), max(content.Len(), chunked)
	x.Hold()
	go func() {
		defer u.release()
		if u.err = w.write(ownHead, data); u.err == nil && body != nil {
			u.err = w.writeStream(body, length)
		}
		u.endedAt = time.Now()
		close(u.done)
		if _, ok := errors.AsType[sourceError](u.err); ok {
			_ = w.sock.Close() // the backend must not take the part for the whole, nor be waited for
		}
	}()
	return u, nil
}

func (u *upload) ended() bool {
	select {
	case <-u.done:
		return true
	default:
		return false
	}
}

// failure is the error that the upload has ended with, if it has. It accepts nil.
func (u *upload) failure() error {
	if u == nil || !u.ended() {
		return nil
	}
	return u.err
}

// excuses reports whether err is a read that timed out too soon, and if so extends the deadline: the backend's
// time to answer starts when it has the whole request. It accepts nil.
func (u *upload) excuses(err error, timeout time.Duration) bool {
	if u == nil || !errors.Is(err, os.ErrDeadlineExceeded) {
		return false
	}
	const recheck = 50 * time.Millisecond
	now := time.Now()
	deadline := now.Add(min(timeout, recheck))
	if u.ended() {
		if deadline = u.endedAt.Add(timeout); u.err != nil || !deadline.After(now) {
			return false
		}
	}
	u.wire.sock.ReadBy(deadline)
	return true
}

// abort closes a connection that has failed with cause, and returns nil only if the request was written whole.
func (u *upload) abort(cause error) error {
	_ = u.wire.sock.Close()
	select {
	case <-u.done:
		if u.err == nil {
			return nil
		}
	case <-time.After(250 * time.Millisecond): // it is waiting for more of the body
	}
	return cause
}

// abandon lets the exchange end without waiting for a silent client. Pooled memory cannot be let go like that,
// but writing it to a closed connection ends at once.
func (u *upload) abandon() {
	if !u.inMemory {
		u.release()
	}
}
