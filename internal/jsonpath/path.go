// Package jsonpath evaluates JSONPath, in the dialect of the Jayway library
// that Synapse uses, over [jsontree] values.
package jsonpath

import (
	"slices"

	"github.com/esb/esb/internal/jsontree"
)

// Path is a compiled JSONPath. It is safe for concurrent use.
type Path struct {
	source    string
	relative  bool // starts at @, the value that a filter is testing
	steps     []step
	functions []call // applied in turn to what the steps select
}

// String returns the source of the path.
func (p *Path) String() string { return p.source }

// IsRoot reports whether the path is just $.
func (p *Path) IsRoot() bool { return len(p.steps) == 0 && len(p.functions) == 0 }

// Definite reports whether the steps of the path select at most one value:
// they hold no wildcard, slice, union, filter or deep scan.
func (p *Path) Definite() bool {
	return !slices.ContainsFunc(p.steps, func(s step) bool { return !s.definite() })
}

// OnlyFollowsKeys reports whether the path is like $.a.b, and so looks into no array.
func (p *Path) OnlyFollowsKeys() bool {
	return len(p.steps) > 0 && len(p.functions) == 0 && !slices.ContainsFunc(p.steps, func(s step) bool {
		k, ok := s.(keys)
		return !ok || len(k.names) > 1
	})
}

// Get returns the value of a definite path, and an array of the matches of any
// other. That array may be empty, and shares its items with root. found is
// false if a key or index is missing before the path fans out.
func (p *Path) Get(root any) (v any, found bool) { return p.get(root, root) }

func (p *Path) get(root, current any) (v any, found bool) {
	if v = root; p.relative {
		v = current
	}
	steps := p.steps
	for ; len(steps) > 0 && steps[0].definite(); steps = steps[1:] {
		if v, found = steps[0].(single).pick(v); !found {
			return nil, false
		}
	}
	if len(steps) == 0 {
		return applyAll(p.functions, v, root, current)
	}
	matches := &jsontree.Array{}
	walk(steps, root, place{value: v}, func(at place) { matches.Items = append(matches.Items, at.value) })
	if len(p.functions) == 0 {
		return matches, true
	}
	return p.applyToMatches(matches, root, current)
}

// applyToMatches runs the functions over a path that fanned out. As in Jayway
// they run on each match, except after a deep scan, where they run on the list.
// They also do so where a match is nothing they could run on: Jayway fails on
// $.items[*].price.sum().
func (p *Path) applyToMatches(matches *jsontree.Array, root, current any) (any, bool) {
	if slices.ContainsFunc(p.steps, isScan) {
		if len(matches.Items) == 1 && isArray(matches.Items[0]) {
			return applyAll(p.functions, matches.Items[0], root, current)
		}
		return applyAll(p.functions, matches, root, current)
	}
	if p.functions[0].needsArray && !slices.ContainsFunc(matches.Items, isArray) {
		return applyAll(p.functions, matches, root, current)
	}
	results := &jsontree.Array{}
	for _, match := range matches.Items {
		if v, ok := applyAll(p.functions, match, root, current); ok {
			results.Items = append(results.Items, v)
		}
	}
	return results, true
}

func isArray(v any) bool {
	_, ok := v.(*jsontree.Array)
	return ok
}

// place is a value and where it is held.
type place struct {
	value  any
	parent any // an object or an array; nil for the root
	index  int // in the parent's members or items
}

func walk(steps []step, root any, at place, visit func(place)) {
	if len(steps) == 0 {
		visit(at)
		return
	}
	steps[0].each(root, at, func(next place) { walk(steps[1:], root, next, visit) })
}
