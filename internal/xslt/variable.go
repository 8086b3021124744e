package xslt

import (
	"slices"
	"strings"

	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
)

// A binding is an xsl:variable, xsl:param or xsl:with-param.
type binding struct {
	name    name
	compute func(r *run) xpath.Value
	convert conversion
	tunnel  bool
}

func (b *binding) value(r *run) xpath.Value { return b.convert(b.compute(r)) }

func (c *compiler) binding(e element) *binding {
	b := &binding{name: e.name("name"), convert: conversionOf(e), tunnel: e.yes("tunnel")}
	isEmpty := xmltree.FirstElement(e.Node) == nil && xmltree.IsSpace(xmltree.Text(e.Node)) && !e.preservesSpace()
	switch {
	case e.yes("required"):
		b.compute = func(*run) xpath.Value {
			e.fail("the parameter %s is required", b.name.local)
			return xpath.Value{}
		}
	case e.has("select"):
		e.only()
		b.compute = c.expression(e, e.required("select")).value
	case e.has("as"):
		body := c.detachedBody(e, "")
		b.compute = func(r *run) xpath.Value { return r.buildSequence(body) }
		if strings.HasPrefix(e.required("as"), "document-node") {
			b.compute = func(r *run) xpath.Value { return xpath.Trees(r.buildTree(body)) }
		}
	case isEmpty:
		b.compute = func(*run) xpath.Value { return xpath.String("") }
	default:
		body := c.detachedBody(e, "")
		b.compute = func(r *run) xpath.Value { return xpath.Trees(r.buildTree(body)) }
	}
	return b
}

// A conversion applies an "as" attribute. It converts to atomic types; it does not check node types or counts.
type conversion func(xpath.Value) xpath.Value

func conversionOf(e element) conversion {
	as := strings.TrimRight(e.optional("as", "item()"), "?*+ ")
	if strings.HasSuffix(as, ")") || strings.HasSuffix(as, ":anyAtomicType") {
		return func(v xpath.Value) xpath.Value { return v }
	}
	n := e.resolve(as)
	cast := xpath.Caster(xpath.Name{Local: n.local, URI: n.uri})
	if cast == nil {
		e.fail("the type %s %w", as, xpath.ErrUnsupported)
	}
	at := e.site()
	return func(v xpath.Value) xpath.Value {
		v, err := cast(v)
		at.check(err)
		return v
	}
}

func (c *compiler) addLocal(n name) (slot int) {
	c.scope.locals = append(c.scope.locals, n)
	c.scope.frame.slots = max(c.scope.frame.slots, len(c.scope.locals))
	return len(c.scope.locals) - 1
}

func (c *compiler) variable(e element) instruction {
	b := c.binding(e)
	slot := c.addLocal(b.name)
	return func(r *run) {
		v := b.value(r)
		r.slots[r.base+slot] = v
	}
}

// reference returns the reader of the variable that a name means here, or nil.
func (c *compiler) reference(n name) xpath.Func {
	for slot, local := range slices.Backward(c.scope.locals) {
		if local == n {
			return func(x *xpath.Context, _ []xpath.Value) (xpath.Value, error) {
				r := runOf(x)
				return r.slots[r.base+slot], nil
			}
		}
	}
	g := c.globals[n]
	if g == nil {
		return nil
	}
	return func(x *xpath.Context, _ []xpath.Value) (xpath.Value, error) {
		r := runOf(x)
		if state := &r.globals[g.index]; state.done {
			return state.value, nil
		}
		return r.computeGlobal(g)
	}
}

// A global is a top-level variable or parameter. It is computed when first used.
type global struct {
	frameShape
	*binding
	index, precedence int
	isParam           bool
}

type globalValue struct {
	value         xpath.Value
	started, done bool
}

func (c *compiler) declareGlobal(d declaration) {
	if other := c.globals[d.name("name")]; other != nil && other.precedence == d.precedence {
		d.fail("there are two top-level variables named %s", d.required("name"))
	}
	g := &global{index: c.sheet.globals, precedence: d.precedence, isParam: d.is("param")}
	c.sheet.globals++
	c.globals[d.name("name")] = g
	c.later(d.element, &g.frameShape, func() { g.binding = c.binding(d.element) })
}

func (r *run) computeGlobal(g *global) (_ xpath.Value, err error) {
	defer catch(&err)
	state := &r.globals[g.index]
	if state.started {
		g.site.fail("the variable %s depends on itself", g.name.local)
	}
	state.started = true
	if given, ok := r.in.Params[g.name.local]; ok && g.isParam && g.name.uri == "" {
		state.value = g.convert(given)
	} else {
		focus, outer := r.Focus(), r.enter(&g.frameShape)
		r.SetFocus(xpath.Focus{Node: xpath.Node{Tree: r.in.Source}})
		dynamic := r.dynamicScope
		r.dynamicScope = dynamicScope{}
		state.value = g.value(r)
		r.dynamicScope = dynamic
		r.leave(outer)
		r.SetFocus(focus)
	}
	state.done = true
	return state.value, nil
}
