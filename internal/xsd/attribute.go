package xsd

import (
	"slices"
	"strings"

	"github.com/esb/esb/internal/xmlns"
)

// attributeSet is the attributes that a type or an attribute group lists.
type attributeSet struct {
	uses     []*attributeUse
	wildcard *wildcard
}

func (c *compiler) attribute(at place, name qname) *attribute {
	a := &attribute{name: name, typ: c.typeOf(at, "type"), preset: readPreset(at)}
	switch {
	case name.local == "xmlns" || name.space == xmlns.SchemaInstance:
		at.fail("%s cannot be declared", name)
	case a.typ == nil:
		a.typ = builtin("anySimpleType")
	case a.typ.complex:
		at.fail("an attribute needs a simple type")
	}
	if a.preset != nil {
		checkPreset(at, a.preset, a.typ.simple)
	}
	return a
}

func (c *compiler) attributeUse(at place) *attributeUse {
	use := &attributeUse{required: at.attr("use") == "required", prohibited: at.attr("use") == "prohibited"}
	if at.has("default") && (use.required || use.prohibited) {
		at.fail("an attribute with a default must be optional")
	}
	if at.has("ref") {
		use.attribute = *c.lookup(at, "attribute", at.attr("ref")).(*attribute)
	} else {
		use.attribute = *c.attribute(at, localName(at))
	}
	if own := readPreset(at); own != nil {
		if !keepsFixed(at, own, use.typ.simple, use.preset) {
			at.fail("the value of %s is fixed to %s", use.name, quote(use.preset.text))
		}
		use.preset = own
	}
	return use
}

// keepsFixed reports whether own respects an inherited fixed value.
func keepsFixed(at place, own *preset, t *simpleType, inherited *preset) bool {
	var v value
	if own != nil {
		v = checkPreset(at, own, t)
	}
	return inherited == nil || !inherited.fixed || own != nil && own.fixed && inherited.matches(v, t)
}

func (c *compiler) attributeSet(at place) *attributeSet {
	set := &attributeSet{}
	if own := at.child("anyAttribute"); own.found() {
		set.wildcard = readWildcard(own)
	}
	for _, child := range at.children("attribute", "attributeGroup") {
		if child.kind() == "attribute" {
			set.add(child, c.attributeUse(child))
			continue
		}
		group := c.lookup(child, "attributeGroup", child.attr("ref")).(*attributeSet)
		c.spend(child, len(group.uses)*len(set.uses))
		for _, use := range group.uses {
			if !use.prohibited { // it has a meaning only directly in a restriction
				set.add(child, use)
			}
		}
		if set.wildcard == nil {
			set.wildcard = group.wildcard
		} else if group.wildcard != nil {
			set.wildcard = set.wildcard.combine(group.wildcard, both)
		}
	}
	return set
}

func (s *attributeSet) add(at place, use *attributeUse) {
	for _, other := range s.uses {
		switch {
		case other == use:
			return
		case other.prohibited || use.prohibited:
		case other.name == use.name:
			at.fail("the attribute %s is declared twice", use.name)
		case other.typ.simple.role == idRole && use.typ.simple.role == idRole:
			at.fail("%s and %s are both of type ID", other.name, use.name)
		}
	}
	s.uses = append(s.uses, use)
}

// inheritAttributes gives t its own attributes and those that it keeps of its base's.
func (c *compiler) inheritAttributes(at place, t *typeDef) {
	set := c.attributeSet(at)
	if t.method == byRestriction && t.base.base != nil {
		checkRestrictedAttributes(at, set, t.base)
	}
	own := set.uses
	for _, use := range t.base.attributes {
		if t.method == byExtension || !slices.ContainsFunc(own, func(u *attributeUse) bool { return u.name == use.name }) {
			set.add(at, use)
		}
	}
	t.attributes = slices.DeleteFunc(set.uses, func(u *attributeUse) bool { return u.prohibited })
	t.wildcard = set.wildcard
	if t.method == byExtension && t.base.wildcard != nil {
		t.wildcard = t.base.wildcard
		if set.wildcard != nil {
			t.wildcard = set.wildcard.combine(t.base.wildcard, either)
		}
	}
}

func checkRestrictedAttributes(at place, set *attributeSet, base *typeDef) {
	for _, use := range set.uses {
		inherited := base.attribute(use.name)
		switch {
		case inherited == nil:
			if !use.prohibited && (base.wildcard == nil || !base.wildcard.allows(use.name.space)) {
				at.fail("the base type does not allow the attribute %s", use.name)
			}
		case inherited.required && !use.required:
			at.fail("the base type requires the attribute %s", use.name)
		case use.prohibited:
		case !use.typ.derivesFrom(inherited.typ, 0):
			at.fail("the type of the attribute %s does not derive from the one in the base type", use.name)
		case !keepsFixed(at, use.preset, use.typ.simple, inherited.preset):
			at.fail("the base type fixes the value of the attribute %s", use.name)
		}
	}
	if w := set.wildcard; w != nil {
		if base.wildcard == nil || !w.combine(base.wildcard, onlyFirst).empty() || w.process < base.wildcard.process {
			at.fail("<anyAttribute> allows more than the base type does")
		}
	}
}

func readWildcard(at place) *wildcard {
	w := &wildcard{process: strict}
	switch at.attr("processContents") {
	case "lax":
		w.process = lax
	case "skip":
		w.process = skip
	}
	switch text := at.attr("namespace"); {
	case !at.has("namespace") || text == "##any":
		w.negated = true
	case text == "##other":
		w.negated, w.namespaces = true, slices.Compact([]string{at.doc.target, ""})
	default:
		for word := range strings.FieldsSeq(text) {
			switch {
			case word == "##targetNamespace":
				word = at.doc.target
			case word == "##local":
				word = ""
			case strings.HasPrefix(word, "##"):
				at.fail("%s cannot be in a list of namespaces", quote(word))
			}
			w.namespaces = append(w.namespaces, word)
		}
	}
	return w
}
