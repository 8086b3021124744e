package xsd

func (c *compiler) element(at place, name qname) *element {
	e := &element{
		name: name, preset: readPreset(at), nillable: at.flag("nillable"), abstract: at.flag("abstract"),
		block: derivationSet(at, "block", byExtension|byRestriction|bySubstitution),
		final: derivationSet(at, "final", byExtension|byRestriction),
	}
	if at.has("substitutionGroup") {
		e.head = c.lookup(at, "element", at.attr("substitutionGroup")).(*element)
	}
	for _, child := range at.children("unique", "key", "keyref") {
		e.constraints = append(e.constraints, c.constraint(child))
	}
	c.untyped = append(c.untyped, func() {
		e.typ = c.typeOf(at, "type")
		switch {
		case e.typ != nil:
		case e.head != nil:
			e.typ = e.head.typ // a head is queued, and so typed, before its members
		default:
			e.typ = builtin("anyType")
		}
	})
	if e.preset != nil {
		c.finishing = append(c.finishing, func() { checkElementPreset(at, e) })
	}
	return e
}

func checkElementPreset(at place, e *element) {
	switch {
	case e.typ.simple != nil:
		checkPreset(at, e.preset, e.typ.simple)
	case !e.typ.mixed || !e.typ.particle.emptiable():
		at.fail("a default or fixed value needs a type that allows text alone")
	}
}

// joinSubstitutionGroups records e with every head above it that it may stand in for.
func joinSubstitutionGroups(at place, e *element) {
	if e.head != nil && !e.typ.derivesFrom(e.head.typ, e.head.final) {
		at.fail("its type does not derive from that of %s in a way that is allowed", e.head.name)
	}
	for head := e.head; head != nil; head = head.head {
		blocked := head.block | head.typ.block
		for between := e.typ; between != nil && between != head.typ; between = between.base {
			if between != e.typ {
				blocked |= between.block
			}
		}
		if head.block&bySubstitution != 0 || !e.typ.derivesFrom(head.typ, blocked) {
			continue
		}
		if head.substitutes == nil {
			head.substitutes = map[qname]*element{}
		}
		head.substitutes[e.name] = e
	}
}

// named returns e, or the element that stands in for it, if either has that name.
func (e *element) named(name qname) *element {
	if e.name == name {
		return e
	}
	return e.substitutes[name]
}
