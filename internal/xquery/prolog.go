package xquery

import (
	"fmt"

	"github.com/esb/esb/internal/xpath"
)

type signature struct {
	uri, local string
	arity      int
}

// A function is made at its first mention, and has a body once it is declared.
type function struct {
	params []*variable
	body   *xpath.Expr
	cast   func(xpath.Value) (xpath.Value, error)
}

func (p *parser) prolog() {
	if p.accept("xquery", "version") {
		if p.literal(); p.accept("encoding") {
			p.literal()
		}
		p.expect(";")
	}
	for ; p.declaration(); p.expect(";") {
	}
}

func (p *parser) declaration() bool {
	switch {
	case p.accept("declare", "namespace"):
		prefix := p.requiredWord()
		p.expect("=")
		p.namespaces[prefix] = p.literal()
	case p.accept("declare", "default", "element", "namespace"):
		p.elementNamespace = p.literal()
	case p.accept("declare", "boundary-space"):
		p.keepsSpace = p.word() == "preserve"
	case p.accept("declare", "variable"):
		v := p.binding()
		v.global, v.slot = true, len(p.globals)
		if !p.accept("external") {
			p.expect(":=")
			v.value = p.compile(p.single())
		}
		p.globals, p.scope = append(p.globals, v), append(p.scope, v)
	case p.accept("declare", "function"):
		p.function()
	case p.accept("declare"), p.accept("import"), p.accept("module"):
		unsupported(fmt.Sprintf("the declaration of %q", p.word()))
	default:
		return false
	}
	return true
}

// binding reads a variable's name and type, and gives it a slot. It is not yet in scope.
func (p *parser) binding() *variable {
	p.expect("$")
	v := &variable{name: p.name(), slot: p.slots}
	v.cast = p.typeDeclaration()
	p.slots++
	return v
}

// typeDeclaration reads any "as TYPE". Atomic types convert a value; those of nodes are not checked.
func (p *parser) typeDeclaration() func(xpath.Value) (xpath.Value, error) {
	if !p.accept("as") {
		return nil
	}
	name := p.name()
	if p.accept("(") {
		p.through(")")
	}
	_ = p.accept("?") || p.accept("*") || p.accept("+")
	return xpath.Caster(name)
}

func (p *parser) function() {
	name, outer := p.name(), p.scope
	var params []*variable
	for p.expect("("); !p.accept(")"); p.accept(",") {
		params = append(params, p.binding())
	}
	f := p.functionNamed(name, len(params))
	if f.body != nil || name.Prefix == "" {
		fail("the function %s needs a prefix and a name of its own", name)
	}
	f.params, f.cast = params, p.typeDeclaration()
	if p.accept("external") {
		unsupported("an external function")
	}
	p.expect("{")
	p.scope = append(p.scope, params...)
	f.body, p.scope = p.enclosed(), outer
}

func (p *parser) functionNamed(name xpath.Name, arity int) *function {
	key := signature{name.URI, name.Local, arity}
	if p.functions[key] == nil {
		p.functions[key] = &function{}
	}
	return p.functions[key]
}

// call resolves the functions that are not XPath's own.
func (p *parser) call(name xpath.Name, args []*xpath.Expr) (xpath.Func, error) {
	if name.Prefix == "" || name.URI == xpath.SchemaNamespace || xpath.IsStandard(name) {
		return p.pieces[name.Local], nil
	}
	return p.functionNamed(name, len(args)).call, nil
}

func (p *parser) checkFunctions() {
	for key, f := range p.functions {
		if f.body == nil {
			fail("there is no function {%s}%s with %d argument(s)", key.uri, key.local, key.arity)
		}
	}
}

func (f *function) call(c *xpath.Context, args []xpath.Value) (xpath.Value, error) {
	r := runOf(c)
	defer func(outer []xpath.Value) { r.locals = outer }(r.locals)
	r.locals = make([]xpath.Value, len(r.locals))
	for i, param := range f.params {
		if err := param.set(c, args[i]); err != nil {
			return xpath.Value{}, err
		}
	}
	if err := c.Spend(len(r.locals) + 1); err != nil {
		return xpath.Value{}, err
	}
	result, err := f.body.Eval(c)
	if err != nil || f.cast == nil {
		return result, err
	}
	return f.cast(result)
}
