// Package jsontree reads and writes JSON without losing the order of keys or
// the text of numbers.
//
// A value is one of nil, bool, string, [Number], *[Object] and *[Array].
package jsontree

import (
	"slices"
	"strconv"
)

// Number is a JSON number as it was written.
type Number string

// Int returns i as a Number.
func Int(i int) Number { return Number(strconv.Itoa(i)) }

// Float returns the nearest float64, which is infinite for a number out of range.
func (n Number) Float() float64 {
	f, _ := strconv.ParseFloat(string(n), 64)
	return f
}

// Member is one key of an object, with its value.
type Member struct {
	Key   string
	Value any
}

// Object is a JSON object. A repeated key is kept, and its last value counts.
type Object struct{ Members []Member }

// Array is a JSON array.
type Array struct{ Items []any }

// Index returns the position of key in Members, or -1.
func (o *Object) Index(key string) int {
	for i := len(o.Members) - 1; i >= 0; i-- {
		if o.Members[i].Key == key {
			return i
		}
	}
	return -1
}

// Get returns the value of key.
func (o *Object) Get(key string) (v any, found bool) {
	if i := o.Index(key); i >= 0 {
		return o.Members[i].Value, true
	}
	return nil, false
}

// Set replaces the value of key where it stands, or adds it at the end.
func (o *Object) Set(key string, v any) {
	if i := o.Index(key); i >= 0 {
		o.Members[i].Value = v
		return
	}
	o.Members = append(o.Members, Member{key, v})
}

// Clone returns a copy of v that shares no object or array with it.
func Clone(v any) any {
	switch v := v.(type) {
	case *Object:
		members := make([]Member, len(v.Members))
		for i, m := range v.Members {
			members[i] = Member{m.Key, Clone(m.Value)}
		}
		return &Object{members}
	case *Array:
		items := make([]any, len(v.Items))
		for i, item := range v.Items {
			items[i] = Clone(item)
		}
		return &Array{items}
	}
	return v
}

// Equal reports whether a and b are the same JSON value. The order of keys and
// the spelling of numbers do not count.
func Equal(a, b any) bool {
	switch a := a.(type) {
	case Number:
		b, ok := b.(Number)
		return ok && Compare(a, b) == 0
	case *Array:
		b, ok := b.(*Array)
		return ok && slices.EqualFunc(a.Items, b.Items, Equal)
	case *Object:
		b, ok := b.(*Object)
		return ok && equalObjects(a.byKey(), b.byKey())
	}
	return a == b
}

func (o *Object) byKey() map[string]any {
	values := make(map[string]any, len(o.Members))
	for _, m := range o.Members {
		values[m.Key] = m.Value
	}
	return values
}

func equalObjects(a, b map[string]any) bool {
	for key, v := range a {
		if other, found := b[key]; !found || !Equal(v, other) {
			return false
		}
	}
	return len(a) == len(b)
}
