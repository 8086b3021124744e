package mediator

import (
	"errors"
	"net/http"
	"sync"

	"github.com/esb/esb/synapse/errorcodes"
)

// Enqueue runs a sequence on a copy of the message when its executor has room. The flow goes on meanwhile.
type Enqueue struct {
	// Executor is nil if the config has none of that name, and Queue if that has none of the priority.
	Executor *Executor
	Queue    *Queue
	Sequence *Sequence
}

// Executor bounds how many flows run at once, and lets the others wait by priority.
type Executor struct {
	// Core flows run before any waits. Up to Max run if their queues are full.
	Core, Max int
	// Queues are in order of falling priority.
	Queues []*Queue

	mu      sync.Mutex
	running int
}

// Queue holds the flows of one priority, which is also its share of the turns.
type Queue struct {
	Priority, Size int

	waiting []chan struct{}
	turns   int // left in this round
}

// Mediate faults if the queue is full and no more may run.
func (e *Enqueue) Mediate(f *Flow) error {
	if e.Queue == nil {
		return errors.New("enqueue: its executor or its queue is not there")
	}
	m, err := f.Message.Clone()
	if err != nil {
		return err
	}
	branch := f.Branch(m)
	branch.Stop()
	branch.Enter(e.Sequence)
	turn := e.Executor.admit(e.Queue)
	if turn == nil {
		return errorcodes.Refuse(http.StatusServiceUnavailable, "The queue of priority %d is full", e.Queue.Priority)
	}
	await := func(run func()) {
		<-turn
		defer e.Executor.release()
		run()
	}
	if err = f.offspring.start(m.Exchange(), func() { await(branch.Run) }); err != nil {
		go await(func() {}) // passes the turn on
	}
	return err
}

// admit returns a channel that is closed when the caller may run, or nil if there is no room.
func (x *Executor) admit(q *Queue) <-chan struct{} {
	x.mu.Lock()
	defer x.mu.Unlock()
	turn := make(chan struct{})
	switch {
	case x.running >= x.Core && len(q.waiting) < q.Size:
		q.waiting = append(q.waiting, turn)
	case x.running < x.Max:
		x.running++
		close(turn)
	default:
		return nil
	}
	return turn
}

// release gives the caller's place to the next in line. A round ends when no queue with turns left has a flow waiting.
func (x *Executor) release() {
	x.mu.Lock()
	defer x.mu.Unlock()
	for range 2 {
		for _, q := range x.Queues {
			if q.turns > 0 && len(q.waiting) > 0 {
				close(q.waiting[0])
				q.turns, q.waiting = q.turns-1, q.waiting[1:]
				return
			}
		}
		for _, q := range x.Queues {
			q.turns = max(q.Priority, 1)
		}
	}
	x.running--
}
