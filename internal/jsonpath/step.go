package jsonpath

import "github.com/esb/esb/internal/jsontree"

// A step leads from one value to any number of others.
type step interface {
	each(root any, from place, visit func(place))
	definite() bool
}

// single is the short cut of a definite step.
type single interface {
	pick(from any) (v any, found bool)
}

// keys is .a or ['a','b'].
type keys struct {
	names []string
	merge bool // several names that end a path give one object that holds them
}

func (s keys) definite() bool { return len(s.names) == 1 || s.merge }

func (s keys) pick(from any) (any, bool) {
	o, ok := from.(*jsontree.Object)
	if !ok {
		return nil, false
	}
	if !s.merge {
		return o.Get(s.names[0])
	}
	merged := &jsontree.Object{}
	for _, name := range s.names {
		if v, found := o.Get(name); found {
			merged.Set(name, v)
		}
	}
	return merged, true
}

func (s keys) each(_ any, from place, visit func(place)) {
	o, ok := from.value.(*jsontree.Object)
	if !ok {
		return
	}
	if s.merge {
		if merged, _ := s.pick(o); len(merged.(*jsontree.Object).Members) > 0 {
			visit(place{value: merged})
		}
		return
	}
	for _, name := range s.names {
		if i := o.Index(name); i >= 0 {
			visit(place{o.Members[i].Value, o, i})
		}
	}
}

// indexes is [0] or [0,-1].
type indexes []int

func (s indexes) definite() bool { return len(s) == 1 }

func (s indexes) pick(from any) (v any, found bool) {
	s.each(nil, place{value: from}, func(at place) { v, found = at.value, true })
	return v, found
}

func (s indexes) each(_ any, from place, visit func(place)) {
	a, ok := from.value.(*jsontree.Array)
	if !ok {
		return
	}
	for _, i := range s {
		if i < 0 {
			i += len(a.Items)
		}
		if i >= 0 && i < len(a.Items) {
			visit(place{a.Items[i], a, i})
		}
	}
}

// slice is [start:end:stride]. Negative bounds count from the end.
type slice struct{ start, end, stride int }

func (slice) definite() bool { return false }

func (s slice) each(_ any, from place, visit func(place)) {
	a, ok := from.value.(*jsontree.Array)
	if !ok {
		return
	}
	clamp := func(i int) int {
		if i < 0 {
			i += len(a.Items)
		}
		return max(0, min(i, len(a.Items)))
	}
	for i, end := clamp(s.start), clamp(s.end); i < end; i += s.stride {
		visit(place{a.Items[i], a, i})
	}
}

// wildcard is .* or [*].
type wildcard struct{}

func (wildcard) definite() bool { return false }

func (wildcard) each(_ any, from place, visit func(place)) {
	switch v := from.value.(type) {
	case *jsontree.Object:
		for i, m := range v.Members {
			visit(place{m.Value, v, i})
		}
	case *jsontree.Array:
		for i, item := range v.Items {
			visit(place{item, v, i})
		}
	}
}

// filter is [?(...)]. It tests each item of an array, and any other value itself.
type filter struct {
	test      predicate
	afterScan bool // the scan brings the items of an array by itself
}

func (filter) definite() bool { return false }

func (s filter) each(root any, from place, visit func(place)) {
	try := func(at place) {
		if s.test(root, at.value) {
			visit(at)
		}
	}
	if isArray(from.value) && !s.afterScan {
		wildcard{}.each(root, from, try)
		return
	}
	try(from)
}

// scan is "..": a value and all that it holds, parents first.
type scan struct{}

func (scan) definite() bool { return false }

func (s scan) each(root any, from place, visit func(place)) {
	var descend func(place)
	descend = func(at place) {
		visit(at)
		wildcard{}.each(root, at, descend)
	}
	descend(from)
}

func isScan(s step) bool {
	_, ok := s.(scan)
	return ok
}
