package xsd

import "slices"

// term is a particle at one place in a content model: a named group used twice
// is one particle, but two terms. The leaves are elements and wildcards.
//
// Matching walks this tree with a counter for each term above the current leaf,
// so maxOccurs="100000" costs no more than maxOccurs="2".
type term struct {
	*particle
	parent        *term
	terms         []*term
	later         []*term // in a sequence, the terms after this one
	depth         int
	restEmptiable bool // all of later may be left out
}

func (t *term) isLeaf() bool { return t.compositor == "" }

func (t *term) accepts(name qname) bool {
	if t.wildcard != nil {
		return t.wildcard.allows(name.space)
	}
	return t.element.named(name) != nil
}

func (t *term) String() string {
	if t.wildcard != nil {
		return t.wildcard.String()
	}
	return t.element.name.String()
}

// layOut builds the terms of p, and tells visit of each.
func layOut(p *particle, parent *term, visit func(*term)) *term {
	t := &term{particle: p, parent: parent, restEmptiable: true}
	if parent != nil {
		t.depth = parent.depth + 1
	}
	visit(t)
	for _, child := range p.children {
		t.terms = append(t.terms, layOut(child, t, visit))
	}
	if p.compositor == "sequence" {
		for i := len(t.terms) - 2; i >= 0; i-- {
			next := t.terms[i+1]
			t.terms[i].later, t.terms[i].restEmptiable = t.terms[i+1:], next.emptiable() && next.restEmptiable
		}
	}
	return t
}

// first offers each leaf that can begin t, until one is taken.
func (t *term) first(take func(*term) bool) bool {
	if t.isLeaf() {
		return take(t)
	}
	return firstOf(t.terms, t.compositor == "sequence", take)
}

func firstOf(terms []*term, inOrder bool, take func(*term) bool) bool {
	for _, t := range terms {
		if t.first(take) {
			return true
		}
		if inOrder && !t.emptiable() {
			break
		}
	}
	return false
}

// position is a point in the content: the leaf that matched last (nil at the
// start), and which occurrence it and each term above it are in, root first.
type position struct {
	leaf   *term
	counts []int32
}

// step is a way to reach the next leaf: it keeps the first counts, and perhaps
// begins another occurrence of the last term that it keeps.
type step struct {
	keep   int
	repeat bool
}

// follow offers the leaves that can come after p, and reports whether the content may end at p.
func (p position) follow(root *term, take func(*term, step) bool) (mayEnd bool) {
	if p.leaf == nil {
		root.first(func(leaf *term) bool { return take(leaf, step{}) })
		return root.emptiable()
	}
	for t := p.leaf; t != nil; t = t.parent {
		n := p.counts[t.depth]
		if n < t.max {
			t.first(func(leaf *term) bool { return take(leaf, step{t.depth + 1, true}) })
		}
		if n < t.min && !t.bodyEmptiable {
			return false
		}
		firstOf(t.later, true, func(leaf *term) bool { return take(leaf, step{t.depth, false}) })
		if !t.restEmptiable {
			return false
		}
	}
	return true
}

// covers reports whether everything that may follow other may follow p too.
func (p position) covers(other position) bool {
	if p.leaf != other.leaf {
		return false
	}
	for t := p.leaf; t != nil; t = t.parent {
		mine, theirs := p.counts[t.depth], other.counts[t.depth]
		mayRepeat := t.max == unbounded || mine <= theirs
		mayLeave := mine >= t.min || mine >= theirs || t.bodyEmptiable
		if !mayRepeat || !mayLeave {
			return false
		}
	}
	return true
}

// maxPositions bounds the readings that a matcher keeps open.
const maxPositions = 256

// matcher checks one element's children against a sequence or choice. Which
// leaf a child matches is never in doubt, but which occurrence it is in can be,
// as in (a{1,2}){2}; so it keeps every reading that no other covers.
type matcher struct {
	root        *term
	now, next   []position
	held, spare []int32 // storage for the counts of now and next
}

func (m *matcher) reset(root *term) {
	m.root, m.now = root, append(m.now[:0], position{})
}

// advance moves past a child and returns the leaf that it matches, or nil and stays.
func (m *matcher) advance(name qname) *term {
	m.next, m.spare = m.next[:0], m.spare[:0]
	for _, p := range m.now {
		p.follow(m.root, func(leaf *term, s step) bool {
			if !leaf.accepts(name) {
				return false
			}
			m.add(p, leaf, s)
			return true
		})
	}
	if len(m.next) == 0 {
		return nil
	}
	m.now, m.next, m.held, m.spare = m.next, m.now, m.spare, m.held
	return m.now[0].leaf
}

func (m *matcher) add(from position, leaf *term, s step) {
	start := len(m.spare)
	m.spare = append(m.spare, from.counts[:s.keep]...)
	if s.repeat {
		m.spare[len(m.spare)-1]++
	}
	for range leaf.depth + 1 - s.keep {
		m.spare = append(m.spare, 1)
	}
	p := position{leaf, m.spare[start:]}
	if !slices.ContainsFunc(m.next, func(other position) bool { return other.covers(p) }) {
		m.next = append(slices.DeleteFunc(m.next, p.covers), p)
	}
}

func (m *matcher) complete() bool {
	return slices.ContainsFunc(m.now, func(p position) bool {
		return p.follow(m.root, func(*term, step) bool { return true })
	})
}

// expected names what could come next.
func (m *matcher) expected() []string {
	var names []string
	seen := map[*term]bool{}
	for _, p := range m.now {
		p.follow(m.root, func(leaf *term, _ step) bool {
			if !seen[leaf] {
				seen[leaf], names = true, append(names, leaf.String())
			}
			return false
		})
	}
	return names
}
