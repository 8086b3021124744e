package endpoint

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/esb/esb/internal/trace"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// maxDepth ends a cycle of key-expressions, which cannot be seen at load.
const maxDepth = 100

// terms are what the caller asks of a send.
type terms struct {
	stateless bool          // see Deliver
	timeout   time.Duration // replaces the leaves' own
	probing   bool          // send nothing: succeed if a leaf would have taken the message
	collect   *[]Endpoint   // a recipient list puts its recipients here instead of sending
	depth     int

	sign func(*message.Message) error // see DeliverWithin
}

// trip is what one message remembers on its way through nested groups. Trips are pooled.
type trip struct {
	terms
	traced   *trace.Trace
	failures map[*Leaf]int // made at the first
	spent    []Node        // those that this message must not try again
	waited   time.Duration // for retry delays, since the last attempt
	draining bool          // below an endpoint that takes only sticky sessions
	skips    []bool        // room for the balancers' notes

	pinned       Node      // the only leaf that may take the message
	taken        []Node    // the way to the leaf that did, from the leaf upwards
	opening      bool      // it may be the first of a session that the client named
	sessionUntil time.Time // when the message's session will expire
}

var trips = sync.Pool{New: func() any { return new(trip) }}

func (t *trip) release() {
	clear(t.spent)
	clear(t.taken)
	*t = trip{spent: t.spent[:0], skips: t.skips[:0], taken: t.taken[:0]}
	trips.Put(t)
}

// outcome is what came of offering a message to a node: a success, an error, or a refusal with no attempt made.
type outcome struct {
	response *message.Message
	err      *errorcodes.Error
	// final keeps every group from resending after the error, and stopsGroup only the nearest.
	final, stopsGroup bool
	// comeBack, when positive, is a retry delay after which it is worth offering the message again.
	comeBack time.Duration
	refusal  refusal
}

// refusal is why nothing was sent. It becomes an error only if no other endpoint takes the message,
// so that passing over a suspended child costs no allocation.
type refusal struct {
	code    errorcodes.Code // 0 if the message was not refused
	by      *Common
	why     string
	off     bool
	readyIn time.Duration     // 0 if unknown
	err     *errorcodes.Error // the error to give, where there is more to say
	reply   *errorcodes.Reply
}

func (o *outcome) refused() bool   { return o.refusal.code != 0 }
func (o *outcome) succeeded() bool { return o.err == nil && !o.refused() }

func notReady(by *Common, why string, readyIn time.Duration) outcome {
	return outcome{refusal: refusal{code: errorcodes.NotReady, by: by, why: why, readyIn: readyIn}}
}

func switchedOff(by *Common) outcome {
	return outcome{refusal: refusal{code: errorcodes.NotReady, by: by, off: true}}
}

// unsendable is for an error that lies in the message or the config, and would be the same at any backend.
func unsendable(err error) outcome { return outcome{err: errorcodes.From(err), final: true} }

func (r *refusal) error() *errorcodes.Error {
	if r.err != nil {
		return r.err
	}
	cause := ErrOff
	if !r.off {
		cause = errors.New(r.why)
	}
	return &errorcodes.Error{
		Code: r.code, RetryAfter: r.readyIn, Reply: r.reply,
		Cause: fmt.Errorf("endpoint %s: %w", cmp.Or(r.by.Name, "by key"), cause),
	}
}

// send takes a message through a node. Long retry delays are waited out here, at the top,
// so that every ready endpoint of every group comes first.
func send(n Node, m *message.Message, asked terms) (*message.Message, error) {
	t := trips.Get().(*trip)
	defer t.release()
	t.terms, t.traced = asked, trace.Of(m.Context())
	o := visit(n, m, t)
	for o.comeBack > 0 && !o.final && m.Exchange().Sleep(o.comeBack) {
		t.waited += o.comeBack
		o = visit(n, m, t).after(o)
	}
	if o.succeeded() {
		return o.response, nil
	}
	if o.refused() {
		o.err = o.refusal.error()
		if r := n.Settings().record; r != nil && !t.probing {
			r.counters.rejected.Add(1)
		}
	}
	return o.response, o.err
}

// after keeps the earlier attempt's error if o made no attempt of its own.
func (o outcome) after(earlier outcome) outcome {
	if !o.refused() || earlier.err == nil {
		return o
	}
	earlier.comeBack = o.comeBack
	return earlier
}

// visit does for a node what is the same for all kinds: the operator's switch, properties, onError and counters.
func visit(n Node, m *message.Message, t *trip) (o outcome) {
	c := n.Settings()
	switch {
	case c.set == nil || c.set.runtime == nil:
		return unsendable(errors.New("the endpoint's config is not active"))
	case t.depth >= maxDepth:
		return unsendable(errors.New("endpoints refer to each other without end"))
	case slices.Contains(t.spent, n):
		return notReady(c, "already tried", 0)
	case c.record == nil:
		return tryWithProperties(n, m, t)
	}
	if t.traced != nil && !t.probing {
		defer o.trace(c, t.traced)
	}
	r := c.record
	// It counts as in flight before the switch is read, or a drain could end just ahead of it.
	r.counters.inFlight.Add(1)
	defer r.counters.inFlight.Add(-1)
	s := r.cell.load()
	if s.state == Off {
		o = switchedOff(c)
		if len(n.children()) > 0 {
			o.refusal.code = errorcodes.NoReadyChild
		}
		return o
	}
	outer, began := t.draining, time.Now()
	t.draining = outer || s.draining
	o = tryWithProperties(n, m, t)
	t.draining = outer
	if o.refused() || t.probing {
		return o
	}
	r.counters.note(&o, time.Since(began))
	if o.err == nil {
		t.taken = append(t.taken, n)
		r.extendSessions(t.sessionUntil)
	}
	return o
}

// trace tells of a visit, and of a refusal if it is the endpoint's own and not a child's.
func (o *outcome) trace(c *Common, traced *trace.Trace) {
	var refusal error
	if o.refused() && o.refusal.by == c {
		refusal = o.refusal.error()
	}
	traced.Visit(c.Name, refusal)
}

func tryWithProperties(n Node, m *message.Message, t *trip) outcome {
	c := n.Settings()
	t.depth++
	var o outcome
	if len(c.Properties) == 0 {
		o = n.try(m, t)
	} else {
		o = withProperties(c.Properties, n, m, t)
	}
	t.depth--
	if o.err != nil && c.OnError != "" && o.err.OnError == "" && o.comeBack == 0 {
		handled := *o.err
		handled.OnError = c.OnError
		o.err, o.final = &handled, true
	}
	return o
}

// withProperties takes the properties off again, so that one child's headers never reach the next, or the client.
func withProperties(properties []Property, n Node, m *message.Message, t *trip) outcome {
	if len(properties) == 0 {
		return n.try(m, t)
	}
	p := properties[0]
	before := m.Property(p.Scope, p.Name)
	value, err := p.Value.TextValue(m)
	if err == nil {
		err = m.SetProperty(p.Scope, p.Name, value)
	}
	if err != nil {
		return unsendable(err)
	}
	o := withProperties(properties[1:], n, m, t)
	if p.Scope != message.Default || o.refused() || t.probing {
		_ = m.SetProperty(p.Scope, p.Name, before) // it had this value before
	}
	return o
}
