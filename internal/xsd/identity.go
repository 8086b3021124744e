package xsd

import (
	"slices"
	"strings"

	"github.com/esb/esb/internal/xmltree"
)

// constraint is a unique, key or keyref.
type constraint struct {
	name     qname
	kind     string
	selector []path
	fields   [][]path
	refers   *constraint
	referred bool
}

func (c *compiler) constraint(at place) *constraint {
	k := &constraint{name: qname{at.doc.target, at.attr("name")}, kind: at.kind(), selector: readPaths(at.child("selector"))}
	for _, field := range at.children("field") {
		k.fields = append(k.fields, readPaths(field))
	}
	if c.constraints[k.name] != nil {
		at.fail("the name is already used by another constraint")
	}
	c.constraints[k.name] = k
	if k.kind == "keyref" {
		c.finishing = append(c.finishing, func() {
			k.refers = c.constraints[at.reference(at.attr("refer"))]
			if k.refers == nil || k.refers.kind == "keyref" || len(k.refers.fields) != len(k.fields) {
				at.fail("refer must name a key or unique with as many fields")
			}
			k.refers.referred = true
		})
	}
	return k
}

// fieldValue is the typed value of an element or attribute, kept for constraints.
type fieldValue struct {
	key, text string
	absent    bool // the element is nil
}

// identities is what a validator keeps while it is inside elements that have constraints.
type identities struct {
	scopes int
	// elements counts those validated so far, and searched how many of them the scopes that have closed held.
	elements, searched int
	values             map[*xmltree.Node][]namedValue
	// tables has an entry for each open scope: the keys found in it and below it.
	tables []map[*constraint]map[string]bool
}

type namedValue struct {
	attribute qname // empty for the element's own value
	fieldValue
}

func (s *identities) remember(at site, v fieldValue) {
	if s.scopes > 0 {
		s.values[at.node] = append(s.values[at.node], namedValue{at.attribute, v})
	}
}

func (s *identities) openScope(e *element) {
	if e.constraints == nil {
		return
	}
	if s.scopes == 0 {
		s.values = map[*xmltree.Node][]namedValue{}
	}
	s.scopes++
	s.tables = append(s.tables, map[*constraint]map[string]bool{})
}

// closeScope checks e's constraints, now that the size elements from n down have their values.
func (v *validator) closeScope(n *xmltree.Node, e *element, size int) {
	if e.constraints == nil {
		return
	}
	v.scopes--
	tables := v.tables[v.scopes]
	v.tables = v.tables[:v.scopes]
	if len(v.violations) > 0 {
		return // values are missing, and would be reported a second time
	}
	if !v.maySearch(e, size) {
		v.report(site{node: n}, "limit", "elements with identity constraints are nested too deeply")
		return
	}
	for _, k := range e.constraints {
		if k.refers == nil {
			mergeKeys(tables, k, v.uniqueKeys(n, k))
		}
	}
	for _, k := range e.constraints {
		if k.refers != nil {
			v.eachKey(n, k, func(target *xmltree.Node, key, text string) {
				if !tables[k.refers][key] {
					v.report(site{node: target}, "cvc-identity-constraint.4.3", "%s refers to %s, which is not a key of %s",
						k.name.local, text, k.refers.name.local)
				}
			})
		}
	}
	if v.scopes > 0 {
		for k, keys := range tables {
			mergeKeys(v.tables[v.scopes-1], k, keys)
		}
	}
}

// maySearch bounds the work of selectors that begin with .//, which search the same elements again in each nested scope.
func (s *identities) maySearch(e *element, size int) bool {
	const baseSearches, searchesPerElement = 100_000, 50
	for _, k := range e.constraints {
		if slices.ContainsFunc(k.selector, func(p path) bool { return p.anywhere }) {
			s.searched += size
			break
		}
	}
	return s.searched <= baseSearches+searchesPerElement*s.elements
}

func mergeKeys(tables map[*constraint]map[string]bool, k *constraint, keys map[string]bool) {
	if !k.referred {
		return
	}
	smaller := tables[k]
	if len(smaller) > len(keys) {
		smaller, keys = keys, smaller
	}
	for key := range smaller {
		keys[key] = true
	}
	tables[k] = keys
}

func (v *validator) uniqueKeys(n *xmltree.Node, k *constraint) map[string]bool {
	keys := map[string]bool{}
	v.eachKey(n, k, func(target *xmltree.Node, key, text string) {
		if keys[key] {
			v.report(site{node: target}, "cvc-identity-constraint.4.1", "%s occurs twice, which the %s %s forbids", text, k.kind, k.name.local)
		}
		keys[key] = true
	})
	return keys
}

// eachKey visits the elements that k selects and that have all its fields.
func (v *validator) eachKey(n *xmltree.Node, k *constraint, visit func(target *xmltree.Node, key, text string)) {
	seen := map[*xmltree.Node]bool{}
	for _, p := range k.selector {
		p.each(n, func(target *xmltree.Node) {
			if seen[target] {
				return
			}
			seen[target] = true
			var keys, texts []string
			for _, field := range k.fields {
				value, ok := v.field(target, k, field)
				if !ok {
					return
				}
				keys, texts = append(keys, value.key), append(texts, quote(value.text))
			}
			visit(target, strings.Join(keys, "\x00"), strings.Join(texts, ", "))
		})
	}
}

func (v *validator) field(target *xmltree.Node, k *constraint, field []path) (fieldValue, bool) {
	var found []*namedValue
	untyped := false
	for _, p := range field {
		p.each(target, func(n *xmltree.Node) {
			matched := false
			for i := range v.values[n] {
				if value := &v.values[n][i]; p.selects(value.attribute) {
					matched = true
					if len(found) < 2 && !slices.Contains(found, value) {
						found = append(found, value)
					}
				}
			}
			untyped = untyped || !matched && p.attribute == nil
		})
	}
	switch at := (site{node: target}); {
	case untyped || len(found) > 1:
		v.report(at, "cvc-identity-constraint.3", "a field of %s must select at most one node, of a simple type", k.name.local)
	case len(found) == 1 && !found[0].absent:
		return found[0].fieldValue, true
	case k.kind == "key":
		v.report(at, "cvc-identity-constraint.4.2.1", "a field of the key %s has no value", k.name.local)
	}
	return fieldValue{}, false
}
