package xsd

import (
	"maps"
	"slices"
	"strconv"
	"strings"
)

// facets are the constraints on a simple type's values.
type facets struct {
	whiteSpace  whiteSpace
	patterns    [][]*pattern // one of each inner list must match
	enumeration *enumeration
	limits      []limit
	fixed       map[string]string // facets that a restriction may not change, and their values
}

type enumeration struct {
	keys  map[string]bool
	texts []string
}

// limit is a facet that bounds a value, its length or its digits.
type limit struct {
	name  string
	text  string
	bound value
	count int
	rule  limitRule
}

type limitRule struct {
	measure func(value) int // nil if the value itself is bounded
	allowed []order         // of the value or its measure, against the limit
	breach  string
}

var limitRules = map[string]limitRule{
	"minInclusive":   {nil, []order{same, above}, "must be at least"},
	"minExclusive":   {nil, []order{above}, "must be more than"},
	"maxInclusive":   {nil, []order{below, same}, "must be at most"},
	"maxExclusive":   {nil, []order{below}, "must be less than"},
	"length":         {value.length, []order{same}, "must have a length of"},
	"minLength":      {value.length, []order{same, above}, "must have a length of at least"},
	"maxLength":      {value.length, []order{below, same}, "must have a length of at most"},
	"totalDigits":    {value.totalDigits, []order{below, same}, "has more digits than"},
	"fractionDigits": {value.fractionDigits, []order{below, same}, "has more fraction digits than"},
}

func (l *limit) allows(v value) bool {
	switch {
	case l.rule.measure == nil:
		return slices.Contains(l.rule.allowed, v.compare(l.bound))
	case v.kind == qnameKind || v.kind == notationKind: // the standard gives them no length
		return true
	}
	return slices.Contains(l.rule.allowed, orderOf(l.rule.measure(v), l.count))
}

func (f *facets) check(text string, v value) *problem {
	for _, alternatives := range f.patterns {
		if !slices.ContainsFunc(alternatives, func(p *pattern) bool { return p.matches(text) }) {
			return problemf("cvc-pattern-valid", "%s does not match the pattern %s", quote(text), alternatives[0].source)
		}
	}
	if f.enumeration != nil && !f.enumeration.keys[v.key()] {
		return problemf("cvc-enumeration-valid", "%s is not one of %s", quote(text), listOf(f.enumeration.texts))
	}
	for i := range f.limits {
		if l := &f.limits[i]; !l.allows(v) {
			return problemf("cvc-"+l.name+"-valid", "%s %s %s", quote(text), l.rule.breach, l.text)
		}
	}
	return nil
}

// restrict applies the facets among at's children to base.
func (c *compiler) restrict(at place, base *simpleType) *simpleType {
	t := *base
	t.limits, t.fixed = slices.Clone(base.limits), map[string]string{}
	maps.Copy(t.fixed, base.fixed)
	var patterns []*pattern
	seen := map[string]bool{}
	for _, facet := range at.children() {
		name := facet.kind()
		text, isFacet := facet.rawAttr("value")
		switch {
		case !isFacet:
			continue
		case !base.kind.takes(name):
			facet.fail("this facet does not apply to the base type")
		case name == "pattern":
			patterns = append(patterns, readPattern(facet, text))
		case name == "enumeration":
			if !seen[name] {
				t.enumeration = &enumeration{keys: map[string]bool{}}
			}
			t.enumeration.keys[c.enumerated(facet, base, text).key()] = true
			t.enumeration.texts = append(t.enumeration.texts, quote(text))
		case seen[name]:
			facet.fail("the facet is given twice")
		case name == "whiteSpace":
			t.setWhiteSpace(facet)
		default:
			t.setLimit(facet, readLimit(facet, base))
		}
		seen[name] = true
	}
	if seen["minInclusive"] && seen["minExclusive"] || seen["maxInclusive"] && seen["maxExclusive"] ||
		seen["length"] && (seen["minLength"] || seen["maxLength"]) {
		at.fail("two of the facets set the same limit")
	}
	if patterns != nil {
		t.patterns = append(slices.Clip(t.patterns), patterns)
	}
	return &t
}

func readPattern(at place, source string) *pattern {
	p, err := compilePattern(source)
	if err != nil {
		at.fail("%s is not a valid pattern: %v", quote(source), err)
	}
	return p
}

func (c *compiler) enumerated(at place, base *simpleType, text string) value {
	v, problem := base.parse(text, at.node)
	if problem != nil {
		at.fail("%s", problem.message)
	}
	if base.kind == notationKind {
		c.lookup(at, "notation", at.attr("value"))
	}
	return v
}

func (f *facets) setWhiteSpace(at place) {
	mode := slices.Index([]string{"preserve", "replace", "collapse"}, at.attr("value"))
	if mode < int(f.whiteSpace) {
		at.fail("%s is unknown, or milder than the base type's", quote(at.attr("value")))
	}
	f.fix(at, at.attr("value"))
	f.whiteSpace = whiteSpace(mode) // 0 to 2
}

// fix checks a facet's value against a fixed one, and notes whether it is fixed itself.
func (f *facets) fix(at place, key string) {
	if inherited, ok := f.fixed[at.kind()]; ok && inherited != key {
		at.fail("the base type fixes this facet")
	}
	if _, ok := parsePrimitive(booleanKind, at.attr("fixed"), nil); at.has("fixed") && !ok {
		at.fail("fixed must be true or false")
	}
	if at.flag("fixed") {
		f.fixed[at.kind()] = key
	}
}

func readLimit(at place, base *simpleType) limit {
	l := limit{name: at.kind(), text: at.attr("value"), rule: limitRules[at.kind()]}
	if l.rule.measure != nil {
		l.count = int(count(at, "value"))
		l.bound = value{kind: decimalKind, text: strconv.Itoa(l.count)}
		if l.name == "totalDigits" && l.count == 0 || l.name == "fractionDigits" && l.count > 0 && base.lexical != nil {
			at.fail("the value cannot be %d", l.count)
		}
		return l
	}
	var problem *problem
	if l.bound, problem = base.read(l.text, at.node); problem != nil {
		at.fail("%s", problem.message)
	}
	return l
}

// setLimit adds a limit, in place of an inherited one of the same name.
func (f *facets) setLimit(at place, l limit) {
	f.fix(at, l.bound.key())
	for _, other := range f.limits {
		if l.conflictsWith(other) {
			at.fail("%s does not fit with %s %s", l.text, other.name, other.text)
		}
	}
	f.limits = append(slices.DeleteFunc(f.limits, func(other limit) bool { return other.name == l.name }), l)
}

// conflictsWith reports whether l would loosen or contradict an earlier limit.
func (l *limit) conflictsWith(other limit) bool {
	relation := l.bound.compare(other.bound)
	switch {
	case l.family() != other.family() || relation == unordered:
		return false
	case l.name == "totalDigits" && other.name == "fractionDigits":
		return relation == below
	case other.name == "length" && l.name != "length":
		return !slices.Contains(l.rule.allowed, other.bound.compare(l.bound))
	case relation == same && strings.HasSuffix(l.name, "Exclusive"):
		return l.name[:3] != other.name[:3] && strings.HasSuffix(other.name, "Inclusive")
	}
	return !slices.Contains(other.rule.allowed, relation)
}

// family groups the limits that bound the same quantity.
func (l *limit) family() string { return strings.ToLower(l.name[len(l.name)-5:]) }

// takes reports whether a facet applies to values of kind k.
func (k kind) takes(facet string) bool {
	switch {
	case k == anyKind:
		return false
	case facet == "pattern":
		return true
	case facet == "enumeration":
		return k != booleanKind
	case facet == "whiteSpace":
		return k != unionKind
	case strings.HasSuffix(facet, "Digits"):
		return k == decimalKind
	case strings.HasSuffix(facet, "clusive"):
		return k >= decimalKind && k <= gMonthKind
	}
	return k >= stringKind && k <= listKind
}
