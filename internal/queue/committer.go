package queue

import (
	"context"
	"runtime"
	"sync"
	"time"
)

const (
	maxBatchWrites = 1024
	maxBatchBytes  = 16 << 20
	// A commit can be slow to fail: bbolt then walks its whole file, and a database that hangs takes a timeout.
	// So for some times as long, writes that add to the store get the same error untried. That
	// answers the clients who wait, and leaves the time to the writes that drain it.
	restFactor = 4
	maxRest    = 2 * time.Second
)

// Committer is group commit: the writes that arrive during one commit share
// the next, and so its sync. A lone write waits for nothing.
type Committer[W any] struct {
	commit  func([]W) error
	writes  chan pending[W]
	closing chan struct{}
	closed  chan struct{}
	once    sync.Once

	failure   error // of the latest commit that failed
	restUntil time.Time
}

type pending[W any] struct {
	write W
	bytes int
	done  chan error
}

// NewCommitter starts a goroutine that passes batches to commit, which applies all of a batch or none.
func NewCommitter[W any](commit func([]W) error) *Committer[W] {
	c := &Committer[W]{commit: commit, writes: make(chan pending[W]), closing: make(chan struct{}), closed: make(chan struct{})}
	go c.run()
	return c
}

// Submit returns when w is committed. bytes is how much w adds to the store.
// Once w is in a batch, ctx no longer ends the wait: the caller must learn the outcome.
func (c *Committer[W]) Submit(ctx context.Context, w W, bytes int) error {
	p := pending[W]{write: w, bytes: bytes, done: make(chan error, 1)}
	select {
	case c.writes <- p:
		return <-p.done
	case <-c.closing:
		return ErrClosed
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Close waits for the commit in progress and refuses further writes.
func (c *Committer[W]) Close() {
	c.once.Do(func() { close(c.closing) })
	<-c.closed
}

func (c *Committer[W]) run() {
	defer close(c.closed)
	for {
		select {
		case first := <-c.writes:
			if !c.refuses(first) {
				c.flush(c.gather(first))
			}
		case <-c.closing:
			return
		}
	}
}

func (c *Committer[W]) gather(first pending[W]) []pending[W] {
	// Writers that are about to arrive get their turn on the processor first.
	runtime.Gosched()
	batch := []pending[W]{first}
	for bytes := first.bytes; len(batch) < maxBatchWrites && bytes < maxBatchBytes; {
		select {
		case p := <-c.writes:
			if !c.refuses(p) {
				batch = append(batch, p)
				bytes += p.bytes
			}
		default:
			return batch
		}
	}
	return batch
}

func (c *Committer[W]) refuses(p pending[W]) bool {
	if p.bytes == 0 || c.failure == nil || !time.Now().Before(c.restUntil) {
		return false
	}
	p.done <- c.failure
	return true
}

func (c *Committer[W]) flush(batch []pending[W]) {
	writes := make([]W, len(batch))
	grows := false
	for i, p := range batch {
		writes[i] = p.write
		grows = grows || p.bytes > 0
	}
	began := time.Now()
	err := c.commit(writes)
	if err != nil {
		c.failure, c.restUntil = err, time.Now().Add(min(restFactor*time.Since(began), maxRest))
	}

	// A full store must still drain, so the writes that add nothing get a try of their own.
	var again []pending[W]
	for _, p := range batch {
		if err != nil && grows && p.bytes == 0 {
			again = append(again, p)
		} else {
			p.done <- err
		}
	}
	if len(again) > 0 {
		c.flush(again)
	}
}
