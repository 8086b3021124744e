package mediator

import (
	"errors"
	"fmt"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/payload"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// Enrich copies or moves one part of a message to another place in it.
type Enrich struct {
	Source, Target Part
	// Action is replace, child or sibling.
	Action string
	// Move takes what a custom or body source selects out of the message.
	Move bool
}

// Part is the source or the target of an enrich.
type Part struct {
	// Type is custom, envelope, body or property; for a source also inline, and for a target also key.
	Type string
	// Path serves custom and key.
	Path *expr.Expr
	// Scope and Name serve property.
	Scope message.Scope
	Name  string
	// Inline serves inline.
	Inline Keyed[*payload.Template]
}

func (p *Part) isJSONPath() bool { return p.Path != nil && p.Path.IsPlace() }

// Mediate reads the source and writes the target. An empty source changes nothing; a missing target is a fault.
func (e *Enrich) Mediate(f *Flow) error {
	value, err := e.read(f.Message)
	if err == nil && value == nil && e.Target.Type != "property" {
		f.library.logger.Warn("The source of an enrich is empty", "service", serviceName(f.Message))
		return nil
	}
	if err == nil {
		err = e.write(f.Message, value)
	}
	if err != nil {
		return fmt.Errorf("enrich: %w", err)
	}
	return nil
}

// read returns the source as a property value. Its nodes are still where they were found.
func (e *Enrich) read(m *message.Message) (value any, err error) {
	switch e.Source.Type {
	case "envelope":
		value, err = m.Envelope()
	case "body":
		value, err = e.readBody(m)
	case "property":
		value = m.Property(e.Source.Scope, e.Source.Name)
	case "inline":
		value, err = e.readInline(m)
	default:
		value, err = e.readPath(m)
	}
	if node, ok := value.(*xmltree.Node); ok {
		value = []*xmltree.Node{node}
	}
	if nodes, ok := value.([]*xmltree.Node); err != nil || ok && (len(nodes) == 0 || nodes[0] == nil) {
		return nil, err
	}
	return value, nil
}

func (e *Enrich) readBody(m *message.Message) (any, error) {
	if !m.IsJSON() || e.Target.Type == "custom" && !e.Target.isJSONPath() {
		return m.Payload()
	}
	v, err := m.JSON()
	return message.JSONValue{V: v}, err
}

func (e *Enrich) readInline(m *message.Message) (any, error) {
	template, err := e.Source.Inline(m)
	if err != nil {
		return nil, err
	}
	text, err := template.Fill(m)
	switch {
	case err != nil:
		return nil, err
	case template.Kind() == payload.XML:
		return parseElements(m, text)
	case template.Kind() == payload.JSON:
		v, err := jsontree.Parse(text, m.Exchange().Limits().MaxNesting)
		return message.JSONValue{V: v}, err
	}
	return string(text), nil
}

func (e *Enrich) readPath(m *message.Message) (any, error) {
	path := e.Source.Path
	value, err := path.Eval(m)
	if _, isXML := value.([]*xmltree.Node); err != nil || isXML || !e.Source.isJSONPath() {
		return value, err
	}
	if value == nil && path.Language() == expr.JSONPath {
		return nil, fmt.Errorf("the source %s matches nothing", path)
	}
	if text, ok := value.(string); ok {
		value = message.JSONValue{V: text} // so that "7" stays a string
	}
	if e.Move && value != nil {
		err = removeJSON(m, path, "")
	}
	return value, err
}

func (e *Enrich) write(m *message.Message, value any) error {
	switch nodes, _ := value.([]*xmltree.Node); {
	case e.Target.Type == "property":
		return e.toProperty(m, value)
	case e.Target.Type == "envelope":
		if len(nodes) == 0 || !message.IsEnvelope(nodes[0]) {
			return errors.New("the source is not a SOAP envelope")
		}
		m.SetEnvelope(xmltree.Clone(nodes[0]))
		return allowBody(m)
	case e.Target.Type == "body":
		if err := e.toBody(m, value); err != nil {
			return err
		}
		return allowBody(m)
	case e.Target.isJSONPath():
		return e.toJSON(m, value)
	}
	return e.toXPath(m, value)
}

func (e *Enrich) toBody(m *message.Message, value any) error {
	if v, ok := asContainer(m, value); ok && e.Action == "replace" {
		return setJSONPayload(m, v)
	} else if ok && m.IsJSON() {
		old, err := m.JSON()
		if err != nil {
			return err
		}
		merged, err := addChild(jsontree.Clone(old), v)
		if err == nil {
			m.SetJSONValue(merged)
		}
		return err
	}
	if m.Headers.Get("Content-Type") == "" {
		if err := m.ConvertTo(message.POX); err != nil {
			return err
		}
	}
	envelope, err := m.EditEnvelope()
	if err != nil {
		return err
	}
	body := message.SOAPBody(envelope)
	if first := xmltree.FirstElement(body); first != nil {
		return e.insert(m, value, first, e.Action)
	}
	return e.insert(m, value, body, "child")
}

// setJSONPayload leaves an XML message XML, as WSO2 does, until messageType says otherwise.
func setJSONPayload(m *message.Message, v any) error {
	format, contentType := m.Format(), m.Headers.Get("Content-Type")
	m.SetJSONValue(v)
	if contentType != "" && (format == message.POX || format.IsSOAP()) {
		return m.SetMessageType(contentType)
	}
	return nil
}

func (e *Enrich) toProperty(m *message.Message, value any) error {
	scope, name := e.Target.Scope, e.Target.Name
	old := m.Property(scope, name)
	nodes, isXML := value.([]*xmltree.Node)
	switch parent, _ := old.(*xmltree.Node); {
	case e.Action == "child" && parent != nil:
		parent = xmltree.Clone(parent)
		if err := e.insert(m, value, parent, "child"); err != nil {
			return err
		}
		value = parent
	case isXML:
		value = cloneAll(nodes)
	case value == nil && e.Action != "replace":
		return nil
	case e.Action == "child" && old != nil:
		container, _ := asContainer(m, old)
		merged, err := addChild(jsontree.Clone(container), asJSON(m, value, true))
		if err != nil {
			return err
		}
		value = message.Markup(jsontree.String(merged))
	default:
		if _, isJSON := value.(message.JSONValue); isJSON {
			if v, ok := asContainer(m, value); ok {
				value = message.Markup(jsontree.String(v))
			}
		}
	}
	if scope == message.Variables {
		value = describeMessage(m, value)
	}
	return m.SetProperty(scope, name, value)
}

// describeMessage gives a variable the shape of a connector's response.
func describeMessage(m *message.Message, content any) any {
	headers, attributes := &jsontree.Object{}, &jsontree.Object{}
	for _, h := range m.Headers {
		headers.Set(h.Name, h.Value)
	}
	if m.Status != 0 {
		attributes.Set("statusCode", jsontree.Int(m.Status))
	}
	if nodes, ok := content.([]*xmltree.Node); ok {
		content = expr.Stringify(nodes)
	}
	return message.JSONValue{V: &jsontree.Object{Members: []jsontree.Member{
		{Key: "payload", Value: asJSON(m, content, false)}, {Key: "headers", Value: headers}, {Key: "attributes", Value: attributes},
	}}}
}

// asContainer returns the JSON object or array that a value is, or that its text spells.
func asContainer(m *message.Message, value any) (any, bool) {
	switch v := value.(type) {
	case message.JSONValue:
		value = v.V
	case []*xmltree.Node:
		if firstElement(v) != nil {
			return nil, false
		}
	}
	switch value.(type) {
	case *jsontree.Object, *jsontree.Array:
		return value, true
	}
	text := strings.TrimSpace(expr.Stringify(value))
	if !strings.HasPrefix(text, "{") && !strings.HasPrefix(text, "[") {
		return nil, false
	}
	v, err := jsontree.ParseString(text, m.Exchange().Limits().MaxNesting)
	return v, err == nil
}
