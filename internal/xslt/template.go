package xslt

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/esb/esb/internal/xpath"
)

// A template is an xsl:template or an xsl:function.
type template struct {
	frameShape
	params              []*binding // in the first slots
	body                instruction
	convert             conversion // of a function's result
	precedence, imports int
}

// An argument is the value given for a parameter.
type argument struct {
	name  name
	value xpath.Value
}

// A rule is one alternative of a template's match pattern.
type rule struct {
	*template
	pattern  pattern
	priority float64
	modes    []*mode // nil for all
}

// A mode holds, for each sort of node, the rules that might match it, with the best first.
type mode struct {
	byLocal map[string][]*rule
	byKind  [xpath.Namespace + 1][]*rule // for the names that no rule mentions
}

func (c *compiler) mode(e element, qname string) *mode {
	var n name
	if qname != "#default" {
		n = e.resolve(qname)
	}
	if c.sheet.modes[n] == nil {
		c.sheet.modes[n] = &mode{}
	}
	return c.sheet.modes[n]
}

func (c *compiler) declareTemplate(d declaration) {
	t := &template{precedence: d.precedence, imports: d.imports}
	if d.has("name") {
		if other := c.templates[d.name("name")]; other != nil && other.precedence == t.precedence {
			d.fail("there are two templates named %s", d.required("name"))
		}
		c.templates[d.name("name")] = t
	} else {
		d.required("match")
	}
	c.later(d.element, &t.frameShape, func() {
		if src, ok := d.attr("match"); ok {
			c.addRules(d.element, t, c.pattern(d.element, src))
		}
		c.templateBody(d.element, t)
	})
}

func (c *compiler) templateBody(e element, t *template) {
	for _, child := range e.children() {
		if child.is("param") {
			child.checkAttributes()
			param := c.binding(child)
			t.params = append(t.params, param)
			c.addLocal(param.name)
		}
	}
	t.body = c.body(e, "param")
}

func (c *compiler) declareSimplified(d declaration) {
	t := &template{precedence: d.precedence, imports: d.imports}
	c.later(d.element, &t.frameShape, func() {
		c.rules = append(c.rules, &rule{t, *c.pattern(d.element, "/"), 0.5, []*mode{c.mode(d.element, "#default")}})
		t.body = c.literalElement(d.element)
	})
}

func (c *compiler) addRules(e element, t *template, p *pattern) {
	var modes []*mode
	for qname := range strings.FieldsSeq(e.optional("mode", "#default")) {
		if qname != "#all" {
			modes = append(modes, c.mode(e, qname))
		}
	}
	for i, alternative := range p.alternatives {
		r := &rule{t, *p, alternative.Priority(), modes}
		r.pattern.alternatives = p.alternatives[i : i+1]
		if text, ok := e.attr("priority"); ok {
			if r.priority = xpath.String(text).Number(); math.IsNaN(r.priority) {
				e.fail("the priority %q is not a number", text)
			}
		}
		c.rules = append(c.rules, r)
	}
}

func (c *compiler) indexRules() {
	slices.Reverse(c.rules) // of two equal rules, the later wins
	slices.SortStableFunc(c.rules, func(a, b *rule) int {
		return cmp.Or(cmp.Compare(b.precedence, a.precedence), cmp.Compare(b.priority, a.priority))
	})
	for _, m := range c.sheet.modes {
		m.byLocal = map[string][]*rule{}
		var unnamed []*rule
		for _, r := range c.rules {
			if r.modes != nil && !slices.Contains(r.modes, m) {
				continue
			}
			p := r.pattern.alternatives[0]
			if local := p.Local(); local != "" {
				if m.byLocal[local] == nil {
					m.byLocal[local] = slices.Clone(unnamed)
				}
				m.byLocal[local] = append(m.byLocal[local], r)
				continue
			}
			unnamed = append(unnamed, r)
			for local := range m.byLocal {
				m.byLocal[local] = append(m.byLocal[local], r)
			}
			for kind := range xpath.NodeKind(len(m.byKind)) {
				if p.CanMatch(kind) {
					m.byKind[kind] = append(m.byKind[kind], r)
				}
			}
		}
	}
}

func (m *mode) candidates(n xpath.Node) []*rule {
	if local := n.Local(); local != "" {
		if rules, ok := m.byLocal[local]; ok {
			return rules
		}
	}
	return m.byKind[n.Kind()]
}

// apply runs the best rule for the context node.
func (r *run) apply(m *mode, args []argument) { r.applyFirst(m.candidates(r.Node), m, args) }

// applyFirst runs the first of the rules that matches the context node, or else the built-in one.
func (r *run) applyFirst(rules []*rule, m *mode, args []argument) {
	for _, rule := range rules {
		if rule.pattern.matches(r, r.Node) {
			outerRule, outerMode := r.rule, r.mode
			r.rule, r.mode = rule, m
			r.call(rule.template, args)
			r.rule, r.mode = outerRule, outerMode
			return
		}
	}
	switch r.Node.Kind() {
	case xpath.Document, xpath.Element:
		if !r.sheet.version2 {
			args = nil
		}
		r.applyToChildren(m, args)
	case xpath.Text, xpath.Attribute:
		r.out.text(r.Node.String())
	default:
	}
}

func (r *run) applyToChildren(m *mode, args []argument) {
	if kind := r.Node.Kind(); kind != xpath.Element && kind != xpath.Document {
		return
	}
	focus, size := r.Focus(), 0
	for n := focus.Node.Tree.FirstChild; n != nil; n = n.NextSibling {
		size++
	}
	r.spend(size)
	r.depth++
	for n, position := focus.Node.Tree.FirstChild, 1; n != nil; n, position = n.NextSibling, position+1 {
		r.Node, r.Position, r.Size = xpath.Node{Tree: n}, position, size
		r.apply(m, args)
	}
	r.depth--
	r.SetFocus(focus)
}

func (r *run) call(t *template, args []argument) {
	outer := r.enter(&t.frameShape)
	for slot, param := range t.params {
		var v xpath.Value
		given := args
		if param.tunnel {
			given = r.tunnel
		}
		if i := slices.IndexFunc(given, func(a argument) bool { return a.name == param.name }); i >= 0 {
			v = param.convert(given[i].value)
		} else {
			v = param.value(r)
		}
		r.slots[r.base+slot] = v
	}
	t.body(r)
	r.leave(outer)
}

func (c *compiler) withParams(e element) (params []*binding) {
	for _, child := range e.children() {
		if child.is("with-param") {
			params = append(params, c.binding(child))
		}
	}
	return params
}

// pushArgs evaluates parameters, and puts those that ask for it in the tunnel. Both last until popArgs.
func (r *run) pushArgs(params []*binding) (args, outerTunnel []argument) {
	start, tunnel := len(r.args), r.tunnel
	for _, param := range params {
		if arg := (argument{param.name, param.value(r)}); param.tunnel {
			tunnel = append(slices.DeleteFunc(slices.Clone(tunnel), func(a argument) bool { return a.name == arg.name }), arg)
		} else {
			r.args = append(r.args, arg)
		}
	}
	outerTunnel, r.tunnel = r.tunnel, tunnel
	return r.args[start:], outerTunnel
}

func (r *run) popArgs(args, outerTunnel []argument) {
	r.args, r.tunnel = r.args[:len(r.args)-len(args)], outerTunnel
}

func (c *compiler) callTemplate(e element) instruction {
	e.only("with-param")
	t, params := c.templates[e.name("name")], c.withParams(e)
	if t == nil {
		e.fail("there is no template named %s", e.required("name"))
	}
	return func(r *run) {
		args, tunnel := r.pushArgs(params)
		r.call(t, args)
		r.popArgs(args, tunnel)
	}
}

func (c *compiler) applyTemplates(e element) instruction {
	e.only("with-param", "sort")
	params, order, at := c.withParams(e), c.sortKeys(e), e.site()
	var selection *expression
	if e.has("select") || order != nil {
		selection = c.expression(e, e.optional("select", "node()"))
	}
	var named *mode
	if qname := e.optional("mode", "#default"); qname != "#current" {
		named = c.mode(e, qname)
	}
	return func(r *run) {
		m := named
		if m == nil {
			m = cmp.Or(r.mode, r.sheet.modes[name{}])
		}
		args, tunnel := r.pushArgs(params)
		if selection == nil {
			r.contextNode(at)
			r.applyToChildren(m, args)
		} else {
			r.applyTo(order.sort(r, selection.value(r)), at, m, args)
		}
		r.popArgs(args, tunnel)
	}
}

func (r *run) applyTo(v xpath.Value, at site, m *mode, args []argument) {
	if v.Kind() != xpath.NodeSetKind {
		at.fail("templates can only be applied to nodes, not to %.40q", v)
	}
	focus, nodes := r.Focus(), v.Nodes()
	r.spend(len(nodes))
	for i, n := range nodes {
		r.SetFocus(xpath.Focus{Node: n, Position: i + 1, Size: len(nodes)})
		r.apply(m, args)
	}
	r.SetFocus(focus)
}

// applyOverridden compiles xsl:apply-imports and xsl:next-match.
func (c *compiler) applyOverridden(e element) instruction {
	e.only("with-param", "fallback")
	params, at, importsOnly := c.withParams(e), e.site(), e.is("apply-imports")
	return func(r *run) {
		if r.contextNode(at); r.rule == nil {
			at.fail("%s is only allowed in a template rule", e)
		}
		args, tunnel := r.pushArgs(params)
		rules := r.mode.candidates(r.Node)
		if importsOnly {
			rules = slices.DeleteFunc(slices.Clone(rules), func(other *rule) bool {
				return other.precedence < r.rule.imports || other.precedence >= r.rule.precedence
			})
		} else {
			rules = rules[slices.Index(rules, r.rule)+1:]
		}
		r.applyFirst(rules, r.mode, args)
		r.popArgs(args, tunnel)
	}
}
