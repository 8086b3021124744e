package parser

import (
	"slices"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/spelling"
	"github.com/esb/esb/synapse/mediator"
)

func (b *builder) topTemplate(e *element) { b.namedTemplate(e, e.ownName()) }

func (b *builder) namedTemplate(e *element, key string) {
	if slices.ContainsFunc(e.elements(), func(kid *element) bool { return kid.name == "endpoint" }) {
		b.endpointTemplate(e, key)
		return
	}
	t := &mediator.Template{}
	for _, p := range e.children("parameter") {
		parameter := mediator.Parameter{Name: p.required("name"), Mandatory: p.field("isMandatory").boolean(false)}
		if value, _ := p.verbatim("defaultValue"); value != "" {
			parameter.Default = expr.Trusted(value)
		}
		t.Parameters = append(t.Parameters, parameter)
	}
	if t.Body = b.sequence(e.requiredChild("sequence")); t.Body == nil {
		return
	}
	if handler := b.sequenceByKey(e.field("onError")); handler != nil {
		t.Body = &mediator.Sequence{Steps: []mediator.Mediator{t.Body}, OnError: handler}
	}
	if b.declare(e, "template", registry.Normal(key)) {
		b.config.Library.AddTemplate(key, t)
	}
}

func (b *builder) callTemplate(e *element) mediator.Mediator {
	if pattern, builtIn := strings.CutPrefix(e.attr("target"), eipPackage); builtIn {
		return b.eipPattern(e, pattern)
	}
	c := &mediator.CallTemplate{Target: e.field("target").required().value(), OnError: b.sequenceByKey(e.field("onError"))}
	params := e.children("with-param")
	for _, p := range params {
		text, _ := p.verbatim("value")
		trimmed := strings.TrimSpace(text)
		argument := mediator.Argument{Lazy: strings.HasPrefix(trimmed, "{{") && strings.HasSuffix(trimmed, "}}")}
		if argument.Lazy {
			text = trimmed[1 : len(trimmed)-1]
		}
		argument.Name, argument.Value = p.required("name"), field{text, "value", p}.value()
		argument.Lazy = argument.Lazy && argument.Value.Expr() != nil
		c.Arguments = append(c.Arguments, argument)
	}
	if name, static := c.Target.Literal(); static && name != "" {
		b.expect(e, "template", registry.Normal(name))
		b.later(func() { checkArguments(b.config.Library.Template(name), params) })
	}
	return c
}

func checkArguments(t *mediator.Template, params []*element) {
	if t == nil {
		return
	}
	var names []string
	for _, p := range t.Parameters {
		names = append(names, p.Name)
	}
	for _, p := range params {
		if name := p.attr("name"); !slices.Contains(names, name) {
			p.ignored("the template has no parameter %q%s", name, spelling.Suggest(name, names))
		}
	}
}
