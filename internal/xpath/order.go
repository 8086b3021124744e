package xpath

import (
	"cmp"
	"slices"

	"github.com/esb/esb/internal/xmltree"
)

// order compares nodes in document order. Nodes carry no ordinal, since trees are edited. So it walks
// from one node to the other, and numbers a whole tree only once walking has proved dear.
type order struct {
	rank   map[*xmltree.Node]int64 // the tree's number in the high bits; roots only, until a tree is numbered
	trees  int64
	walked int
}

const walksBeforeNumbering = 1 << 14

// Sort puts nodes in document order and returns them without duplicates.
func (c *Context) Sort(nodes []Node) []Node {
	nodes = slices.Compact(nodes)
	c.work += len(nodes)
	for i := 1; i < len(nodes); i++ {
		if c.order.compare(nodes[i-1], nodes[i]) > 0 {
			slices.SortFunc(nodes, c.order.compare)
			return slices.Compact(nodes)
		}
	}
	return nodes
}

// sortFrom sorts the top of the stack, from start on.
func (c *Context) sortFrom(start int) { c.stack = c.stack[:start+len(c.Sort(c.stack[start:]))] }

func (o *order) compare(a, b Node) int {
	x, y := a.Tree, b.Tree
	switch {
	case x == y:
		if a.slot <= 0 && b.slot <= 0 || a.slot*b.slot == 0 { // the element, its namespaces, its attributes
			return cmp.Compare(max(a.slot, -a.slot), max(b.slot, -b.slot))
		}
		return cmp.Compare(a.slot, b.slot)
	case y.Parent == x || x.NextSibling == y:
		return -1
	case x.Parent == y || y.NextSibling == x:
		return 1
	}
	if i, ok := o.rank[x]; ok {
		if j, ok := o.rank[y]; ok {
			return cmp.Compare(i, j)
		}
	}
	if o.walked > walksBeforeNumbering {
		o.walked = 0
		o.number(x)
		o.number(y)
		return cmp.Compare(o.rank[x], o.rank[y])
	}
	return o.walk(x, y)
}

func (o *order) walk(x, y *xmltree.Node) int {
	dx, dy := depth(x), depth(y)
	o.walked += dx + dy
	for d := dx; d > dy; d-- {
		x = x.Parent
	}
	for d := dy; d > dx; d-- {
		y = y.Parent
	}
	if x == y {
		return cmp.Compare(dx, dy)
	}
	for x.Parent != y.Parent {
		x, y = x.Parent, y.Parent
	}
	if x.Parent == nil {
		return cmp.Compare(o.rootRank(x), o.rootRank(y))
	}
	for before, after := x, x; ; before, after = before.PrevSibling, after.NextSibling {
		o.walked++
		if after == y || before.PrevSibling == nil && before != y {
			return -1
		}
		if before == y || after.NextSibling == nil {
			return 1
		}
	}
}

func depth(n *xmltree.Node) (d int) {
	for ; n.Parent != nil; n = n.Parent {
		d++
	}
	return d
}

func (o *order) rootRank(root *xmltree.Node) int64 {
	if _, ok := o.rank[root]; !ok {
		if o.rank == nil {
			o.rank = map[*xmltree.Node]int64{}
		}
		o.trees++
		o.rank[root] = o.trees << 32
	}
	return o.rank[root]
}

// number ranks all of the tree that n is in, unless n has a rank.
func (o *order) number(n *xmltree.Node) {
	if _, ok := o.rank[n]; ok {
		return
	}
	root := xmltree.Root(n)
	rank := o.rootRank(root)
	for n := root; n != nil; n = xmltree.Next(n, root) {
		o.rank[n] = rank
		rank++
	}
}

// nested reports whether any of the nodes, which are in document order, lies inside another.
func nested(nodes []Node) bool {
	for i := 1; i < len(nodes); i++ {
		outer, n := nodes[i-1].Tree, nodes[i].Tree
		for ; n != nil && n != outer.Parent; n = n.Parent {
			if n == outer {
				return true
			}
		}
	}
	return false
}
