package mediator

import (
	"fmt"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
	"github.com/esb/esb/internal/xquery"
	"github.com/esb/esb/synapse/message"
)

// XQuery puts the first item of a query's result in the message: an element in place of the target,
// and anything else as the target's text.
type XQuery struct {
	Query Keyed[*xquery.Query]
	// Target selects an element. The default is the payload.
	Target    *expr.Expr
	Variables []XQueryVariable
}

// XQueryVariable gives a value to one of a query's external variables.
type XQueryVariable struct {
	Name string
	// Value is nil for the whole of the Document, or else of the payload.
	Value *expr.Value
	// Document, if set, is read in place of the message.
	Document Keyed[*xmltree.Node]
	// Cast converts the text to the variable's type. It is nil for a variable that holds XML.
	Cast func(xpath.Value) (xpath.Value, error)
}

// Mediate changes nothing if the result is empty.
func (x *XQuery) Mediate(f *Flow) error {
	result, err := x.run(f.Message)
	if err == nil && result.Len() > 0 {
		err = x.place(f.Message, result.Item(0))
	}
	if err != nil {
		return fmt.Errorf("xquery: %w", err)
	}
	return nil
}

func (x *XQuery) run(m *message.Message) (xpath.Value, error) {
	query, err := x.Query(m)
	if err != nil {
		return xpath.Value{}, err
	}
	external := make(map[string]xpath.Value, len(x.Variables))
	for _, v := range x.Variables {
		if external[v.Name], err = v.eval(m); err != nil {
			return xpath.Value{}, fmt.Errorf("the variable %s: %w", v.Name, err)
		}
	}
	return query.Run(external)
}

func (v XQueryVariable) eval(m *message.Message) (xpath.Value, error) {
	source, err := v.source(m)
	if err != nil {
		return xpath.Value{}, err
	}
	if v.Cast != nil {
		return v.Cast(xpath.String(plainText(source)))
	}
	doc := xmltree.NewDocument()
	if nodes, _ := source.([]*xmltree.Node); firstElement(nodes) != nil {
		xmltree.AppendChild(doc, xmltree.Clone(firstElement(nodes)))
	}
	return xpath.Trees(doc), nil
}

func (v XQueryVariable) source(m *message.Message) (any, error) {
	if v.Document != nil {
		doc, err := v.Document(m)
		if err != nil {
			return nil, err
		}
		m = message.New(m.Context(), m.Exchange().Limits())
		if err := m.SetXML(xmltree.Clone(xmltree.FirstElement(doc))); err != nil {
			return nil, err
		}
	}
	switch {
	case v.Value == nil:
		payload, err := m.Payload()
		if payload == nil {
			return nil, err
		}
		return []*xmltree.Node{payload}, nil
	case v.Value.Expr() == nil:
		return v.Value.String(), nil
	}
	return v.Value.Expr().Eval(m)
}

func (x *XQuery) place(m *message.Message, item xpath.Value) error {
	envelope, err := m.EditEnvelope()
	if err != nil {
		return err
	}
	target, err := m.Payload()
	if x.Target != nil {
		target, _, err = x.Target.Target(m)
		if err == nil && (target == nil || xmltree.Root(target) != envelope.Parent || isSOAPFrame(target, nil) || target.Parent == nil) {
			err = fmt.Errorf("the target %s selects nothing in the body or a header", x.Target)
		}
	}
	var element *xmltree.Node
	switch nodes := item.Nodes(); {
	case err != nil:
		return err
	case len(nodes) > 0 && nodes[0].Kind() == xpath.Document:
		element = xmltree.FirstElement(nodes[0].Tree)
	case len(nodes) > 0 && nodes[0].Kind() == xpath.Element:
		element = nodes[0].Tree
	}
	switch {
	case element != nil && target == nil:
		return m.SetXML(xmltree.Clone(element))
	case element != nil:
		xmltree.Replace(target, xmltree.Clone(element))
	case target != nil:
		xmltree.SetText(target, item.String())
	}
	return nil
}
