package xpath

import "fmt"

var (
	errTooLong = fmt.Errorf("a string is longer than %d bytes", maxString)
	errTooMany = fmt.Errorf("a sequence has more than %d items", maxSequence)
)

type expr interface{ eval(c *Context) Value }

// A test is an expression that is always a boolean.
type test interface{ holds(c *Context) bool }

func evalBool(c *Context, e expr) bool {
	switch e := e.(type) {
	case *path:
		_, found := e.first(c, anyNode)
		return found
	case test:
		return e.holds(c)
	}
	return e.eval(c).Bool()
}

func evalString(c *Context, e expr) string {
	p, ok := e.(*path)
	if !ok {
		return e.eval(c).String()
	}
	if n, found := p.first(c, firstNode); found {
		return n.String()
	}
	return ""
}

type literal struct{ Value }

func (l *literal) eval(*Context) Value { return l.Value }

func stringLiteral(e expr) (string, bool) {
	if l, ok := e.(*literal); ok && l.kind == StringKind {
		return l.str, true
	}
	return "", false
}

type contextItem struct{}

func (contextItem) eval(c *Context) Value { return c.Current() }

// toString, toBool and firstItem convert a function's argument, and let a path stop early.
type (
	toString  struct{ expr }
	toBool    struct{ expr }
	firstItem struct{ expr }
)

func (t toString) eval(c *Context) Value { return String(evalString(c, t.expr)) }
func (t toBool) eval(c *Context) Value   { return Bool(t.holds(c)) }
func (t toBool) holds(c *Context) bool   { return evalBool(c, t.expr) }

func (f firstItem) eval(c *Context) Value {
	if p, ok := f.expr.(*path); ok {
		if n, found := p.first(c, firstNode); found {
			return String(n.String())
		}
		return Value{}
	}
	if v := f.expr.eval(c); v.Len() > 0 {
		return v.atom(0)
	}
	return Value{}
}

type logical struct {
	left, right expr
	or          bool
}

func (l *logical) eval(c *Context) Value { return Bool(l.holds(c)) }

func (l *logical) holds(c *Context) bool {
	if evalBool(c, l.left) == l.or {
		return l.or
	}
	return evalBool(c, l.right)
}

type conditional struct{ condition, then, otherwise expr }

func (e *conditional) eval(c *Context) Value {
	if evalBool(c, e.condition) {
		return e.then.eval(c)
	}
	return e.otherwise.eval(c)
}

type sequenceExpr []expr

func (s sequenceExpr) eval(c *Context) Value {
	var all sequenceBuilder
	for _, e := range s {
		all.add(e.eval(c))
	}
	c.spend(all.count)
	return c.charge(all.value())
}

type sequenceBuilder struct {
	values []Value
	count  int
}

func (b *sequenceBuilder) add(v Value) {
	if b.count += v.Len(); b.count > maxSequence {
		panic(failure{errTooMany})
	}
	if v.Len() > 0 {
		b.values = append(b.values, v)
	}
}

func (b *sequenceBuilder) value() Value { return Sequence(b.values...) }

type rangeExpr struct{ from, to expr }

func (r *rangeExpr) eval(c *Context) Value {
	from, to := r.from.eval(c).Number(), r.to.eval(c).Number()
	if to-from >= maxSequence {
		panic(failure{errTooMany})
	}
	var all sequenceBuilder
	for i := 0.0; i <= to-from; i++ {
		all.add(Value{kind: NumberKind, num: from + i, exact: true})
	}
	c.spend(all.count)
	return c.charge(all.value())
}

// A binder is for, some or every, with one variable.
type binder struct {
	keyword  string
	name     Name
	in, body expr
}

func (b *binder) eval(c *Context) Value {
	in := b.in.eval(c)
	bound := &local{binder: b, outer: c.locals}
	c.locals = bound
	defer func() { c.locals = bound.outer }()

	var results sequenceBuilder
	for i := range in.Len() {
		c.spend(1)
		bound.value = in.Item(i)
		if b.keyword == "for" {
			results.add(b.body.eval(c))
		} else if holds := evalBool(c, b.body); holds == (b.keyword == "some") {
			return Bool(holds)
		}
	}
	if b.keyword == "for" {
		return c.charge(results.value())
	}
	return Bool(b.keyword == "every")
}

type localReference struct{ binder *binder }

func (r localReference) eval(c *Context) Value {
	l := c.locals
	for l.binder != r.binder {
		l = l.outer
	}
	return l.value
}

type hostVariable struct {
	name Name
	get  Func
}

func (v *hostVariable) eval(c *Context) Value { return must(v.get(c, nil)) }

type call struct {
	name     string // of a built-in function
	function func(c *Context, args []Value) Value
	args     []expr
	// mayBeNumber says that, as a predicate, the call may select by position.
	mayBeNumber bool
	// shares says that the result takes no new memory, as with a substring.
	shares bool
	// version2 is set if it may compute a number, in an XPath 2.0 expression.
	version2 bool
}

func (f *call) eval(c *Context) Value {
	if c.depth > maxStack {
		fail("functions recurse too deeply")
	}
	start, work := len(c.values), 1
	for _, arg := range f.args {
		v := arg.eval(c)
		c.values = append(c.values, v)
		work += len(v.str)/16 + v.Len()
	}
	c.spend(work)
	v := f.function(c, c.values[start:len(c.values):len(c.values)])
	if f.version2 {
		v = v.inVersion(true)
	}
	if c.values = c.values[:start]; f.shares {
		return v
	}
	return c.charge(v)
}
