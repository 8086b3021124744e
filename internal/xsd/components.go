package xsd

import (
	"math"
	"slices"
	"strings"

	"github.com/esb/esb/internal/xmltree"
)

// derivation is a set of ways to derive a type or stand in for an element.
type derivation uint8

const (
	byExtension derivation = 1 << iota
	byRestriction
	bySubstitution
	byList
	byUnion
)

var derivations = map[string]derivation{
	"extension": byExtension, "restriction": byRestriction, "substitution": bySubstitution,
	"list": byList, "union": byUnion,
}

// typeDef is a simple or complex type.
type typeDef struct {
	name   qname    // empty if anonymous
	base   *typeDef // nil for xs:anyType alone
	method derivation
	final  derivation
	simple *simpleType // the text it allows: set for simple types and for simple content

	complex    bool
	abstract   bool
	mixed      bool
	block      derivation
	particle   *particle // nil if no child element is allowed
	model      *term     // particle, laid out for matching
	attributes []*attributeUse
	wildcard   *wildcard // for attributes
}

func (t *typeDef) String() string {
	if t.name.local == "" {
		return "an anonymous type"
	}
	return t.name.String()
}

// derivesFrom reports whether t is base, or derives from it by no blocked method.
func (t *typeDef) derivesFrom(base *typeDef, blocked derivation) bool {
	for step := t; step != nil; step = step.base {
		if step == base {
			return true
		}
		if step.method&blocked != 0 {
			break
		}
	}
	// A member may stand in for its union, unless that would get round the union's own facets.
	return !base.complex && blocked&byRestriction == 0 && base.simple.patterns == nil && base.simple.enumeration == nil &&
		slices.ContainsFunc(base.simple.members, func(m *typeDef) bool { return t.derivesFrom(m, blocked) })
}

func (t *typeDef) attribute(name qname) *attributeUse {
	for _, use := range t.attributes {
		if use.name == name {
			return use
		}
	}
	return nil
}

// preset is a default or fixed value.
type preset struct {
	text  string
	scope *xmltree.Node // resolves the prefix of a QName
	fixed bool
}

// matches reports whether v, a value of type t, equals the preset.
func (p *preset) matches(v value, t *simpleType) bool {
	want, problem := t.parse(p.text, p.scope)
	return problem == nil && want.equal(v)
}

type element struct {
	name         qname
	typ          *typeDef
	preset       *preset
	nillable     bool
	abstract     bool
	block, final derivation
	head         *element           // of its substitution group
	substitutes  map[qname]*element // the elements that may stand in for this one
	constraints  []*constraint
}

type attribute struct {
	name   qname
	typ    *typeDef
	preset *preset
}

// attributeUse is an attribute as one complex type has it.
type attributeUse struct {
	attribute
	required   bool
	prohibited bool
}

// unbounded is maxOccurs="unbounded", and any count that no document could reach.
const unbounded = math.MaxInt32

// particle is an element, a wildcard or a group, with how often it may occur.
type particle struct {
	min, max   int32
	element    *element
	wildcard   *wildcard
	compositor string // sequence, choice or all
	children   []*particle

	bodyEmptiable bool // one occurrence may hold no element
}

// processing is a wildcard's processContents, weakest first.
type processing uint8

const (
	skip processing = iota
	lax
	strict
)

// wildcard allows the listed namespaces or, if negated, all the others.
type wildcard struct {
	negated    bool
	namespaces []string
	process    processing
}

func (w *wildcard) allows(namespace string) bool {
	return slices.Contains(w.namespaces, namespace) != w.negated
}

// combine applies a set operation. The result keeps w's processing.
func (w *wildcard) combine(other *wildcard, op func(a, b bool) bool) *wildcard {
	result := &wildcard{negated: op(w.negated, other.negated), process: w.process}
	for _, ns := range slices.Concat(w.namespaces, other.namespaces) {
		if op(w.allows(ns), other.allows(ns)) != result.negated && !slices.Contains(result.namespaces, ns) {
			result.namespaces = append(result.namespaces, ns)
		}
	}
	return result
}

func either(a, b bool) bool    { return a || b }
func both(a, b bool) bool      { return a && b }
func onlyFirst(a, b bool) bool { return a && !b }

func (w *wildcard) empty() bool { return !w.negated && len(w.namespaces) == 0 }

func (w *wildcard) String() string {
	names := make([]string, len(w.namespaces))
	for i, ns := range w.namespaces {
		names[i] = quote(ns)
	}
	switch {
	case !w.negated:
		return "any element in namespace " + strings.Join(names, " or ")
	case len(names) == 0:
		return "any element"
	}
	return "any element outside namespace " + strings.Join(names, " and ")
}
