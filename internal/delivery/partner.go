package delivery

import (
	"context"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"log/slog"
	"net/http"
	"strconv"
	"time"

	"github.com/esb/esb/internal/queue"
	"github.com/esb/esb/internal/resilience"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

// Kind is the part that a message plays in a PIP instance.
type Kind string

// Requests and responses are action messages, which must be acknowledged. Receipts and exceptions
// are signals; they are told apart only when they come in. Failure is PIP 0A1.
const (
	KindRequest   Kind = "request"
	KindResponse  Kind = "response"
	KindSignal    Kind = "signal"
	KindFailure   Kind = "failure"
	KindReceipt   Kind = "receipt"
	KindException Kind = "exception"
)

func (k Kind) isAction() bool { return k == KindRequest || k == KindResponse }

// partnerSlots bounds the messages in flight to a partner, on each engine.
const partnerSlots = 64

// Partner is an <esb:partner> channel. An item's group is its Kind, and its tag is its conversation.
type Partner struct {
	ChannelBase
	Endpoint endpoint.Endpoint
	// Concurrency is how many new requests may be in flight. With 1 they go strictly in order.
	Concurrency int

	// Pacing spaces the PacingCount resends that follow a 502 or 503.
	Pacing      resilience.Backoff
	PacingCount int
	// An action message with no acknowledgement after TimeToAcknowledge is sent again, RetryCount times at most.
	TimeToAcknowledge time.Duration
	RetryCount        int
	// OnFailure runs when those retries have run out.
	OnFailure *mediator.Sequence
}

// partnerState is what the engines share. PACING is not in it: that is whether any message is being paced.
type partnerState struct {
	Failed bool `json:"failed,omitempty"`
}

// progress is an item's Note.
type progress struct {
	Sent     time.Time `json:"sent"` // the latest send that was not a paced one
	Retries  int       `json:"retries,omitempty"`
	Resends  int       `json:"resends,omitempty"` // paced ones, since Sent
	Accepted bool      `json:"accepted,omitempty"`
}

func progressOf(item queue.Item) (p progress) {
	_ = json.Unmarshal(item.Note, &p) // a new item has none
	return p
}

func (p *Partner) kind() string { return "partner" }

func (p *Partner) state(s queue.Survey) string {
	switch {
	case queue.StateOf[partnerState](s).Failed:
		return StateFailed
	case hasStage(s, stagePacing):
		return StatePacing
	}
	return StateUp
}

func (p *Partner) file(d *Deliver, m *message.Message, item *queue.Item) (err error) {
	if d.Kind == "" {
		return fmt.Errorf("a message to the partner %q needs a kind", p.Name)
	}
	if item.Tag, err = keyOf(d.Conversation, m); err != nil {
		return err
	}
	item.Group = string(d.Kind)
	switch {
	case item.Tag == "" && d.Kind.isAction():
		return errorcodes.Refuse(http.StatusBadRequest, "The message names no conversation, so it could never be acknowledged")
	case d.Kind == KindRequest:
		item.Lane = strconv.Itoa(int(crc32.ChecksumIEEE([]byte(item.Tag)) % uint32(p.Concurrency)))
	case item.Tag != "":
		item.Lane = "/" + item.Tag // a receipt goes before the response that follows it
	}
	return nil
}

var newRequests = queue.Shelf{Group: string(KindRequest), Stage: stageNew}

func (p *Partner) run(ctx context.Context, env Env) {
	newConsumer(env, p.queue, max(partnerSlots, 2*p.Concurrency), slog.String("channel", p.Name)).run(ctx, func(r *round) {
		pacing := hasStage(r.Survey, stagePacing)
		r.start(r.free(), r.due(func(s queue.Shelf) bool { return !pacing || s != newRequests }), p.attempt)
	})
}

func (p *Partner) attempt(a *attempt) {
	at, started := progressOf(a.Item), time.Now()
	switch a.Stage {
	case stagePacing:
		at.Resends++
	case stageWaiting:
		if at.Retries >= p.RetryCount {
			p.giveUp(a)
			return
		}
		at.Sent, at.Retries, at.Resends = started, at.Retries+1, 0
	default:
		at.Sent = started
	}
	if a.Shelf == newRequests && p.beganPacing(a) {
		return
	}
	m, ok := a.post()
	if !ok {
		return
	}
	response, err := endpoint.Deliver(p.Endpoint, m)
	if !a.counts(err) {
		return
	}
	status, answered := statusOf(response)
	if err == nil && answered && status != http.StatusOK && status != http.StatusAccepted {
		err = refused(status)
	}
	if err == nil {
		at.Accepted, a.Reason = true, ""
		if share(a, markFailed(false)) {
			a.Logger.Info("the channel changed state", "state", StateUp)
		}
	} else {
		a.failed(err)
	}
	a.Note, _ = json.Marshal(at) // a plain struct

	busy := status == http.StatusBadGateway || status == http.StatusServiceUnavailable || hasCode(err, errorcodes.Busy)
	if busy || err != nil && !answered && a.Stage == stagePacing {
		if due, more := p.nextResend(at, started, response); more {
			a.postpone(queue.Detach, stagePacing, due)
			return
		}
		if share(a, markFailed(true)) {
			a.Logger.Warn("the channel changed state", "state", StateFailed)
		}
	}
	switch {
	case Kind(a.Group).isAction():
		a.postpone(queue.Detach, stageWaiting, at.Sent.Add(p.TimeToAcknowledge))
	case err != nil:
		a.bury("only action messages are retried")
	default:
		a.done()
	}
}

// beganPacing looks again: the request before this one may have been refused since the round's survey.
func (p *Partner) beganPacing(a *attempt) bool {
	survey, err := a.queue.Survey(a.Context)
	return err != nil || hasStage(survey, stagePacing)
}

func markFailed(failed bool) func(*partnerState) bool {
	return func(s *partnerState) bool {
		changed := s.Failed != failed
		s.Failed = failed
		return changed
	}
}

// nextResend counts intervals from the first refusal, so a resend that gets no answer does not delay the next.
// One that would fall outside the time to acknowledge is made one interval before its end, and is the last.
func (p *Partner) nextResend(at progress, started time.Time, response *message.Message) (due time.Time, more bool) {
	now := time.Now()
	if at.Resends == 0 {
		started = now
	}
	due = started.Add(p.Pacing.Wait(at.Resends))
	if response != nil {
		if wait, ok := resilience.RetryAfter(response.Headers.Get("Retry-After"), now); ok {
			due = now.Add(wait)
		}
	}
	more = at.Resends < p.PacingCount
	if deadline := at.Sent.Add(p.TimeToAcknowledge); !due.Before(deadline) {
		due = deadline.Add(-p.Pacing.Delay)
		more = more && due.After(now)
	}
	return due, more
}

// giveUp runs OnFailure before it buries the message, so that a crash cannot lose the notification.
func (p *Partner) giveUp(a *attempt) {
	if p.OnFailure != nil {
		m, ok := a.message()
		if !ok {
			return
		}
		m.Set("esb.partner", p.Name)
		m.Set("esb.conversation", a.Tag)
		if a.mediate(p.OnFailure, m, errorcodes.New(errorcodes.Unacknowledged, nil)) != nil && a.Context.Err() != nil {
			return
		}
	}
	a.bury(fmt.Sprintf("%d no acknowledgement after %d retries", errorcodes.Unacknowledged, p.RetryCount))
}
