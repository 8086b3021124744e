package httpio

import "sync/atomic"

const (
	// crowd is how many connections a server may have before their requests go to its crew.
	crowd = 512
	// maxResting bounds the goroutines that wait for a request.
	maxResting = 256
)

// crew serves requests on goroutines that connections share. Mediation grows a stack to several times what
// waiting needs, and a connection that mediates for itself keeps that stack while it is idle.
type crew struct {
	requests  chan *clientConn
	dismissed chan struct{}
	resting   atomic.Int32
}

func newCrew() *crew {
	return &crew{requests: make(chan *clientConn), dismissed: make(chan struct{})}
}

// serveRequest is c.serveRequest on another goroutine. It never waits for one to be free.
func (w *crew) serveRequest(c *clientConn) (reusable bool) {
	if c.served == nil {
		c.served = make(chan bool, 1)
	}
	select {
	case w.requests <- c:
	default:
		go w.work(c)
	}
	return <-c.served
}

func (w *crew) work(c *clientConn) {
	for ; c != nil; c = w.rest() {
		c.served <- c.serveRequest()
	}
}

// rest returns the next connection to serve, or nil if the goroutine is not needed.
func (w *crew) rest() *clientConn {
	defer w.resting.Add(-1)
	if w.resting.Add(1) > maxResting {
		return nil
	}
	select {
	case c := <-w.requests:
		return c
	case <-w.dismissed:
		return nil
	}
}
