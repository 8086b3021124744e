// Package xquery runs the part of XQuery 1.0 that docs/transform.md lists.
//
// XQuery is XPath with a prolog, FLWOR expressions and constructors. This package reads those three, and
// hands all the rest to package xpath, in which each FLWOR or constructor stands as a call of a function.
package xquery

import (
	"fmt"
	"strings"

	"github.com/esb/esb/internal/xpath"
)

// maxBuilt bounds the nodes and tuples that one run may make.
const maxBuilt = 4_000_000

// Query is a compiled query. It is safe to share.
type Query struct {
	globals []*variable
	body    *xpath.Expr
	slots   int
}

// A variable is a slot in a frame. A global one with no value is external.
type variable struct {
	name   xpath.Name
	slot   int
	global bool
	value  *xpath.Expr
	cast   func(xpath.Value) (xpath.Value, error) // nil if its type is not atomic
}

// run is the state of one evaluation.
type run struct {
	globals, locals []xpath.Value
	built           int
}

func runOf(c *xpath.Context) *run {
	r, _ := c.Host.(*run)
	return r
}

// Compile reads a query. The error matches errors.ErrUnsupported if it needs a part of XQuery that we lack.
func Compile(src string) (q *Query, err error) {
	p := newParser(strings.ReplaceAll(src, "\r\n", "\n"))
	defer func() {
		switch r := recover().(type) {
		case nil:
		case failure:
			q, err = nil, fmt.Errorf("XQuery, line %d: %w", 1+strings.Count(p.src[:p.pos], "\n"), r.err)
		default:
			panic(r)
		}
	}()
	p.prolog()
	body := p.compile(p.sequence())
	if p.rest() != "" {
		p.unexpected("an operator")
	}
	p.checkFunctions()
	return &Query{globals: p.globals, body: body, slots: p.slots}, nil
}

// Run evaluates the query, given its external variables by their local names.
func (q *Query) Run(external map[string]xpath.Value) (xpath.Value, error) {
	r := &run{globals: make([]xpath.Value, len(q.globals)), locals: make([]xpath.Value, q.slots)}
	c := &xpath.Context{Host: r}
	for _, v := range q.globals {
		value, given := external[v.name.Local]
		var err error
		if v.value != nil {
			value, err = v.value.Eval(c)
		} else if !given {
			err = fmt.Errorf("the external variable $%s has no value", v.name)
		}
		if err == nil {
			err = v.set(c, value)
		}
		if err != nil {
			return xpath.Value{}, err
		}
	}
	return q.body.Eval(c)
}

func (v *variable) place(c *xpath.Context) *xpath.Value {
	if v.global {
		return &runOf(c).globals[v.slot]
	}
	return &runOf(c).locals[v.slot]
}

func (v *variable) set(c *xpath.Context, value xpath.Value) (err error) {
	if v.cast != nil {
		if value, err = v.cast(value); err != nil {
			return fmt.Errorf("$%s: %w", v.name, err)
		}
	}
	*v.place(c) = value
	return nil
}

// spend counts what is built against the limits of time and size.
func spend(c *xpath.Context, count int) error {
	r := runOf(c)
	if r.built += count; r.built > maxBuilt {
		return fmt.Errorf("the query makes more than %d nodes", maxBuilt)
	}
	return c.Spend(count)
}
