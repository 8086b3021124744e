package xpath

import (
	"slices"

	"github.com/esb/esb/internal/xmltree"
)

// need is how much of a node-set its user will look at.
type need uint8

const (
	allNodes need = iota
	firstNode
	anyNode
)

// A path applies steps to the nodes of start, or else to the root or the context node.
type path struct {
	start    expr
	absolute bool
	steps    []*step
}

func (p *path) eval(c *Context) Value {
	start := len(c.stack)
	p.push(c, allNodes)
	return c.pop(start)
}

// first returns the first node or, if that is all that is needed, any node.
func (p *path) first(c *Context, need need) (n Node, ok bool) {
	if p.isPlain() {
		c.spend(1)
		return firstBelow(c, c.contextNode(), p.steps)
	}
	start := len(c.stack)
	p.push(c, need)
	if ok = len(c.stack) > start; ok {
		n = c.stack[start]
	}
	c.stack = c.stack[:start]
	return n, ok
}

// isPlain reports whether p only goes from the context node to children, with no predicate, as most paths do.
func (p *path) isPlain() bool {
	for _, s := range p.steps {
		if s.axis != child || len(s.conditions)+len(s.positional) > 0 {
			return false
		}
	}
	return p.start == nil && !p.absolute && len(p.steps) > 0
}

// firstBelow follows plain steps depth first, and so needs no stack of nodes.
func firstBelow(c *Context, from Node, steps []*step) (Node, bool) {
	test := &steps[0].test
	for n := from.Tree.FirstChild; n != nil && from.slot == 0; n = n.NextSibling {
		if c.work++; !test.matchesTree(n) {
			continue
		}
		if len(steps) == 1 {
			return Node{Tree: n}, true
		}
		if found, ok := firstBelow(c, Node{Tree: n}, steps[1:]); ok {
			return found, true
		}
	}
	return Node{}, false
}

func (p *path) push(c *Context, need need) {
	start := len(c.stack)
	switch {
	case p.start != nil:
		pushNodes(c, p.start)
	case p.absolute:
		c.stack = append(c.stack, Node{Tree: xmltree.Root(c.contextNode().Tree)})
	default:
		c.stack = append(c.stack, c.contextNode())
	}
	for i, s := range p.steps {
		if i == len(p.steps)-1 {
			s.apply(c, start, need)
		} else {
			s.apply(c, start, allNodes)
		}
	}
}

// pushNodes puts the nodes of e on the stack in document order.
func pushNodes(c *Context, e expr) {
	if p, ok := e.(*path); ok {
		p.push(c, allNodes)
		return
	}
	v := e.eval(c)
	start := len(c.stack)
	if c.stack = append(c.stack, v.mustNodes()...); v.unsorted {
		c.sortFrom(start)
	}
}

// apply replaces the nodes from stack[start] on with those that the step reaches from them.
func (s *step) apply(c *Context, start int, need need) {
	end := len(c.stack)
	limit := unlimited
	if need == anyNode || need == firstNode && s.axis < parent {
		limit = 1
	}
	if end-start == 1 {
		from := c.stack[start]
		c.stack = c.stack[:start]
		s.push(c, from, limit)
		return
	}
	ordered := s.axis <= self || s.axis <= descendantOrSelf && !nested(c.stack[start:])
	tidyAt := end + 4096
	for i := start; i < end; i++ {
		s.push(c, c.stack[i], limit)
		if len(c.stack) > end && (need == anyNode || need == firstNode && ordered) {
			break
		}
		if !ordered && len(c.stack) > tidyAt { // duplicates must not pile up
			c.sortFrom(end)
			tidyAt = end + 4096 + 4*(len(c.stack)-end)
		}
	}
	c.stack = c.stack[:start+copy(c.stack[start:], c.stack[end:])]
	if !ordered {
		c.sortFrom(start)
	}
}

// A filter applies a predicate to any expression, as in $v[2].
type filter struct{ input, predicate expr }

func (f *filter) eval(c *Context) Value {
	l, byNumber := f.predicate.(*literal)
	byNumber = byNumber && l.kind == NumberKind
	if p, ok := f.input.(*path); ok && byNumber && l.num == 1 {
		start := len(c.stack)
		if n, ok := p.first(c, firstNode); ok {
			c.stack = append(c.stack, n)
		}
		return c.pop(start)
	}
	v := f.input.eval(c)
	if byNumber {
		if l.num >= 1 && l.num <= float64(v.Len()) && l.num == float64(int(l.num)) {
			return v.Item(int(l.num) - 1)
		}
		return Value{}
	}
	c.spend(v.Len())
	if v.kind == NodeSetKind {
		start := len(c.stack)
		c.stack = append(c.stack, v.nodes...)
		filterStack(c, start, f.predicate)
		kept := c.pop(start)
		kept.unsorted = v.unsorted
		return c.charge(kept)
	}
	defer c.SetFocus(c.Focus())
	var kept sequenceBuilder
	for i := range v.Len() {
		if c.FocusOn(v, i); satisfies(c, f.predicate) {
			kept.add(v.Item(i))
		}
	}
	return c.charge(kept.value())
}

// A mapping is a path whose last step is any expression, as in a/string() or a/(b|c).
type mapping struct{ input, each expr }

func (m *mapping) eval(c *Context) Value {
	input := m.input.eval(c)
	c.spend(len(input.mustNodes()))
	defer c.SetFocus(c.Focus())
	var results sequenceBuilder
	for i := range input.Len() {
		c.FocusOn(input, i)
		results.add(m.each.eval(c))
	}
	v := results.value()
	if v.unsorted {
		return NodeSet(c.Sort(slices.Clone(v.nodes))...)
	}
	return v
}

type union struct{ left, right expr }

func (u *union) eval(c *Context) Value {
	start := len(c.stack)
	pushNodes(c, u.left)
	middle := len(c.stack)
	pushNodes(c, u.right)
	if middle > start && middle < len(c.stack) && c.order.compare(c.stack[middle-1], c.stack[middle]) >= 0 {
		c.sortFrom(start)
	}
	return c.pop(start)
}

// An intersection keeps the left nodes that are on the right or, for except, those that are not.
type intersection struct {
	left, right expr
	except      bool
}

func (x *intersection) eval(c *Context) Value {
	right := map[Node]bool{}
	for _, n := range x.right.eval(c).mustNodes() {
		right[n] = true
	}
	start := len(c.stack)
	pushNodes(c, x.left)
	kept := slices.DeleteFunc(c.stack[start:], func(n Node) bool { return right[n] == x.except })
	c.stack = c.stack[:start+len(kept)]
	return c.pop(start)
}
