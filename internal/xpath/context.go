package xpath

import (
	"errors"
	"fmt"
	"time"
)

// Bounds on one evaluation.
const (
	// DefaultTimeout applies to a Context that has no Timeout.
	DefaultTimeout = 10 * time.Second

	maxString    = 128 << 20 // bytes
	maxSequence  = 1 << 21   // items
	maxMade      = 1 << 30   // bytes of new strings and sequences in all, since a recursing host may keep each
	maxStack     = 100_000   // expressions being evaluated, through a host's recursive functions too
	workPerCheck = 1 << 14   // nodes visited between looks at the clock
)

// ErrTimeout says that evaluation took longer than the Context allows.
var ErrTimeout = errors.New("the time limit was exceeded")

// A Context is the state of evaluation in one goroutine. It may serve many expressions in turn, as
// long as the trees that they have seen do not change.
type Context struct {
	// Node is the context node. "/" is its topmost ancestor, which should be a document node.
	Node Node
	// Position and Size are position() and last(). Zero counts as 1.
	Position, Size int
	// Item, if not nil, is the context item in place of Node.
	Item *Value
	// Host is for the host's variables and functions.
	Host any
	// Timeout bounds all the work done with this Context. Zero means DefaultTimeout.
	Timeout time.Duration

	stack    []Node  // the paths being evaluated keep their nodes here
	values   []Value // and calls their arguments
	spare    []Node  // small results are cut from this
	locals   *local
	depth    int
	work     int
	made     int64
	deadline time.Time
	order    order
	rare     *rareState
}

// rareState is what few evaluations need, kept apart so that a Context is cheap to make.
type rareState struct {
	now      time.Time
	regexps  map[regexpKey]*xregexp
	siblings map[*step]siblingMatches
}

func (c *Context) rareState() *rareState {
	if c.rare == nil {
		c.rare = &rareState{now: time.Now(), regexps: map[regexpKey]*xregexp{}, siblings: map[*step]siblingMatches{}}
	}
	return c.rare
}

// local is the binding of a variable of for, some or every.
type local struct {
	binder *binder
	value  Value
	outer  *local
}

func (c *Context) enter(height int) int {
	c.depth += height
	return height
}

func (c *Context) leave(height int, err *error) {
	c.depth -= height
	if r := recover(); r != nil {
		*err = failureOf(r)
	}
}

// Spend counts work, in units of about one node visited, against the time limit.
func (c *Context) Spend(work int) error {
	if c.work += work; c.work < workPerCheck {
		return nil
	}
	return c.checkClock()
}

func (c *Context) spend(work int) {
	if c.work += work; c.work >= workPerCheck {
		must(0, c.checkClock())
	}
}

// charge counts a value that was newly built against the memory limit, and returns it.
func (c *Context) charge(v Value) Value {
	const nodeSize, itemSize = 16, 64
	c.made += int64(len(v.str) + len(v.nodes)*nodeSize)
	if v.kind == SequenceKind {
		c.made += int64(v.Len() * itemSize)
	}
	if c.made > maxMade {
		fail("more than %d bytes of strings and sequences were built", maxMade)
	}
	return v
}

// checkClock starts the clock at its first call, so that short evaluations never read it.
func (c *Context) checkClock() error {
	c.work = 0
	timeout := c.Timeout
	if timeout <= 0 {
		timeout = DefaultTimeout
	}
	if c.deadline.IsZero() {
		c.deadline = time.Now().Add(timeout)
	} else if time.Now().After(c.deadline) {
		return fmt.Errorf("%w (%v)", ErrTimeout, timeout)
	}
	return nil
}

// Focus is the part of a Context that says where evaluation is.
type Focus struct {
	Node           Node
	Position, Size int
	Item           *Value
}

// Focus returns the focus, for SetFocus to restore.
func (c *Context) Focus() Focus { return Focus{c.Node, c.Position, c.Size, c.Item} }

// SetFocus sets the focus.
func (c *Context) SetFocus(f Focus) {
	c.Node, c.Position, c.Size, c.Item = f.Node, f.Position, f.Size, f.Item
}

// FocusOn puts the focus on item i, from 0, of v.
func (c *Context) FocusOn(v Value, i int) {
	c.Position, c.Size, c.Item = i+1, v.Len(), nil
	if v.kind == NodeSetKind {
		c.Node = v.nodes[i]
	} else if item := v.Item(i); item.kind == NodeSetKind {
		c.Node = item.nodes[0]
	} else {
		c.Item = new(item)
	}
}

// Current returns the context item: what "." means.
func (c *Context) Current() Value {
	switch {
	case c.Item != nil:
		return *c.Item
	case c.Node.Tree == nil:
		return Value{}
	}
	c.stack = append(c.stack, c.Node)
	return c.pop(len(c.stack) - 1)
}

func (c *Context) contextNode() Node {
	if c.Item != nil || c.Node.Tree == nil {
		fail("there is no context node")
	}
	return c.Node
}

// pop takes the nodes from stack[start] on and returns them as a value.
func (c *Context) pop(start int) Value {
	const small = 8
	n := len(c.stack) - start
	var nodes []Node
	switch {
	case n == 0:
	case n > small:
		nodes = make([]Node, n)
	default:
		if cap(c.spare)-len(c.spare) < n {
			c.spare = make([]Node, 0, min(n+2*cap(c.spare), 256))
		}
		used := len(c.spare)
		c.spare = c.spare[:used+n]
		nodes = c.spare[used : used+n : used+n]
	}
	copy(nodes, c.stack[start:])
	c.stack = c.stack[:start]
	return Value{nodes: nodes}
}
