package xpath

import "slices"

// Reach returns the local names of the elements that e looks at, if it can tell. The result of e is then the same in
// any tree that has those elements, with all that is in them, and their ancestors. entersTree says which variables
// are elements of that tree above the ones named; any other must have all that is in it.
func (e *Expr) Reach(entersTree func(variable Name) bool) (names []string, known bool) {
	r := reach{entersTree: entersTree}
	if !r.covers(e.root, false) {
		return nil, false
	}
	return r.names, true
}

type reach struct {
	entersTree func(Name) bool
	names      []string
}

// covers reports whether e gives only nodes that are whole, and looks at no others. whole says that the context node is.
func (r *reach) covers(e expr, whole bool) bool {
	all := func(operands ...expr) bool { return r.coversAll(operands, whole) }
	switch e := e.(type) {
	case *literal:
		return true
	case contextItem:
		return whole
	case *hostVariable:
		return !r.entersTree(e.name)
	case *path:
		return r.coversPath(e, whole)
	case *filter:
		return all(e.input) && r.covers(e.predicate, true)
	case *call:
		return e.name != "id" && e.name != "lang" && e.name != "root" && all(e.args...)
	case toString:
		return all(e.expr)
	case toBool:
		return all(e.expr)
	case firstItem:
		return all(e.expr)
	case *comparison:
		return all(e.left, e.right)
	case *logical:
		return all(e.left, e.right)
	case *arithmetic:
		return all(e.left, e.right)
	case *union:
		return all(e.left, e.right)
	case *conditional:
		return all(e.condition, e.then, e.otherwise)
	}
	return false
}

func (r *reach) coversAll(operands []expr, whole bool) bool {
	return !slices.ContainsFunc(operands, func(e expr) bool { return !r.covers(e, whole) })
}

// coversPath takes the last element that the path names before it tests one, or ends.
func (r *reach) coversPath(p *path, whole bool) bool {
	if v, ok := p.start.(*hostVariable); ok {
		whole = !r.entersTree(v.name)
	} else if p.start != nil {
		if whole = r.covers(p.start, whole); !whole {
			return false
		}
	} else if p.absolute {
		whole = false
	}
	name, tested := "", false
	for _, s := range p.steps {
		if s.narrowsParents {
			continue
		}
		if s.axis == namespace || s.axis > descendantOrSelf || !r.coversAll(s.conditions, true) || !r.coversAll(s.positional, true) {
			return false
		}
		if local := s.elementName(); local != "" && !tested {
			name = local
		}
		tested = tested || len(s.conditions)+len(s.positional) > 0
	}
	if !whole && name != "" && !slices.Contains(r.names, name) {
		r.names = append(r.names, name)
	}
	return whole || name != ""
}

// elementName returns the local name of the elements that s selects, also for *[local-name() = 'name'], or "".
func (s *step) elementName() string {
	switch {
	case s.test.anyKind || s.test.kind != Element:
		return ""
	case s.test.local != "" || len(s.conditions) == 0:
		return s.test.local
	}
	if is, ok := s.conditions[0].(*comparison); ok && is.accepts == equal {
		if f, ok := is.left.(*call); ok && f.name == "local-name" && f.args[0] == (contextItem{}) {
			name, _ := stringLiteral(is.right)
			return name
		}
	}
	return ""
}
