package xsd

// termCost weighs a term's memory against a step of checking, for spend.
const termCost = 50

// contentModel lays out a type's particle, and checks the two rules that let a
// child be matched by its name alone.
func (c *compiler) contentModel(at place, p *particle) *term {
	var leaves []*term
	root := layOut(p, nil, func(t *term) {
		c.spend(at, termCost)
		if t.isLeaf() {
			leaves = append(leaves, t)
		}
	})
	if c.namesMayClash(at, leaves) {
		c.checkDeterminism(at, root, leaves)
	}
	return root
}

// namesMayClash reports whether two leaves might accept one name, and fails if they give it two types.
func (c *compiler) namesMayClash(at place, leaves []*term) bool {
	clash := false
	types := map[qname]*typeDef{}
	note := func(e *element) {
		if t, seen := types[e.name]; seen {
			clash = true
			if t != e.typ {
				at.fail("the element %s is declared twice with different types (cos-element-consistent)", e.name)
			}
		}
		types[e.name] = e.typ
	}
	for _, leaf := range leaves {
		if leaf.wildcard != nil {
			clash = true
			continue
		}
		c.spend(at, len(leaf.element.substitutes))
		note(leaf.element)
		for _, e := range leaf.element.substitutes {
			note(e)
		}
	}
	return clash
}

// checkDeterminism enforces Unique Particle Attribution: at no point may two leaves accept one element.
func (c *compiler) checkDeterminism(at place, root *term, leaves []*term) {
	var rivals []*term
	enter := func(leaf *term) bool {
		c.spend(at, len(rivals))
		for _, rival := range rivals {
			if rival != leaf && overlap(rival, leaf) {
				at.fail("the content is ambiguous: one element could match both %s and %s (cos-nonambig)", rival, leaf)
			}
		}
		rivals = append(rivals, leaf)
		return false
	}
	root.first(enter)
	for _, leaf := range leaves {
		rivals = rivals[:0]
		for t := leaf; t != nil; t = t.parent {
			if t.max > 1 {
				before := len(rivals)
				t.first(enter)
				if t.min == t.max && !t.bodyEmptiable {
					rivals = rivals[:before] // the count decides between repeating and leaving
				}
			}
			firstOf(t.later, true, enter)
			if !t.restEmptiable {
				break
			}
		}
	}
}

func overlap(a, b *term) bool {
	if a.wildcard != nil {
		if b.wildcard != nil {
			return !a.wildcard.combine(b.wildcard, both).empty()
		}
		a, b = b, a
	}
	for name := range a.element.substitutes {
		if b.accepts(name) {
			return true
		}
	}
	return b.accepts(a.element.name)
}
