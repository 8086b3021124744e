package parser

import (
	"encoding/json"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/payload"
	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

var payloadKinds = map[string]payload.Kind{"xml": payload.XML, "json": payload.JSON, "text": payload.Text}

func (b *builder) payloadFactory(e *element) mediator.Mediator {
	if strings.EqualFold(e.attr("template-type"), "freemarker") {
		e.unsupported("<payloadFactory>: FreeMarker is not available; use ${...} in a plain format, or xslt or script")
		return nil
	}
	e.has("escapeXmlChars") // values are always escaped
	kind := payloadKinds[e.field("media-type").choice("xml", "xml", "json", "text")]
	var args []*payload.Arg
	for _, arg := range e.child("args").children("arg") {
		args = append(args, payloadArg(arg))
	}
	format := e.requiredChild("format")
	if format == nil {
		return nil
	}
	split := payload.Numbered(args, xmltree.Namespaces(format.node), b.env)
	if key := format.field("key"); key.text != "" {
		return &mediator.PayloadFactory{Format: keyed(key, func(r *registry.Resource) (*payload.Template, error) {
			return compileResource(r, kind, split)
		})}
	}

	text := format.text()
	if kind == payload.XML && len(format.elements()) > 0 {
		roots := format.inline()
		if text = payload.Unindented(roots[0]); len(roots) > 1 {
			format.ignored("only the first element of a <format> is used")
		}
	}
	template, err := payload.Compile(text, kind, split)
	if err != nil {
		field{at: format}.badExpression(err)
		return nil
	}
	adviseOnFormat(format, template)
	return &mediator.PayloadFactory{Format: mediator.Fixed(template)}
}

func payloadArg(e *element) *payload.Arg {
	arg := &payload.Arg{Literal: e.field("literal").boolean(false), Markup: e.field("esb:markup").boolean(false)}
	asJSON := e.field("evaluator").choice("xml", "xml", "json") == "json"
	source := e.field("expression")
	if literal, ok := e.verbatim("value"); ok && (literal != "" || source.text == "") {
		arg.Value = expr.Literal(literal)
		return arg
	}
	if source.text == "" {
		e.invalid(`<arg> needs the attribute "value" or "expression"`)
	} else if asJSON && !strings.HasPrefix(source.text, "json-eval(") && !strings.HasPrefix(source.text, "${") {
		source.text = "json-eval(" + source.text + ")"
	}
	if compiled := source.expression(); compiled != nil {
		arg.Value = expr.FromExpr(compiled)
	}
	return arg
}

func compileResource(r *registry.Resource, kind payload.Kind, split payload.Splitter) (*payload.Template, error) {
	value, err := r.Value()
	if err != nil {
		return nil, err
	}
	if element, ok := value.(*xmltree.Node); ok {
		return payload.Compile(payload.Unindented(element), kind, split)
	}
	return payload.Compile(strings.TrimSpace(expr.Stringify(value)), kind, split)
}

// adviseOnFormat only warns, since Synapse loads any format.
func adviseOnFormat(format *element, template *payload.Template) {
	switch template.Kind() {
	case payload.JSON:
		if sample := template.Sample("1"); sample != "" && !json.Valid([]byte(sample)) && !json.Valid([]byte(template.Sample(`"a"`))) {
			format.advice("the format is not valid JSON; it is sent as it is, and faults if it is read")
		}
	case payload.XML:
		if _, err := expr.ParseFragment(message.Markup(template.Sample("a")), 0); err != nil {
			format.advice("the format is not well-formed XML, so every message will fault: %v", err)
		}
	}
}
