package endpoint

import (
	"sync/atomic"
	"time"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// group is a node that chooses among children.
type group interface {
	Node
	// offer gives the message to the first child, in the group's own order, that does not refuse it.
	offer(m *message.Message, t *trip) outcome
}

// resend offers a message until it is through or every child refuses it. That comes,
// because each failure uses up one of the attempts that a leaf allows a message.
func resend(g group, m *message.Message, t *trip) outcome {
	if t.probing {
		return offerInOrder(g, m, t)
	}
	if err := makeReplayable(m); err != nil {
		return unsendable(err)
	}
	var last outcome
	for {
		o := g.offer(m, t)
		if o.refused() {
			return o.after(last)
		}
		transport.Discard(last.response)
		if o.err == nil || o.final {
			return o
		}
		if o.stopsGroup {
			o.stopsGroup = false // a group around this one may still resend
			return o
		}
		last = o
	}
}

func offerInOrder(g Node, m *message.Message, t *trip) outcome {
	var none refusals
	for _, child := range g.children() {
		if o := visit(child, m, t); !none.add(&o) {
			return o
		}
	}
	return none.outcome(g.Settings())
}

// refusals sums up the refusals of a group's children.
type refusals struct {
	count             int
	first             refusal
	mixed, someOn     bool
	readyIn, comeBack time.Duration
}

// add reports whether o is a refusal.
func (rs *refusals) add(o *outcome) bool {
	if !o.refused() {
		return false
	}
	if rs.count++; rs.count == 1 {
		rs.first = o.refusal
	}
	rs.mixed = rs.mixed || o.refusal.code != rs.first.code
	rs.someOn = rs.someOn || !o.refusal.off
	rs.readyIn, rs.comeBack = sooner(rs.readyIn, o.refusal.readyIn), sooner(rs.comeBack, o.comeBack)
	return true
}

func (rs *refusals) outcome(g *Common) outcome {
	r := refusal{code: errorcodes.NoReadyChild, why: "no child is ready", off: rs.count > 0 && !rs.someOn}
	// Where one policy turned the message away everywhere, its own error and reply tell the client more.
	if code := rs.first.code; !rs.mixed && (code == errorcodes.FailSafeOpen || code == errorcodes.LimitReached) {
		r = rs.first
	}
	r.by, r.readyIn = g, rs.readyIn
	return outcome{refusal: r, comeBack: rs.comeBack}
}

// sooner is the shorter of two waits, of which 0 is unknown.
func sooner(a, b time.Duration) time.Duration {
	if a == 0 || b == 0 {
		return max(a, b)
	}
	return min(a, b)
}

// Failover sends to its first ready child, and after an error looks for the first ready child again.
type Failover struct {
	Common
	Children []Node
	// Static stays on the current child while it is ready, instead of returning to an earlier one.
	Static bool

	current atomic.Int64
}

// Send implements Endpoint.
func (f *Failover) Send(m *message.Message) (*message.Message, error) { return send(f, m, terms{}) }

func (f *Failover) try(m *message.Message, t *trip) outcome { return resend(f, m, t) }
func (f *Failover) children() []Node                        { return f.Children }
func (f *Failover) kind() string                            { return "failover" }

func (f *Failover) offer(m *message.Message, t *trip) outcome {
	if t.pinned != nil {
		return f.offerInSession(m, t)
	}
	if !f.Static {
		return offerInOrder(f, m, t)
	}
	var none refusals
	current := f.current.Load()
	if o := visit(f.Children[current], m, t); !none.add(&o) {
		return o
	}
	for i, child := range f.Children {
		if int64(i) == current {
			continue
		}
		if o := visit(child, m, t); !none.add(&o) {
			f.current.CompareAndSwap(current, int64(i))
			return o
		}
	}
	return none.outcome(&f.Common)
}

// offerInSession prefers the session's leaf. A failover group below a sticky balancer says that its children
// share their sessions, so another of them may stand in.
func (f *Failover) offerInSession(m *message.Message, t *trip) outcome {
	o, pinned := offerInOrder(f, m, t), t.pinned
	if !o.refused() || !reaches(f, pinned) {
		return o
	}
	t.pinned = nil
	defer func() { t.pinned = pinned }()
	return f.offer(m, t)
}
