package xmltree

import "sync"

// An Arena hands out nodes from slabs, so that a tree costs a few allocations, or none when the arena
// is reused. The zero value is ready to use and is left to the garbage collector like any other.
// An Arena is not safe for concurrent use.
type Arena struct {
	nodes slabs[Node]
	attrs slabs[Attribute]
}

const (
	slabLen      = 224 // 224 nodes are the most that Go allocates as a small object
	maxKeptSlabs = 256 // about 8 MB of nodes: one huge message must not pin its memory for ever
)

var arenas = sync.Pool{New: func() any { return new(Arena) }}

// NewArena returns an arena from a pool. Releasing it is optional.
func NewArena() *Arena { return arenas.Get().(*Arena) }

// Release wipes every node of the arena and returns it to the pool. No node of it may be used
// afterwards: Clone those that must live on. Strings taken from the nodes stay valid.
func (a *Arena) Release() {
	a.nodes.reset()
	a.attrs.reset()
	arenas.Put(a)
}

// NewNode returns a zeroed node.
func (a *Arena) NewNode() *Node {
	s := &a.nodes
	if s.used == len(s.current) {
		s.advance(1)
	}
	s.used++
	return &s.current[s.used-1]
}

// CopyAttrs returns a copy of attrs with no spare capacity.
func (a *Arena) CopyAttrs(attrs []Attribute) []Attribute {
	if len(attrs) == 0 {
		return nil
	}
	s := &a.attrs
	if len(s.current)-s.used < len(attrs) {
		s.advance(len(attrs))
	}
	start := s.used
	s.used += copy(s.current[start:], attrs)
	return s.current[start:s.used:s.used]
}

// Copy returns a detached deep copy of n. Unlike Clone, it adds no declarations.
func (a *Arena) Copy(n *Node) *Node {
	c := a.NewNode()
	c.Type, c.Data, c.Prefix, c.NamespaceURI = n.Type, n.Data, n.Prefix, n.NamespaceURI
	c.Attr, c.ProcInst, c.LineNumber = a.CopyAttrs(n.Attr), n.ProcInst, n.LineNumber
	for child := n.FirstChild; child != nil; child = child.NextSibling {
		link(c, a.Copy(child))
	}
	return c
}

type slabs[T any] struct {
	all     [][]T
	next    int // index in all of the slab after current
	current []T
	used    int // items taken from current
	expect  int // a guess at how many more items will be asked for
}

// advance makes current a slab with room for at least need items.
func (s *slabs[T]) advance(need int) {
	if s.next == len(s.all) {
		s.all = append(s.all, nil)
	}
	if len(s.all[s.next]) < need {
		size := s.expect
		if size <= 0 {
			size = 8 << min(s.next, 5)
		}
		s.all[s.next] = make([]T, max(need, min(size, slabLen)))
	}
	s.current, s.used = s.all[s.next], 0
	s.expect -= len(s.current)
	s.next++
}

func (s *slabs[T]) reset() {
	if s.next > 0 {
		for _, slab := range s.all[:s.next-1] {
			clear(slab)
		}
		clear(s.current[:s.used])
	}
	if len(s.all) > maxKeptSlabs {
		clear(s.all[maxKeptSlabs:])
		s.all = s.all[:maxKeptSlabs]
	}
	*s = slabs[T]{all: s.all}
}
