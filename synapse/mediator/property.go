package mediator

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/javaregex"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// Property sets or removes a property or a variable.
type Property struct {
	Name  expr.Value
	Scope message.Scope
	// Global, if set, takes the value in place of the message: the registry and system scopes.
	Global func(name string, value any) error
	Remove bool

	// Element is XML written in the config. Without it, Value is converted to Type.
	Element *xmltree.Node
	Value   expr.Value
	// Type is STRING, BOOLEAN, INTEGER, LONG, SHORT, FLOAT, DOUBLE, OM or JSON.
	Type string
	// Pattern, if set, must match the whole text, of which Group is kept. Otherwise the text is "".
	Pattern *javaregex.Regexp
	Group   int
}

// Mediate stores the value. As in Synapse, null leaves a property as it was, and makes a header empty.
func (p *Property) Mediate(f *Flow) error {
	m := f.Message
	name, _, err := p.Name.Text(m)
	if err != nil {
		return err
	}
	var value any
	if !p.Remove {
		if value, err = p.value(m); err != nil {
			return fmt.Errorf("property %s: %w", name, err)
		}
		if p.Scope == message.Transport {
			value = expr.Stringify(value)
		} else if value == nil {
			return nil
		}
	}
	if p.Global != nil {
		return p.Global(name, value)
	}
	return m.SetProperty(p.Scope, name, value)
}

func (p *Property) value(m *message.Message) (any, error) {
	if p.Element != nil {
		return p.Element, nil
	}
	if e := p.Value.Expr(); e != nil && p.Type == "OM" {
		nodes, err := e.Nodes(m)
		if element := firstElement(nodes); err != nil {
			return nil, err
		} else if element != nil && !holdsMarkupAsText(element) {
			return xmltree.Clone(element), nil
		}
	}
	value, err := p.Value.TextValue(m)
	if err != nil || value == nil {
		return nil, err
	}
	if p.Pattern != nil {
		if value, _, err = p.Pattern.Group(expr.Stringify(value), p.Group); err != nil {
			return nil, err
		}
	}
	if p.Type == "STRING" {
		return value, nil
	}
	return Convert(expr.Stringify(value), p.Type, m.Exchange().Limits().MaxNesting)
}

// holdsMarkupAsText finds an element with escaped XML in it, which the OM type unescapes.
func holdsMarkupAsText(element *xmltree.Node) bool {
	return xmltree.FirstElement(element) == nil && strings.HasPrefix(strings.TrimSpace(xmltree.Text(element)), "<")
}

// firstElement finds the element in a property value, if it has one.
func firstElement(value any) *xmltree.Node {
	nodes, _ := value.([]*xmltree.Node)
	if node, single := value.(*xmltree.Node); single {
		nodes = append(nodes, node)
	}
	for _, node := range nodes {
		if node.Type == xmltree.ElementNode {
			return node
		}
	}
	return nil
}

var integerBits = map[string]int{"SHORT": 16, "INTEGER": 32, "LONG": 64}

// Convert reads text as a value of one of Property's types.
func Convert(text, to string, maxNesting int) (any, error) {
	trimmed := strings.TrimSpace(text)
	var value any
	var err error
	switch to {
	case "BOOLEAN":
		return strings.EqualFold(trimmed, "true") || strings.EqualFold(trimmed, "yes") || trimmed == "1", nil
	case "SHORT", "INTEGER", "LONG":
		whole, fraction, _ := strings.Cut(trimmed, ".") // XPath gives every number one
		if value, err = strconv.ParseInt(whole, 10, integerBits[to]); strings.Trim(fraction, "0123456789") != "" {
			var f float64
			f, err = strconv.ParseFloat(trimmed, 64)
			value = int64(f)
		}
	case "FLOAT", "DOUBLE":
		value, err = strconv.ParseFloat(trimmed, 64)
	case "OM":
		var doc *xmltree.Node
		if doc, err = xmltree.Parse([]byte(trimmed), xmltree.Options{Charset: "UTF-8", MaxDepth: maxNesting}); err == nil {
			value = xmltree.Clone(xmltree.FirstElement(doc))
		}
	case "JSON":
		if value, err = jsontree.Parse([]byte(trimmed), maxNesting); err != nil {
			value = text
		}
		return message.JSONValue{V: value}, nil
	default:
		return text, nil
	}
	if err != nil {
		return nil, fmt.Errorf("%.100q is not of the type %s", text, to)
	}
	return value, nil
}
