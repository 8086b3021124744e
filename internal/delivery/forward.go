package delivery

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/esb/esb/internal/queue"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

// Forward is how a forwarding or failover processor delivers: one message at a time, each until it gets through.
type Forward struct {
	// Endpoint is the target's key. Without one, each message names its own in the property target.endpoint.
	Endpoint string
	// Into, if set, is the target instead: the processor moves messages to that store.
	Into *Store

	// MaxAttempts counts the first. 0 is no limit.
	MaxAttempts   int
	RetryInterval time.Duration
	// Accepted are the statuses that count as success, besides 2xx.
	Accepted []int
	// Retried, if not empty, are the only statuses to retry. Any other failing status makes a dead letter.
	Retried []int

	// When attempts run out, Drop makes a dead letter. Otherwise the message moves to FailStore,
	// and without one it stays and the processor is deactivated.
	Drop      bool
	FailStore *Store

	// Reply takes the response to a message that is not OUT_ONLY. Fault runs after each failed attempt.
	Reply, Fault, Deactivate *mediator.Sequence
}

func (p *Processor) forward(a *attempt) {
	f := p.Forward
	if f.Into != nil {
		err := f.Into.put(a.Context, a.ID, a.Body)
		switch {
		case !a.counts(err):
		case err != nil:
			a.notify(f.Fault, err)
			p.retry(a, err)
		default:
			a.done()
		}
		return
	}

	m, ok := a.message()
	if !ok {
		return
	}
	target := p.target(a, m)
	if target == nil {
		return
	}
	response, err := endpoint.Deliver(target, m)
	if !a.counts(err) {
		return
	}
	status, has := statusOf(response)
	if slices.Contains(f.Accepted, status) {
		err = nil
	} else if err == nil && has && status/100 != 2 {
		err = refused(status)
	}
	if err == nil {
		if f.Reply != nil && response != nil && !m.IsTrue(message.Default, "OUT_ONLY") {
			_ = a.mediate(f.Reply, response, nil) // the message is delivered, whatever becomes of its reply
		}
		a.done()
		return
	}
	if f.Fault != nil {
		_ = a.mediate(f.Fault, cmp.Or(response, m), err)
	}
	if has && len(f.Retried) > 0 && !slices.Contains(f.Retried, status) {
		a.failed(err)
		a.bury("the status is not one to retry")
		return
	}
	p.retry(a, err)
}

// target returns nil, having settled the item, if there is none. A fault of the message's own stops no other.
func (p *Processor) target(a *attempt, m *message.Message) endpoint.Endpoint {
	own, _ := m.Property(message.Default, "target.endpoint").(string)
	key := cmp.Or(p.Forward.Endpoint, own)
	target := a.Endpoint(key)
	switch {
	case target != nil:
	case p.Forward.Endpoint != "":
		err := errorcodes.Errorf(errorcodes.KeyNotFound, "There is no endpoint named %q", key)
		a.failed(err)
		p.deactivate(a, err)
	case key == "":
		a.bury("neither the processor nor the property target.endpoint names an endpoint")
	default:
		a.bury(fmt.Sprintf("there is no endpoint named %q", key))
	}
	return target
}

func (p *Processor) retry(a *attempt, cause error) {
	a.failed(cause)
	switch f := p.Forward; {
	case f.MaxAttempts == 0 || a.Attempts < f.MaxAttempts:
		a.postpone(queue.Keep, stageRetry, time.Now().Add(f.RetryInterval))
	case f.Drop:
		a.bury("no attempts are left")
	case f.FailStore != nil && f.FailStore.put(a.Context, a.ID, a.Body) == nil:
		a.done()
	default:
		p.deactivate(a, cause)
	}
}

// deactivate keeps the message at the head of the store, with all its attempts for when the processor is switched on.
func (p *Processor) deactivate(a *attempt, cause error) {
	if err := p.SetActive(a.Context, false); err != nil {
		a.warn("the message store failed", "error", err)
		a.postpone(queue.Keep, stageRetry, time.Now().Add(pause))
		return
	}
	a.Logger.Error("the processor is deactivated, and keeps its messages", "id", a.ID, "error", a.Reason)
	a.Attempts = 0
	a.postpone(queue.Keep, stageRetry, time.Now())
	a.notify(p.Forward.Deactivate, cause)
}
