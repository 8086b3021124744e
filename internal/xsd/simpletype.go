package xsd

import (
	"fmt"
	"strings"

	"github.com/esb/esb/internal/xmltree"
)

// whiteSpace is how text is normalised before it is read, mildest first.
type whiteSpace uint8

const (
	preserve whiteSpace = iota
	replace
	collapse
)

var spaceReplacer = strings.NewReplacer("\t", " ", "\n", " ", "\r", " ")

func (w whiteSpace) apply(s string) string {
	switch {
	case w == replace:
		return spaceReplacer.Replace(s)
	case w == collapse && strings.ContainsFunc(s, isSpace):
		var b strings.Builder
		for word := range strings.FieldsFuncSeq(s, isSpace) {
			if b.Len() > 0 {
				b.WriteByte(' ')
			}
			b.WriteString(word)
		}
		return b.String()
	}
	return s
}

// role marks the types whose values mean something across a document.
type role uint8

const (
	noRole role = iota
	idRole
	idRefRole
)

// simpleType is the text that a type allows. It is a list if it has an item,
// a union if it has members, and otherwise atomic. It holds all its ancestors' facets.
type simpleType struct {
	kind    kind
	builtin string            // the nearest built-in type, for messages
	lexical func(string) bool // what that built-in adds to its primitive
	role    role
	item    *simpleType
	members []*typeDef
	breadth int // of a union: how many types one value may be tried against
	facets
}

// problem is a rule that a text breaks.
type problem struct{ rule, message string }

func problemf(rule, format string, args ...any) *problem {
	return &problem{rule, fmt.Sprintf(format, args...)}
}

// parse reads text as a value of t. scope resolves the prefix of a QName.
func (t *simpleType) parse(text string, scope *xmltree.Node) (value, *problem) {
	text = t.whiteSpace.apply(text)
	v, p := t.read(text, scope)
	if p != nil {
		return v, p
	}
	if t.members != nil && v.kind != stringKind {
		text = collapse.apply(text)
	}
	return v, t.check(text, v)
}

// read is parse without t's own facets.
func (t *simpleType) read(text string, scope *xmltree.Node) (value, *problem) {
	switch {
	case t.item != nil:
		return t.readList(text, scope)
	case t.members != nil:
		for _, member := range t.members {
			if v, p := member.simple.parse(text, scope); p == nil {
				return v, nil
			}
		}
		return value{}, problemf("cvc-datatype-valid.1.2.3", "%s is valid for no member of the union", quote(text))
	}
	v, ok := parsePrimitive(t.kind, text, scope)
	if !ok || t.lexical != nil && !t.lexical(text) {
		return v, problemf("cvc-datatype-valid.1.2.1", "%s is not a valid xs:%s", quote(text), t.builtin)
	}
	v.role = t.role
	return v, nil
}

func (t *simpleType) readList(text string, scope *xmltree.Node) (value, *problem) {
	list := value{kind: listKind}
	var keys strings.Builder
	for word := range strings.FieldsFuncSeq(text, isSpace) {
		item, p := t.item.parse(word, scope)
		if p != nil {
			return list, p
		}
		if item.role == idRefRole {
			list.references = append(list.references, item.text)
		}
		keys.WriteString(item.key() + " ")
		list.items++
	}
	list.text = keys.String()
	return list, nil
}

func (t *simpleType) holdsList() bool {
	for _, member := range t.members {
		if member.simple.holdsList() {
			return true
		}
	}
	return t.item != nil
}

func (c *compiler) simpleType(at place) *typeDef {
	t := &typeDef{
		base: builtin("anySimpleType"), method: byRestriction,
		final: derivationSet(at, "final", byRestriction|byList|byUnion|byExtension),
	}
	switch body := at.child(); body.kind() {
	case "restriction":
		t.base = simpleBase(body, c.typeOf(body, "base"), byRestriction)
		if t.base == builtin("anySimpleType") {
			body.fail("xs:anySimpleType cannot be restricted")
		}
		t.simple = c.restrict(body, t.base.simple)
	case "list":
		item := simpleBase(body, c.typeOf(body, "itemType"), byList).simple
		if item.holdsList() {
			body.fail("the items of a list cannot be lists")
		}
		t.simple = listType(item)
	case "union":
		t.simple = c.union(body)
	}
	return t
}

func listType(item *simpleType) *simpleType {
	return &simpleType{kind: listKind, item: item, facets: facets{whiteSpace: collapse}}
}

func (c *compiler) union(at place) *simpleType {
	const maxBreadth = 10_000
	t := &simpleType{kind: unionKind}
	for name := range strings.FieldsSeq(at.attr("memberTypes")) {
		t.members = append(t.members, simpleBase(at, c.typeNamed(at, name), byUnion))
	}
	for _, inline := range at.children() {
		t.members = append(t.members, c.simpleType(inline))
	}
	for _, member := range t.members {
		t.breadth += member.simple.breadth + 1
	}
	switch {
	case t.members == nil:
		at.fail("a union needs members")
	case t.breadth > maxBreadth:
		at.unsupported("the union has more than %d members once it is expanded", maxBreadth)
	}
	return t
}

func simpleBase(at place, base *typeDef, method derivation) *typeDef {
	switch {
	case base == nil:
		at.fail("a type is needed")
	case base.complex:
		at.fail("%s is not a simple type", base)
	case base.final&method != 0:
		at.fail("%s is final for %s", base, at.kind())
	}
	return base
}
