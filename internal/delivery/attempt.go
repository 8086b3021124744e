package delivery

import (
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/esb/esb/internal/queue"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

// idHeader carries the id that every attempt at a message shares.
const idHeader = "Esb-Message-Id"

// attempt is one claimed item in the hands of its consumer. If it ends without
// a verdict the item is released as it was, and the attempt does not count.
type attempt struct {
	*consumer
	queue.Item
	settled   bool
	exchanges []*message.Exchange
}

func (a *attempt) run(do func(*attempt)) {
	defer func() {
		if p := recover(); p != nil {
			a.Logger.Error("a delivery panicked", "id", a.ID, "panic", p, "stack", string(debug.Stack()))
			a.bury(fmt.Sprint("internal error: ", p))
		}
		if !a.settled {
			a.queue.Release(a.Item)
		}
		for _, x := range a.exchanges {
			x.Close()
		}
	}()
	do(a)
}

// message returns a fresh copy of the stored message. One that cannot be read becomes a dead letter.
func (a *attempt) message() (m *message.Message, ok bool) {
	m = message.New(withParent(a.Context, a.ID), a.Limits)
	a.exchanges = append(a.exchanges, m.Exchange())
	if err := decode(a.Body, m); err != nil {
		a.bury("unreadable: " + err.Error())
		return nil, false
	}
	m.Headers.Set(idHeader, a.ID)
	m.Exchange().Origin.Service = a.label.Value.String()
	if a.Trace != nil {
		a.Trace(m, a.label.Key, a.label.Value.String())
	}
	return m, true
}

// counts notes the outcome of a send as an attempt, unless the engine itself held
// the message back or the send failed while its consumer was stopping.
func (a *attempt) counts(err error) bool {
	switch {
	case errors.Is(err, endpoint.ErrOff), hasCode(err, errorcodes.FailSafeOpen), hasCode(err, errorcodes.LimitReached):
		a.paused.Store(a.Group, time.Now().Add(pause))
		return false
	case err != nil && a.stopping.Err() != nil:
		return false
	}
	a.Attempts++
	return true
}

func hasCode(err error, code errorcodes.Code) bool {
	coded, ok := errors.AsType[*errorcodes.Error](err)
	return ok && coded.Code == code
}

// statusOf is a response's status. A transport that gives none, such as a broker's, has simply succeeded.
func statusOf(response *message.Message) (status int, has bool) {
	if response == nil || response.Status == 0 {
		return 0, false
	}
	return response.Status, true
}

func refused(status int) error {
	return errorcodes.Errorf(errorcodes.SOAPFault, "The back end answered with status %d", status)
}

// failed notes why an attempt failed.
func (a *attempt) failed(err error) {
	a.Reason = describe(err)
	a.warn("a delivery failed", "id", a.ID, "attempt", a.Attempts, "error", a.Reason)
}

func describe(err error) string {
	coded := errorcodes.From(err)
	if coded.Code == errorcodes.SOAPFault {
		return queue.Reason(coded.Error())
	}
	return queue.Reason(coded.Label() + " " + coded.Error())
}

// mediate runs a sequence, with every branch of it, and returns its first fault. With a cause, it runs as a fault sequence.
func (a *attempt) mediate(s *mediator.Sequence, m *message.Message, cause error) error {
	if cause != nil {
		coded := errorcodes.From(cause)
		m.Set("ERROR_CODE", int64(coded.Code))
		m.Set("ERROR_MESSAGE", coded.Text())
		m.Set("ERROR_DETAIL", coded.Error())
	}
	a.Library.NewFlow(m, &mediator.Service{In: s}).Run()
	return m.Exchange().WaitAll().Failure
}

// notify runs a sequence, if there is one, on a copy of the stored message. Its faults are its own to handle.
func (a *attempt) notify(s *mediator.Sequence, cause error) {
	if s == nil {
		return
	}
	if m, ok := a.message(); ok {
		_ = a.mediate(s, m, cause)
	}
}

func (a *attempt) done() { a.settle(queue.Remove) }

// postpone saves the item's progress, and shelves it until it is due.
func (a *attempt) postpone(v queue.Verdict, stage string, due time.Time) {
	a.Stage, a.Due = stage, due
	a.settle(v)
}

// bury makes the item a dead letter.
func (a *attempt) bury(why string) {
	if a.Reason != "" {
		why += "; the last failure: " + a.Reason
	}
	a.Reason, a.Died = queue.Reason(why), time.Now()
	a.warn("a message became a dead letter", "id", a.ID, "reason", a.Reason)
	a.settle(queue.Bury)
}

// settle keeps trying while the store is down: giving up would mean sending the message again.
func (a *attempt) settle(v queue.Verdict) {
	for !a.settled {
		err := a.queue.Settle(a.Context, v, a.Item)
		if a.settled = err == nil || errors.Is(err, queue.ErrLeaseLost); a.settled {
			return
		}
		a.warn("the message store failed", "error", err)
		select {
		case <-time.After(pause):
		case <-a.stopping.Done():
			return
		}
	}
}

// share is queue.UpdateState for an attempt, which goes on to its verdict even if the state could not be saved.
func share[S any](a *attempt, change func(*S) bool) (changed bool) {
	changed, err := queue.UpdateState(a.Context, a.queue, change)
	if err != nil {
		a.warn("the message store failed", "error", err)
	}
	return changed
}
