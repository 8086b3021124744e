package parser

import (
	"encoding/json"
	"regexp"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/payload"
	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

func (b *builder) enrich(e *element) mediator.Mediator {
	source, target := e.requiredChild("source"), e.requiredChild("target")
	if source == nil || target == nil {
		return nil
	}
	enrich := &mediator.Enrich{
		Move:   !source.field("clone").boolean(true),
		Action: target.field("action").choice("replace", "replace", "child", "sibling", "remove"),
		Source: mediator.Part{Type: source.field("type").choice("custom", "custom", "envelope", "body", "property", "inline")},
		Target: enrichTarget(target),
	}
	if enrich.Action == "remove" {
		return enrichRemove(source, target, enrich)
	}
	switch enrich.Source.Type {
	case "custom":
		enrich.Source.Path = source.field("xpath").required().expression()
	case "property":
		enrich.Source.Name = source.required("property")
	case "inline":
		enrich.Source.Inline = b.inlineSource(source)
	}
	if problem := enrichProblem(enrich); problem != "" {
		target.invalid("%s", problem)
	}
	return enrich
}

func enrichProblem(e *mediator.Enrich) string {
	from, to, path := e.Source.Type, e.Target.Type, e.Target.Path
	switch {
	case to == "envelope" && (from == "body" || from == "envelope"), to == "body" && from == "body", to == "key" && from == "body":
		return "a source of type " + from + " cannot go to a target of type " + to
	case (to == "envelope" || to == "key" || e.Target.Scope == message.Variables) && e.Action != "replace":
		return "this target can only be replaced"
	case to == "key" && path != nil && !path.IsPlace():
		return "a target of type key needs a JSON path"
	case path != nil && path.IsPlace() && e.Action == "sibling":
		return `JSON has no siblings; use action="child" on the array or object`
	}
	return ""
}

// propertyTarget matches a target that is a whole property, which need not exist yet.
var propertyTarget = regexp.MustCompile(`^(?:\w+:)?get-property\(\s*(?:'(default|axis2|operation)'\s*,\s*)?'([^']+)'\s*\)$`)

func enrichTarget(e *element) mediator.Part {
	part := mediator.Part{Type: e.field("type").choice("custom", "custom", "envelope", "body", "property", "key", "variable")}
	switch part.Type {
	case "property":
		part.Name = e.required("property")
	case "variable":
		return mediator.Part{Type: "property", Scope: message.Variables, Name: e.required("variable")}
	case "custom", "key":
		path := e.field("xpath").required()
		if match := propertyTarget.FindStringSubmatch(path.text); match != nil && part.Type == "custom" {
			return mediator.Part{Type: "property", Scope: messageScopes[match[1]], Name: match[2]}
		}
		part.Path = path.expression()
	}
	return part
}

// nextPath matches the comma between two paths of one json-eval.
var nextPath = regexp.MustCompile(`,\s*\$`)

func enrichRemove(source, target *element, enrich *mediator.Enrich) mediator.Mediator {
	if enrich.Source.Type != "custom" || enrich.Target.Type != "body" && enrich.Target.Type != "property" {
		target.invalid(`action="remove" needs a source of type custom, and a target of type body or property`)
		return nil
	}
	remove, paths := &mediator.Remove{Property: enrich.Target.Name}, source.field("xpath").required()
	all := []string{paths.text}
	if strings.HasPrefix(paths.text, "json-eval(") {
		all = strings.Split(nextPath.ReplaceAllLiteralString(paths.text, ")\x00json-eval($"), "\x00")
	}
	for _, paths.text = range all {
		path := paths.expression()
		if path != nil && !path.IsPlace() && remove.Property != "" {
			source.invalid("only JSON can be removed from a property")
		}
		remove.Paths = append(remove.Paths, path)
	}
	return remove
}

func (b *builder) inlineSource(e *element) mediator.Keyed[*payload.Template] {
	var content any = e.text()
	if nodes := e.inline(); len(nodes) > 0 {
		content = nodes[0]
	}
	if key := e.field("key"); content == "" && key.text != "" {
		return keyed(key, func(r *registry.Resource) (*payload.Template, error) {
			content, err := r.Value()
			if err != nil {
				return nil, err
			}
			return compileInline(content, func(text string) ([]payload.Part, error) { return []payload.Part{{Text: text}}, nil })
		})
	}
	if content == "" {
		e.invalid(`an inline <source> needs content or a "key"`)
	}
	template, err := compileInline(content, payload.Braced(xmltree.Namespaces(e.node), b.env))
	if err != nil {
		field{at: e}.badExpression(err)
	}
	return mediator.Fixed(template)
}

// compileInline tells XML, JSON and text apart by their look.
func compileInline(content any, split payload.Splitter) (*payload.Template, error) {
	if element, ok := content.(*xmltree.Node); ok {
		return payload.Compile(xmltree.String(element), payload.XML, split)
	}
	text := strings.TrimSpace(expr.Stringify(content))
	template, err := payload.Compile(text, payload.JSON, split)
	switch {
	case err != nil:
		return nil, err
	case json.Valid([]byte(template.Sample("1"))) || json.Valid([]byte(template.Sample(`"a"`))):
		return template, nil
	case strings.HasPrefix(text, "<") && !template.IsConstant():
		return payload.Compile(text, payload.XML, split)
	}
	return payload.Compile(text, payload.Text, split)
}
