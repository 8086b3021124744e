package endpoint

import (
	"slices"
	"sync/atomic"

	"github.com/esb/esb/synapse/message"
)

// Algorithm is how a load balancer shares out messages. Each passes over children that are not ready.
type Algorithm string

// The algorithms, under the last part of Synapse's class names.
const (
	RoundRobin         Algorithm = "RoundRobin"
	WeightedRoundRobin Algorithm = "WeightedRoundRobin"    // runs in document order: weights 1, 2 give A B B
	LeastConnections   Algorithm = "WeightedRRLCAlgorithm" // fewest in flight for its weight; a tie goes by turn
)

// LoadBalance shares messages among its children.
type LoadBalance struct {
	Common
	Children  []Node
	Algorithm Algorithm
	// NoFailover makes a child's error the message's, with no resend by this group or any around it.
	NoFailover bool
	// Session, if set, keeps each session's messages on one leaf.
	Session *Session

	ends    []uint64      // where each child's run of turns ends
	targets []*Common     // the endpoints that the children are or refer to
	warming map[int]*Leaf // the children that start slowly
	turn    atomic.Uint64

	leaves []Node // with a Session, all those below
	hosts  string
}

// Send implements Endpoint.
func (b *LoadBalance) Send(m *message.Message) (*message.Message, error) { return send(b, m, terms{}) }

func (b *LoadBalance) children() []Node { return b.Children }
func (b *LoadBalance) kind() string     { return "loadbalance" }

func (b *LoadBalance) link() {
	var end uint64
	b.warming = map[int]*Leaf{}
	for i, child := range b.Children {
		target := follow(child)
		weight := child.Settings().Weight
		if weight == 0 {
			weight = target.Settings().Weight
		}
		if weight == 0 {
			weight = b.Weight
		}
		if weight == 0 || b.Algorithm != WeightedRoundRobin && b.Algorithm != LeastConnections {
			weight = 1
		}
		end += uint64(weight)
		b.ends, b.targets = append(b.ends, end), append(b.targets, target.Settings())
		if leaf, ok := target.(*Leaf); ok && leaf.SlowStart > 0 {
			b.warming[i] = leaf
		}
	}
	if b.Session != nil {
		b.linkSessions()
	}
}

func (b *LoadBalance) try(m *message.Message, t *trip) outcome {
	switch {
	case t.pinned != nil || t.probing:
		return offerInOrder(b, m, t)
	case b.Session != nil:
		return b.Session.try(b, m, t)
	}
	return b.balance(m, t)
}

func (b *LoadBalance) balance(m *message.Message, t *trip) outcome {
	if !b.NoFailover {
		return resend(b, m, t)
	}
	o := b.offer(m, t)
	o.final = o.err != nil
	return o
}

func (b *LoadBalance) offer(m *message.Message, t *trip) outcome {
	mark := len(t.skips)
	t.skips = slices.Grow(t.skips, len(b.Children))[:mark+len(b.Children)]
	defer func() { t.skips = t.skips[:mark] }()
	skip := t.skips[mark:]
	clear(skip)

	var none refusals
	var lastResort []int
	for range b.Children {
		i := b.next(skip)
		skip[i] = true
		if leaf := b.warming[i]; leaf != nil && leaf.passesTurn() {
			lastResort = append(lastResort, i)
		} else if o := visit(b.Children[i], m, t); !none.add(&o) {
			return o
		}
	}
	for _, i := range lastResort {
		if o := visit(b.Children[i], m, t); !none.add(&o) {
			return o
		}
	}
	return none.outcome(&b.Common)
}

// next picks among the children that are not to be skipped, of which there is at least one.
func (b *LoadBalance) next(skip []bool) int {
	best := b.takeTurn(skip)
	if b.Algorithm != LeastConnections {
		return best
	}
	least := b.load(best)
	for i := range b.Children {
		if load := b.load(i); !skip[i] && load < least {
			best, least = i, load
		}
	}
	return best
}

// takeTurn moves the shared cursor past the whole run of each skipped child, so that the others keep their ratio.
func (b *LoadBalance) takeTurn(skip []bool) int {
	total := b.ends[len(b.ends)-1]
	for {
		seen := b.turn.Load()
		turn := seen
		i, _ := slices.BinarySearch(b.ends, turn+1)
		for skip[i] {
			turn, i = b.ends[i]%total, (i+1)%len(b.ends)
		}
		if b.turn.CompareAndSwap(seen, (turn+1)%total) {
			return i
		}
	}
}

func (b *LoadBalance) load(i int) float64 {
	r := b.targets[i].record
	if r == nil {
		return 0
	}
	weight := b.ends[i]
	if i > 0 {
		weight -= b.ends[i-1]
	}
	return float64(r.counters.inFlight.Load()) / float64(weight)
}
