package xsd

import (
	"slices"
	"strconv"
)

func (c *compiler) complexType(at place) *typeDef {
	t := &typeDef{
		complex: true, base: builtin("anyType"), method: byRestriction,
		abstract: at.flag("abstract"), mixed: at.flag("mixed"),
		block: derivationSet(at, "block", byExtension|byRestriction),
		final: derivationSet(at, "final", byExtension|byRestriction),
	}
	body := at
	content := at.child("simpleContent", "complexContent")
	if content.found() {
		body = content.child()
		t.base, t.method = c.typeNamed(body, body.attr("base")), derivations[body.kind()]
		if t.base.final&t.method != 0 {
			body.fail("%s is final for %s", t.base, body.kind())
		}
		if content.has("mixed") {
			t.mixed = content.flag("mixed")
		}
	}
	if content.found() && content.kind() == "simpleContent" {
		t.mixed, t.simple = false, c.simpleContent(body, t.base)
	} else {
		c.complexContent(body, t)
	}
	c.inheritAttributes(body, t)
	if t.particle != nil {
		c.finishing = append(c.finishing, func() { t.model = c.contentModel(at, t.particle) })
	}
	return t
}

func (c *compiler) simpleContent(at place, base *typeDef) *simpleType {
	if at.kind() == "extension" {
		if base.simple == nil {
			at.fail("%s does not have simple content", base)
		}
		return base.simple
	}
	text := base.simple
	if inline := at.child("simpleType"); inline.found() && (text != nil || base.mixed && base.particle.emptiable()) {
		text = c.simpleType(inline).simple
	}
	if !base.complex || text == nil {
		at.fail("%s is not a complex type with simple content", base)
	}
	return c.restrict(at, text)
}

func (c *compiler) complexContent(at place, t *typeDef) {
	base := t.base
	if !base.complex {
		at.fail("%s is a simple type; use <simpleContent>", base)
	}
	if group := at.child("group", "all", "choice", "sequence"); group.found() {
		p := c.particle(group)
		vacuous := group.kind() != "group" && len(group.children()) == 0 && (p.compositor != "choice" || p.min == 0)
		if p.max > 0 && !vacuous {
			t.particle = p
		}
	}
	hasOwn := t.particle != nil || t.mixed
	switch {
	case t.method == byRestriction:
		checkRestrictedContent(at, t)
	case !hasOwn:
		t.particle, t.mixed, t.simple = base.particle, base.mixed, base.simple
	case base.simple != nil:
		at.fail("%s has simple content, which cannot be extended with elements", base)
	case (base.particle != nil || base.mixed) && base.mixed != t.mixed:
		at.fail("the type and its base must both be mixed, or neither")
	case t.particle == nil:
		t.particle = base.particle
	case base.particle == nil:
	case base.particle.compositor == "all" || t.particle.compositor == "all":
		at.fail("an <all> group cannot take part in an extension")
	default:
		t.particle = &particle{min: 1, max: 1, compositor: "sequence", children: []*particle{base.particle, t.particle}}
		t.particle.bodyEmptiable = t.particle.computeBodyEmptiable()
	}
}

// checkRestrictedContent compares the kinds of content. It does not compare the
// particles: an instance is held to the restriction's own model either way.
func checkRestrictedContent(at place, t *typeDef) {
	switch base := t.base; {
	case base.simple != nil:
		at.fail("%s has simple content; use <simpleContent>", base)
	case t.mixed && !base.mixed:
		at.fail("a mixed type cannot restrict one that is not mixed")
	case t.particle == nil && !base.particle.emptiable():
		at.fail("%s requires content", base)
	case t.particle != nil && base.particle == nil && !base.mixed:
		at.fail("%s allows no content", base)
	}
}

func (c *compiler) particle(at place) *particle {
	p := &particle{min: occurs(at, "minOccurs"), max: occurs(at, "maxOccurs")}
	if p.min > p.max {
		at.fail("minOccurs is greater than maxOccurs")
	}
	switch kind := at.kind(); {
	case kind == "element" && at.has("ref"):
		p.element = c.lookup(at, "element", at.attr("ref")).(*element)
	case kind == "element":
		p.element = c.element(at, localName(at))
	case kind == "any":
		p.wildcard = readWildcard(at)
	case kind == "group":
		group := c.lookup(at, "group", at.attr("ref")).(*particle)
		p.compositor, p.children = group.compositor, group.children
	default:
		p.compositor = kind
		for _, member := range at.children() {
			child := c.particle(member)
			if child.compositor == "all" {
				member.fail("an <all> group must be the whole content of its type")
			}
			if child.max > 0 {
				p.children = append(p.children, child)
			}
		}
	}
	repeats := func(p *particle) bool { return p.max > 1 }
	if p.compositor == "all" && (repeats(p) || slices.ContainsFunc(p.children, repeats)) {
		at.fail("an <all> group and its elements cannot repeat")
	}
	p.bodyEmptiable = p.computeBodyEmptiable()
	return p
}

func occurs(at place, name string) int32 {
	switch {
	case !at.has(name):
		return 1
	case name == "maxOccurs" && at.attr(name) == "unbounded":
		return unbounded
	}
	return count(at, name)
}

// count reads a non-negative integer.
func count(at place, name string) int32 {
	v, problem := builtin("nonNegativeInteger").simple.parse(at.attr(name), nil)
	if problem != nil {
		at.fail("%s is %s, which is not a count", name, quote(at.attr(name)))
	}
	n, _ := strconv.ParseInt(v.text, 10, 32) // saturates at unbounded
	return int32(n)
}

func (p *particle) computeBodyEmptiable() bool {
	switch p.compositor {
	case "":
		return false
	case "choice":
		return slices.ContainsFunc(p.children, (*particle).emptiable)
	}
	return !slices.ContainsFunc(p.children, func(child *particle) bool { return !child.emptiable() })
}

// emptiable reports whether p, which may be nil, is content with no element at all.
func (p *particle) emptiable() bool { return p == nil || p.min == 0 || p.bodyEmptiable }
