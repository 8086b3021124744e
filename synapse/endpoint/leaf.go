package endpoint

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/esb/esb/internal/address"
	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/httpauth"
	"github.com/esb/esb/internal/resilience"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

const (
	defaultConnectTimeout = 10 * time.Second
	// shortDelay is the longest retry delay that a message sits out even if another endpoint is ready.
	shortDelay = 100 * time.Millisecond
)

// Leaf is an endpoint that sends.
type Leaf struct {
	Common
	// Type is the element's name: address, default, wsdl, http or member.
	Type    string
	Address address.Address
	// Implicit marks the leaf of a <send/> that names none. It adds nothing to the path, and is listed only once used.
	Implicit bool
	// Method replaces the message's own, and keeps the request's path and query from being appended.
	Method string
	Output

	// Timeout is the wait for a response. Zero means Options.Timeout.
	Timeout time.Duration
	// TimeoutFrom, if set, gives the timeout for each message, in milliseconds, up to Options.Timeout.
	TimeoutFrom *expr.Value
	// ConnectTimeout is 10 s if it is zero.
	ConnectTimeout time.Duration
	// Discard keeps a timeout from groups and fault sequences.
	Discard bool

	Suspension Suspension
	// A group resends after any error but NoResendOn, or if there are ResendOnlyOn, after those alone.
	NoResendOn, ResendOnlyOn []errorcodes.Code

	Authenticator httpauth.Authenticator
	BusySignal    *resilience.BusySignal
	HealthCheck   *HealthCheck
	Limit         *resilience.Limit
	// SlowStart is how long a leaf that came back takes to reach its full share of a load balancer's messages.
	SlowStart time.Duration

	host       string // host:port, if the config fixes it
	hostVaries bool
	suspension Suspension // with the runtime's default filled in
	limiter    *resilience.Limiter
	firstFetch chan struct{} // closed once a remote WSDL has been asked for
}

// Send implements Endpoint.
func (l *Leaf) Send(m *message.Message) (*message.Message, error) { return send(l, m, terms{}) }

func (l *Leaf) children() []Node { return nil }
func (l *Leaf) kind() string     { return l.Type }

func (l *Leaf) link() {
	origin, fixed := l.Address.Origin()
	if l.hostVaries = !fixed; fixed && origin.Host != "" {
		l.host = address.HostPort(origin)
	}
}

// attempt is one message's use of a leaf, which the busy signal may stretch over several sends.
type attempt struct {
	to    transport.Target
	cell  *cell  // the state that the outcome changes
	epoch uint64 // the cell's, when the attempt began
	guard *guard // nil if no fail-safe covers the host
	// unlucky is set if it met only busy statuses while other messages got through. That is no reason to suspend.
	unlucky bool
}

func (l *Leaf) try(m *message.Message, t *trip) outcome {
	switch {
	case t.pinned != nil && t.pinned != Node(l):
		return notReady(&l.Common, "not the session's endpoint", 0)
	case t.pinned == nil && t.draining:
		return switchedOff(&l.Common)
	}
	a, err := l.aim(m, t)
	if err != nil {
		if coded := errorcodes.From(err); coded.Code == errorcodes.NotReady {
			return outcome{refusal: refusal{code: coded.Code, by: &l.Common, err: coded}}
		}
		return unsendable(err)
	}
	if o := l.admit(m, t, &a); !o.succeeded() || t.probing {
		return o
	}
	if l.limiter != nil {
		queued := !l.limiter.TryEnter()
		if queued && !l.limiter.Enter(a.to.Timeout, m.Exchange().Abandoned) {
			return l.overLimit(t, &a)
		}
		defer l.limiter.Leave()
		if o := l.admit(m, t, &a); !o.succeeded() { // much may have happened in the queue
			return o
		}
	}
	response, err := l.exchange(m, &a, t.sign)
	if err != nil {
		return l.fail(m, t, &a, response, errorcodes.From(err))
	}
	if s := a.cell.load(); s.state != Active && !t.stateless {
		l.record.change(a.cell, BySuccess, nil, func(s status, now time.Time) status { return s.succeeded(a.epoch, now) })
	}
	return outcome{response: response}
}

// aim finds the host, and the states that belong to it.
func (l *Leaf) aim(m *message.Message, t *trip) (a attempt, err error) {
	l.awaitWSDL(m)
	if a.to, err = l.Address.Resolve(m, l.set.runtime.allowed); err != nil {
		return a, err
	}
	if a.to.Timeout, err = l.timeout(m); err != nil {
		return a, err
	}
	a.to.Timeout = cmp.Or(t.timeout, a.to.Timeout)
	a.to.ConnectTimeout = cmp.Or(l.ConnectTimeout, defaultConnectTimeout)
	a.cell, a.guard = &l.record.cell, l.set.guard(a.to)
	if l.hostVaries {
		a.cell = l.record.cellFor(address.HostPort(a.to))
	}
	return a, nil
}

func (l *Leaf) timeout(m *message.Message) (time.Duration, error) {
	usual := l.set.runtime.options.Timeout
	if l.TimeoutFrom == nil {
		return cmp.Or(l.Timeout, usual), nil
	}
	text, _, err := l.TimeoutFrom.Text(m)
	if ms, _ := strconv.ParseFloat(strings.TrimSpace(text), 64); ms >= 1 && ms < float64(usual.Milliseconds()) {
		return time.Duration(ms) * time.Millisecond, err
	}
	return usual, err
}

// admit succeeds if the message may be sent now, which it waits for if that is only a short retry delay away.
func (l *Leaf) admit(m *message.Message, t *trip, a *attempt) outcome {
	for {
		if l.record.cell.load().state == Off {
			return switchedOff(&l.Common)
		}
		if left := a.guard.openFor(); left > 0 {
			return outcome{refusal: a.guard.refusal(&l.Common, left)}
		}
		s := a.cell.load()
		if a.epoch = s.epoch; s.state == Active || t.stateless {
			return outcome{}
		}
		wait := s.wait(time.Now())
		switch {
		case s.held:
			return notReady(&l.Common, "suspended until its health check passes", 0)
		case wait == 0:
			return outcome{}
		case s.state == Suspended:
			return notReady(&l.Common, "suspended", wait)
		case wait > a.to.Timeout-t.waited:
			return notReady(&l.Common, "its retryDelay is longer than its timeout", wait)
		case wait > shortDelay || t.probing:
			o := notReady(&l.Common, "in its retryDelay", wait)
			o.comeBack = wait
			return o
		case !m.Exchange().Sleep(wait):
			return unsendable(errorcodes.New(errorcodes.SendAborted, errGivenUp))
		}
		t.waited += wait
	}
}

func (l *Leaf) overLimit(t *trip, a *attempt) outcome {
	t.spent = append(t.spent, l)
	l.record.counters.limited.Add(1)
	if skipped, due := l.record.limitLog.due(); due {
		l.set.runtime.log.Warn("endpoint is at its limit", "endpoint", l.Name, "host", a.to.Host,
			"concurrency", l.Limit.Concurrency, "queue", l.Limit.Queue, "more", skipped)
	}
	return outcome{refusal: refusal{code: errorcodes.LimitReached, by: &l.Common, why: "its limit is reached", readyIn: time.Second}}
}

// fail tells the state machine of an error, and decides what a group may do next.
func (l *Leaf) fail(m *message.Message, t *trip, a *attempt, response *message.Message, err *errorcodes.Error) outcome {
	o := outcome{response: response, err: err}
	if t.waited = 0; t.failures == nil {
		t.failures = map[*Leaf]int{}
	}
	o.stopsGroup = slices.Contains(l.NoResendOn, err.Code) || len(l.ResendOnlyOn) > 0 && !slices.Contains(l.ResendOnlyOn, err.Code)
	if t.failures[l]++; t.stateless || o.stopsGroup || t.failures[l] > l.Suspension.Retries {
		t.spent = append(t.spent, l)
	}
	switch blame(m, err) {
	case onMessage:
		o.final = true
		return o
	case onBackend:
		if !t.stateless && !a.unlucky {
			l.record.change(a.cell, ByFailure, err, func(s status, now time.Time) status {
				return s.failed(&l.suspension, a.epoch, err.Code, now)
			})
		}
	}
	if l.Discard && err.Code == errorcodes.ResponseTimeout {
		discarded := *err
		discarded.Discard = true
		o.err, o.final = &discarded, true
	}
	return o
}

type culprit int

const (
	onBackend culprit = iota
	onMessage         // or its client, or the engine's stopping: no other endpoint would do better
	onNobody          // this endpoint cannot be used just now, through no fault of its backend
)

func blame(m *message.Message, err *errorcodes.Error) culprit {
	switch err.Code {
	case errorcodes.Mediation, errorcodes.ClientRead, errorcodes.ClientWrite, errorcodes.MalformedBody:
		return onMessage
	case errorcodes.Authentication, errorcodes.FailSafeOpen:
		return onNobody
	case errorcodes.SendAborted, errorcodes.ConnectCancelled:
		if m.Exchange().Abandoned() {
			return onMessage
		}
	}
	if m.Context().Err() != nil {
		return onMessage
	}
	return onBackend
}
