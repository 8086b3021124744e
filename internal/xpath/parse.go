package xpath

import (
	"slices"
	"strings"
)

// maxNesting bounds the height of an expression's tree, and so the stack that evaluating it takes.
const maxNesting = 1000

type parser struct {
	Options
	src           string
	pos           int
	depth, height int
	binders       []*binder
	uses          usage // by what has been parsed under the present focus
}

type usage struct{ node, position, host bool }

func (p *parser) deepen() {
	if p.depth++; p.depth > maxNesting {
		fail("the expression nests deeper than %d levels", maxNesting)
	}
	p.height = max(p.height, p.depth)
}

func (p *parser) restoreDepth(depth int) { p.depth = depth }

// underNewFocus parses a predicate or step, and returns what it uses of its own focus.
func (p *parser) underNewFocus(parse func() expr) (expr, usage) {
	outer := p.uses
	p.uses = usage{}
	e := parse()
	inner := p.uses
	p.uses = usage{outer.node, outer.position, outer.host || inner.host}
	return e, inner
}

func (p *parser) sequence() expr {
	items := sequenceExpr{p.single()}
	for p.accept(",") {
		items = append(items, p.single())
	}
	if len(items) == 1 {
		return items[0]
	}
	return items
}

func (p *parser) single() expr {
	defer p.restoreDepth(p.depth)
	p.deepen()
	for _, keyword := range []string{"for", "some", "every"} {
		if p.peekPair(keyword, "$") {
			p.expect(keyword)
			return p.binding(keyword)
		}
	}
	if p.peekPair("let", "$") {
		fail(`"let" %w`, ErrUnsupported)
	}
	if !p.peekPair("if", "(") {
		return p.binary(0)
	}
	p.expect("if")
	p.expect("(")
	e := &conditional{condition: p.sequence()}
	p.expect(")")
	p.expect("then")
	e.then = p.single()
	p.expect("else")
	e.otherwise = p.single()
	return e
}

func (p *parser) binding(keyword string) expr {
	p.deepen()
	b := &binder{keyword: keyword, name: p.variableName()}
	p.expect("in")
	b.in = p.single()
	p.binders = append(p.binders, b)
	switch {
	case p.accept(","):
		b.body = p.binding(keyword)
	case keyword == "for":
		p.expect("return")
		b.body = p.single()
	default:
		p.expect("satisfies")
		b.body = p.single()
	}
	p.binders = p.binders[:len(p.binders)-1]
	return b
}

// operators lists the binary operators from the loosest to the tightest. nil is the place of casts and signs.
var operators = [][]string{
	{"or"},
	{"and"},
	{"=", "!=", "eq", "ne", "is"},
	{"<<", ">>", "<=", ">=", "<", ">", "lt", "le", "gt", "ge"},
	{"to"},
	{"+", "-"},
	{"*", "div", "idiv", "mod"},
	nil,
	{"|", "union"},
	{"intersect", "except"},
}

var relations = map[string]relation{
	"=": equal, "!=": notEqual, "<": less, "<=": less | equal, ">": greater, ">=": greater | equal,
	"eq": equal, "ne": notEqual, "lt": less, "le": less | equal, "gt": greater, "ge": greater | equal,
	"is": equal, "<<": less, ">>": greater,
}

func (p *parser) binary(level int) expr {
	if level == len(operators) {
		return p.path()
	}
	defer p.restoreDepth(p.depth)
	if operators[level] == nil {
		return p.cast(p.signed(level + 1))
	}
	left := p.binary(level + 1)
	for op := p.acceptAny(operators[level]); op != ""; op = p.acceptAny(operators[level]) {
		p.deepen()
		left = p.combine(op, left, p.binary(level+1))
	}
	return left
}

func (p *parser) combine(op string, left, right expr) expr {
	switch op {
	case "or", "and":
		return &logical{left, right, op == "or"}
	case "=", "!=", "<", "<=", ">", ">=":
		return &comparison{left: left, right: right, accepts: relations[op], textAsText: p.Version2}
	case "eq", "ne", "lt", "le", "gt", "ge":
		return &comparison{left: left, right: right, accepts: relations[op], byValue: true, textAsText: true}
	case "is", "<<", ">>":
		return &comparison{left: left, right: right, accepts: relations[op], byNode: true}
	case "to":
		return &rangeExpr{left, right}
	case "|", "union":
		return &union{left, right}
	case "intersect", "except":
		return &intersection{left, right, op == "except"}
	}
	return &arithmetic{firstOf(left), firstOf(right), op, p.Version2}
}

func firstOf(e expr) expr {
	switch e.(type) {
	case *literal, *arithmetic:
		return e
	}
	return firstItem{e}
}

func (p *parser) signed(level int) expr {
	switch p.acceptAny([]string{"-", "+"}) {
	case "-":
		p.deepen()
		return p.combine("*", &literal{integer(-1)}, p.signed(level))
	case "+":
		p.deepen()
		return p.combine("*", &literal{integer(1)}, p.signed(level))
	}
	return p.binary(level)
}

func (p *parser) cast(e expr) expr {
	keyword := p.acceptAny([]string{"castable", "cast", "instance", "treat"})
	switch keyword {
	case "":
		return e
	case "instance":
		p.expect("of")
		return p.instanceOf(e)
	case "treat":
		fail(`"treat as" %w`, ErrUnsupported)
	}
	p.expect("as")
	name := p.qname()
	convert, optional := p.castTo(name), p.accept("?")
	if convert == nil {
		fail("the type %s %w", name, ErrUnsupported)
	}
	if keyword == "cast" {
		return p.castCall(convert, e)
	}
	return &call{args: []expr{e}, function: func(_ *Context, args []Value) Value {
		if args[0].Len() != 1 {
			return Bool(optional && args[0].Len() == 0)
		}
		_, err := convert(args[0].atom(0))
		return Bool(err == nil)
	}}
}

// primary returns nil if what comes next is not a primary expression, and so must be a step.
func (p *parser) primary() expr {
	if text, ok := p.quoted(); ok {
		return &literal{String(text)}
	}
	rest := p.rest()
	if n := numberLen(rest); n > 0 {
		p.pos += n
		number := Value{kind: NumberKind, num: parseNumber(rest[:n]), exact: !strings.ContainsAny(rest[:n], "eE")}
		return &literal{number.inVersion(p.Version2)}
	}
	switch {
	case p.peek("$"):
		return p.variable()
	case p.accept("("):
		if p.accept(")") {
			return &literal{}
		}
		e := p.sequence()
		p.expect(")")
		return e
	case !p.peek("..") && p.accept("."):
		p.uses.node = true
		return contextItem{}
	}
	start := p.pos
	name := p.qname()
	if _, isKind := kindTests[name.String()]; name.Local != "" && !isKind && p.accept("(") {
		return p.call(name)
	}
	p.pos = start
	return nil
}

func (p *parser) variableName() Name {
	p.expect("$")
	name := p.qname()
	if name.Local == "" {
		p.unexpected("a variable's name")
	}
	return name
}

func (p *parser) variable() expr {
	name := p.variableName()
	for _, b := range slices.Backward(p.binders) {
		if b.name == name {
			return localReference{b}
		}
	}
	if p.Variable != nil {
		if get := must(p.Variable(name)); get != nil {
			p.uses.host = true
			return &hostVariable{name, get}
		}
	}
	fail("there is no variable $%s", name)
	return nil
}

func (p *parser) call(name Name) expr {
	var args []expr
	var described []*Expr
	for !p.accept(")") {
		if len(args) > 0 && !p.accept(",") {
			p.unexpected(`"," or ")"`)
		}
		start := p.pos
		arg := p.single()
		args = append(args, arg)
		described = append(described, &Expr{src: trimSpace(p.src[start:p.pos]), root: arg, height: p.height, usesContext: p.uses.node})
	}
	if p.Function != nil {
		if f := must(p.Function(name, described)); f != nil {
			p.uses.host = true
			return &call{args: args, mayBeNumber: true, shares: true, function: func(c *Context, args []Value) Value { return must(f(c, args)) }}
		}
	}
	return p.builtinCall(name, args)
}
