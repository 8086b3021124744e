package jsonpath

import (
	"slices"

	"github.com/esb/esb/internal/jsontree"
)

// places returns where the matches are held, each once. A function's result is
// held nowhere.
func (p *Path) places(root any) []place {
	if len(p.functions) > 0 {
		return nil
	}
	steps := slices.Clone(p.steps)
	if n := len(steps); n > 0 {
		if last, ok := steps[n-1].(keys); ok {
			steps[n-1] = keys{names: last.names}
		}
	}
	var places []place
	seen := map[place]bool{}
	walk(steps, root, place{value: root}, func(at place) {
		if !seen[at] {
			seen[at] = true
			places = append(places, at)
		}
	})
	return places
}

// Update replaces each match, in place, by what change returns for it. It
// returns the root, which is new if it matched, and the number of matches.
func (p *Path) Update(root any, change func(old any) any) (newRoot any, n int) {
	places := p.places(root)
	for _, at := range places {
		switch parent := at.parent.(type) {
		case *jsontree.Object:
			parent.Members[at.index].Value = change(at.value)
		case *jsontree.Array:
			parent.Items[at.index] = change(at.value)
		default:
			root = change(root)
		}
	}
	return root, len(places)
}

// Set replaces each match by a copy of v, as [Path.Update] does. If a definite
// path lacks only its last key, Set adds that key.
func (p *Path) Set(root, v any) (newRoot any, n int) {
	root, n = p.Update(root, func(any) any { return jsontree.Clone(v) })
	if n > 0 || len(p.functions) > 0 || !p.Definite() {
		return root, n
	}
	last, isKey := p.steps[len(p.steps)-1].(keys)
	parent, _ := (&Path{steps: p.steps[:len(p.steps)-1]}).Get(root)
	o, isObject := parent.(*jsontree.Object)
	if !isKey || !isObject {
		return root, 0
	}
	for _, name := range last.names {
		o.Set(name, jsontree.Clone(v))
	}
	return root, len(last.names)
}

// Delete removes each match from its object or array, and returns how many it
// removed. The root cannot be removed.
func (p *Path) Delete(root any) (n int) {
	type removed struct{}
	parents := map[any]bool{}
	for _, at := range p.places(root) {
		switch parent := at.parent.(type) {
		case *jsontree.Object:
			parent.Members[at.index].Value = removed{}
		case *jsontree.Array:
			parent.Items[at.index] = removed{}
		default:
			continue
		}
		parents[at.parent] = true
		n++
	}
	for parent := range parents {
		switch parent := parent.(type) {
		case *jsontree.Object:
			// By key, so that a repeated key's earlier value does not resurface.
			gone := map[string]bool{}
			for _, m := range parent.Members {
				gone[m.Key] = m.Value == removed{}
			}
			parent.Members = slices.DeleteFunc(parent.Members, func(m jsontree.Member) bool { return gone[m.Key] })
		case *jsontree.Array:
			parent.Items = slices.DeleteFunc(parent.Items, func(v any) bool { return v == removed{} })
		}
	}
	return n
}

// Rename gives each match that is a member of an object the key name, where it
// stands, and returns how many it renamed.
func (p *Path) Rename(root any, name string) (n int) {
	renamed := map[*jsontree.Object]int{}
	for _, at := range p.places(root) {
		if o, ok := at.parent.(*jsontree.Object); ok {
			o.Members[at.index].Key = name
			renamed[o] = at.index
			n++
		}
	}
	for o, index := range renamed {
		kept := o.Members[:0]
		for i, m := range o.Members {
			if m.Key != name || i == index {
				kept = append(kept, m)
			}
		}
		o.Members = kept
	}
	return n
}
