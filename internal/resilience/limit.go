package resilience

import (
	"sync/atomic"
	"time"
)

// Limit caps the messages in flight to an endpoint. Queue more may wait for a place.
type Limit struct{ Concurrency, Queue int }

// Limiter holds messages to a Limit.
type Limiter struct {
	Limit
	places chan struct{}
	queued atomic.Int64
}

// NewLimiter returns a limiter with every place free.
func NewLimiter(limit Limit) *Limiter {
	return &Limiter{Limit: limit, places: make(chan struct{}, limit.Concurrency)}
}

// TryEnter takes a place if one is free.
func (l *Limiter) TryEnter() bool {
	select {
	case l.places <- struct{}{}:
		return true
	default:
		return false
	}
}

// Enter queues for a place, first come first served. It fails if the queue is full, if patience runs out,
// or once gone, which it asks now and then, says that nobody wants the place any more.
func (l *Limiter) Enter(patience time.Duration, gone func() bool) bool {
	defer l.queued.Add(-1)
	if l.queued.Add(1) > int64(l.Queue) {
		return false
	}
	// A send that left the select to ask would lose its turn, so a timer asks instead.
	leave := make(chan struct{})
	var done atomic.Bool
	defer done.Store(true)
	var check func()
	end := time.Now().Add(patience)
	later := func() { time.AfterFunc(min(time.Until(end), 500*time.Millisecond), check) }
	check = func() {
		switch {
		case done.Load():
		case time.Until(end) <= 0 || gone():
			close(leave)
		default:
			later()
		}
	}
	later()
	select {
	case l.places <- struct{}{}:
		return true
	case <-leave:
		return false
	}
}

// Leave frees a place.
func (l *Limiter) Leave() { <-l.places }

// Queued is the number of messages that wait for a place.
func (l *Limiter) Queued() int { return min(int(l.queued.Load()), l.Queue) }
