package parser

import (
	"math"
	"slices"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/spelling"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

var messageScopes = map[string]message.Scope{
	"default": message.Default, "axis2": message.Axis2, "transport": message.Transport,
	"operation": message.Operation, "axis2-client": message.Axis2Client,
}

func (b *builder) property(e *element) mediator.Mediator {
	p := b.assignment(e)
	written := b.options.Written
	switch scope := e.field("scope").choice("default",
		"default", "axis2", "transport", "operation", "axis2-client", "registry", "system", "trace", "analytics"); scope {
	case "registry":
		p.Global = func(name string, value any) error { return written.Set(registry.Normal(name), value) }
	case "system":
		p.Global = func(name string, value any) error { return written.Set(systemPrefix+name, value) }
	case "trace", "analytics":
		e.ignored("a property in the %s scope has no effect: there is no analytics server", scope)
		return nil
	default:
		p.Scope = messageScopes[scope]
	}
	if pattern := e.field("pattern"); pattern.text != "" {
		if p.Pattern = pattern.regex(); p.Pattern != nil {
			p.Group = e.field("group").integer(0, 0, math.MaxInt)
			if p.Group > p.Pattern.NumGroups() {
				e.invalid("the pattern has no group %d", p.Group)
			}
		}
	}
	return p
}

func (b *builder) variable(e *element) mediator.Mediator {
	p := b.assignment(e)
	p.Scope = message.Variables
	return p
}

// assignment reads what <property> and <variable> share.
func (b *builder) assignment(e *element) *mediator.Property {
	p := &mediator.Property{
		Name: e.field("name").required().value(), Remove: e.field("action").choice("set", "set", "remove") == "remove",
		Type: e.field("type").choice("STRING", "STRING", "BOOLEAN", "INTEGER", "LONG", "SHORT", "FLOAT", "DOUBLE", "OM", "XML", "JSON"),
	}
	if p.Type == "XML" {
		p.Type = "OM"
	}
	var found bool
	if p.Value, found = e.valueOrExpression(); p.Remove {
		return p
	}
	if !found {
		e.child("description")
		if nodes := e.inline(); len(nodes) > 0 {
			p.Element = nodes[0]
		} else {
			e.invalid(`<%s> needs "value", "expression" or XML inside it`, e.name)
		}
	} else if text, literal := p.Value.Literal(); literal && !e.has("pattern") {
		if _, err := mediator.Convert(text, p.Type, message.DefaultLimits().MaxNesting); err != nil {
			e.invalid("%v", err)
		}
	}
	return p
}

func (b *builder) propertyGroup(e *element) mediator.Mediator {
	e.has("name")
	group := &mediator.Sequence{}
	for _, p := range e.children("property") {
		if step := b.property(p); step != nil {
			group.Steps = append(group.Steps, step)
		}
	}
	return group
}

var addressNames = []string{"To", "From", "Action", "FaultTo", "ReplyTo", "RelatesTo", "MessageID"}

func (b *builder) header(e *element) mediator.Mediator {
	name, remove := e.attr("name"), e.field("action").choice("set", "set", "remove") == "remove"
	inTransport := e.field("scope").choice("default", "default", "transport") == "transport"
	value, found := e.valueOrExpression()
	if blocks := e.inline(); len(blocks) > 0 && !inTransport {
		return &mediator.SOAPHeader{Blocks: blocks, Remove: remove}
	}
	if e.required("name"); remove {
		value = expr.Literal("")
	} else if !found {
		e.invalid(`<header> needs the attribute "value" or "expression"`)
	}
	prefix, local, prefixed := strings.Cut(name, ":")
	switch uri, declared := xmltree.LookupNamespace(e.node, prefix); {
	case inTransport:
		return &mediator.Property{Name: expr.Literal(name), Scope: message.Transport, Remove: remove, Value: value, Type: "STRING"}
	case slices.Contains(addressNames, name):
		return &mediator.Address{Name: name, Value: value}
	case prefixed && declared && xmltree.IsName(local):
		return &mediator.SOAPHeader{Blocks: []*xmltree.Node{xmltree.NewElement(prefix, local, uri)}, Text: &value, Remove: remove}
	case name != "":
		e.invalid(`the SOAP header %q needs a declared prefix; for an HTTP header add scope="transport"%s`, name, spelling.Suggest(name, addressNames))
	}
	return nil
}

// namedValues takes the children that have a name and a value or an expression.
func namedValues(e *element, child string) []mediator.NamedValue {
	var values []mediator.NamedValue
	for _, p := range e.children(child) {
		if !p.has("name") {
			p.required("name")
		}
		p.has("scope") // editors write these two wherever they write a <property>
		p.has("type")
		name, _ := p.verbatim("name")
		value, found := p.valueOrExpression()
		if !found {
			if nodes := p.inline(); len(nodes) > 0 {
				value = expr.Literal(xmltree.String(nodes[0]))
			} else {
				p.requiredValue()
			}
		}
		values = append(values, mediator.NamedValue{Name: name, Value: value})
	}
	return values
}
