package xpath

import (
	"math"
	"slices"

	"github.com/esb/esb/internal/xmltree"
)

type axis uint8

const (
	// From nodes in document order, these give nodes in document order.
	attribute axis = iota
	namespace
	self

	// So do these, if none of those nodes is inside another.
	child
	descendant
	descendantOrSelf

	followingSibling
	following

	// These run backwards.
	parent
	ancestor
	ancestorOrSelf
	precedingSibling
	preceding
)

var axes = map[string]axis{
	"child": child, "attribute": attribute, "namespace": namespace, "self": self,
	"descendant": descendant, "descendant-or-self": descendantOrSelf,
	"following-sibling": followingSibling, "following": following, "parent": parent,
	"ancestor": ancestor, "ancestor-or-self": ancestorOrSelf, "preceding-sibling": precedingSibling, "preceding": preceding,
}

type nodeTest struct {
	anyKind bool
	kind    NodeKind
	local   string // "" for any
	hasURI  bool
	uri     string
}

func (t *nodeTest) matchesTree(n *xmltree.Node) bool {
	return t.anyKind || treeKinds[n.Type] == t.kind &&
		(t.local == "" || t.local == n.Data) && (!t.hasURI || t.uri == n.NamespaceURI)
}

func (t *nodeTest) matches(n Node) bool {
	if n.slot == 0 || t.anyKind {
		return t.matchesTree(n.Tree)
	}
	if a := n.Attr(); a != nil {
		return t.kind == Attribute && (t.local == "" || t.local == a.Name.Local) && (!t.hasURI || t.uri == a.NamespaceURI)
	}
	return t.kind == Namespace && t.uri == "" && (t.local == "" || t.local == n.Local())
}

type step struct {
	axis axis
	test nodeTest
	// conditions are the leading predicates that need no position, so they can be tested during the walk.
	conditions []expr
	positional []expr // the other predicates
	usesHost   bool   // in some predicate
	// narrowsParents marks the steps that //a[1] starts with, which only find the parents that the next one needs.
	narrowsParents bool
}

const unlimited = math.MaxInt / 2

// push puts the step's nodes on the stack in document order. It may stop at limit nodes: the first
// ones, or on a reverse axis the last.
func (s *step) push(c *Context, from Node, limit int) {
	start := len(c.stack)
	if len(s.positional) > 0 {
		limit = unlimited
		if l, ok := s.positional[0].(*literal); ok && l.kind == NumberKind && l.num >= 1 && l.num < unlimited {
			limit = int(l.num)
		}
	}
	s.walk(c, from, start+limit)
	c.spend(1)
	for _, predicate := range s.positional {
		filterStack(c, start, predicate)
	}
	if s.axis >= parent {
		slices.Reverse(c.stack[start:])
	}
}

// walk pushes the nodes that pass the test and the conditions, in axis order, until the stack is full.
func (s *step) walk(c *Context, from Node, full int) {
	tree, isTree := from.Tree, from.slot == 0
	if s.axis == self || s.axis == descendantOrSelf || s.axis == ancestorOrSelf {
		if s.test.matches(from) && s.offer(c, from, full) {
			return
		}
	}
	switch s.axis {
	case self:
	case child:
		if isTree {
			s.walkSiblings(c, tree.FirstChild, full)
		}
	case followingSibling:
		if isTree {
			s.walkSiblings(c, tree.NextSibling, full)
		}
	case attribute:
		for i := 0; isTree && i < len(tree.Attr); i++ {
			if n := AttributeOf(tree, i); s.test.matches(n) && !xmltree.IsDeclaration(n.Attr()) && s.offer(c, n, full) {
				return
			}
		}
	case namespace:
		s.walkNamespaces(c, from, full)
	case descendant, descendantOrSelf:
		if isTree {
			s.walkForward(c, tree.FirstChild, tree, full)
		}
	case following:
		for isTree && tree.LastChild != nil {
			tree = tree.LastChild
		}
		s.walkForward(c, xmltree.Next(tree, nil), nil, full)
	case parent, ancestor, ancestorOrSelf:
		for n, ok := from.Parent(); ok && !s.visit(c, n.Tree, full) && s.axis != parent; n, ok = n.Parent() {
		}
	case precedingSibling:
		for n := tree.PrevSibling; isTree && n != nil && !s.visit(c, n, full); n = n.PrevSibling {
		}
	case preceding:
		s.walkPreceding(c, tree, full)
	}
}

func (s *step) walkSiblings(c *Context, n *xmltree.Node, full int) {
	for ; n != nil; n = n.NextSibling {
		if c.work++; s.test.matchesTree(n) && s.offer(c, Node{Tree: n}, full) {
			return
		}
	}
}

func (s *step) walkForward(c *Context, n, root *xmltree.Node, full int) {
	for ; n != nil; n = xmltree.Next(n, root) {
		if c.work++; s.test.matchesTree(n) && s.offer(c, Node{Tree: n}, full) {
			return
		}
	}
}

func (s *step) walkPreceding(c *Context, n *xmltree.Node, full int) {
	for nextAncestor := n.Parent; ; {
		if n.PrevSibling != nil {
			for n = n.PrevSibling; n.LastChild != nil; n = n.LastChild {
			}
		} else if n = n.Parent; n == nil {
			return
		} else if n == nextAncestor {
			nextAncestor = n.Parent
			continue
		}
		if s.visit(c, n, full) {
			return
		}
	}
}

func (s *step) walkNamespaces(c *Context, from Node, full int) {
	if from.Kind() != Element {
		return
	}
	prefixes := prefixesInScope(from.Tree)
	for i := range prefixes {
		c.spend(len(prefixes))
		if n := (Node{from.Tree, -i - 1}); s.test.matches(n) && s.offer(c, n, full) {
			return
		}
	}
}

func (s *step) visit(c *Context, n *xmltree.Node, full int) (done bool) {
	c.work++
	return s.test.matchesTree(n) && s.offer(c, Node{Tree: n}, full)
}

func (s *step) offer(c *Context, n Node, full int) (done bool) {
	if len(s.conditions) > 0 && !s.meetsConditions(c, n) {
		return false
	}
	c.stack = append(c.stack, n)
	return len(c.stack) >= full
}

func (s *step) meetsConditions(c *Context, n Node) bool {
	outer, item := c.Node, c.Item
	c.Node, c.Item = n, nil
	met := true
	for i := 0; met && i < len(s.conditions); i++ {
		met = evalBool(c, s.conditions[i])
	}
	c.Node, c.Item = outer, item
	return met
}

// filterStack keeps those nodes from stack[start] on that satisfy a predicate.
func filterStack(c *Context, start int, predicate expr) {
	focus, kept, size := c.Focus(), start, len(c.stack)-start
	for i := range size {
		n := c.stack[start+i]
		c.SetFocus(Focus{Node: n, Position: i + 1, Size: size})
		if satisfies(c, predicate) {
			c.stack[kept] = n
			kept++
		}
	}
	c.stack = c.stack[:kept]
	c.SetFocus(focus)
}

func satisfies(c *Context, predicate expr) bool {
	if _, ok := predicate.(*path); ok {
		return evalBool(c, predicate)
	}
	v := predicate.eval(c)
	if v.kind == NumberKind {
		return v.num == float64(c.Position)
	}
	return v.Bool()
}
