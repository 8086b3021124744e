package jsonpath

import (
	"slices"
	"strings"

	"github.com/esb/esb/internal/jsontree"
)

// missing stands in a comparison for a path that found nothing.
type missing struct{}

// operators are the comparisons of a filter, except =~, whose right side is no value.
var operators = map[string]func(left, right any) bool{
	"==":       equal,
	"!=":       func(l, r any) bool { return !equal(l, r) },
	"===":      identical,
	"!==":      func(l, r any) bool { return !identical(l, r) },
	"<":        ordered(func(order int) bool { return order < 0 }),
	"<=":       ordered(func(order int) bool { return order <= 0 }),
	">":        ordered(func(order int) bool { return order > 0 }),
	">=":       ordered(func(order int) bool { return order >= 0 }),
	"in":       in,
	"nin":      func(l, r any) bool { return !in(l, r) },
	"subsetof": subset,
	"all":      func(l, r any) bool { return subset(r, l) },
	"anyof":    func(l, r any) bool { return isArray(l) && shared(l, r) > 0 },
	"noneof":   func(l, r any) bool { return isArray(l) && isArray(r) && shared(l, r) == 0 },
	"contains": contains,
	"exists":   func(l, r any) bool { return r == (l != missing{}) },
	"size": func(l, r any) bool {
		n, ok := size(l)
		return ok && equal(jsontree.Int(n), r)
	},
	"empty": func(l, r any) bool {
		n, ok := size(l)
		return ok && r == (n == 0)
	},
}

func identical(l, r any) bool { return l != missing{} && jsontree.Equal(l, r) }

// equal also takes a number and a string that spells it to be equal.
func equal(l, r any) bool {
	if a, b, ok := numbers(l, r); ok {
		return jsontree.Compare(a, b) == 0
	}
	return identical(l, r)
}

// numbers succeeds if one side is a number and the other is or spells one.
func numbers(l, r any) (a, b jsontree.Number, ok bool) {
	a, leftIsNumber := l.(jsontree.Number)
	b, rightIsNumber := r.(jsontree.Number)
	if s, isString := l.(string); isString && rightIsNumber {
		return jsontree.Number(s), b, jsontree.IsNumber(s)
	}
	if s, isString := r.(string); isString && leftIsNumber {
		return a, jsontree.Number(s), jsontree.IsNumber(s)
	}
	return a, b, leftIsNumber && rightIsNumber
}

func ordered(holds func(order int) bool) func(l, r any) bool {
	return func(l, r any) bool {
		if a, b, ok := numbers(l, r); ok {
			return holds(jsontree.Compare(a, b))
		}
		a, leftIsString := l.(string)
		b, rightIsString := r.(string)
		return leftIsString && rightIsString && holds(strings.Compare(a, b))
	}
}

func in(v, list any) bool {
	a, ok := list.(*jsontree.Array)
	return ok && slices.ContainsFunc(a.Items, func(item any) bool { return equal(v, item) })
}

// shared counts the items of the array l that are in r.
func shared(l, r any) (n int) {
	for _, item := range l.(*jsontree.Array).Items {
		if in(item, r) {
			n++
		}
	}
	return n
}

func subset(l, r any) bool {
	a, ok := l.(*jsontree.Array)
	return ok && isArray(r) && shared(a, r) == len(a.Items)
}

func contains(l, r any) bool {
	if s, ok := l.(string); ok {
		part, ok := r.(string)
		return ok && strings.Contains(s, part)
	}
	return in(r, l)
}
