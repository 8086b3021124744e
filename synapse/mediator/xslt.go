package mediator

import (
	"errors"
	"fmt"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/stylesheet"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
	"github.com/esb/esb/internal/xslt"
	"github.com/esb/esb/synapse/message"
)

// resultAsText is the property by which WSO2's configs ask for a target that is not parsed.
const resultAsText = "transform.xslt.result.disableBuild"

// XSLT transforms an element of the message and puts the result in its place. The content type stays.
type XSLT struct {
	Key         expr.Value
	Stylesheets *stylesheet.Cache
	// Source selects the element. The default is the payload or, with WholeBody, the envelope of a SOAP message.
	Source    *expr.Expr
	WholeBody bool
	// Target, if set, is the property that takes the result instead.
	Target string
	Params []NamedValue
}

// Mediate leaves the message as it was if it fails, and if there is no payload.
func (x *XSLT) Mediate(f *Flow) error {
	key, _, err := x.Key.Text(f.Message)
	if err == nil {
		err = x.transform(f, key)
	}
	if err != nil {
		return fmt.Errorf("xslt %.200q: %w", key, err)
	}
	return nil
}

func (x *XSLT) transform(f *Flow, key string) error {
	m := f.Message
	sheet, err := x.Stylesheets.Get(key)
	if err != nil {
		return err
	}
	in, err := x.input(f)
	if err != nil {
		return err
	}
	if x.Target != "" || x.Source != nil {
		return x.apply(m, sheet, in)
	}
	return m.Rework(func(arena *xmltree.Arena) error {
		in.Arena = arena
		return x.apply(m, sheet, in)
	})
}

func (x *XSLT) apply(m *message.Message, sheet *xslt.Stylesheet, in xslt.Input) error {
	envelope, err := m.Envelope()
	if err != nil {
		return err
	}
	source, err := x.source(m, envelope)
	if source == nil {
		return err
	}
	inMessage := xmltree.Root(source) == envelope.Parent
	if !inMessage && x.Target == "" {
		return fmt.Errorf("the source %s is not in the message, so the result needs a target", x.Source)
	}
	if !inMessage {
		source = xmltree.Clone(source) // a property's nodes may be shared
	}
	result, err := transformElement(sheet, source, in)
	if err != nil {
		return err
	}

	if x.Target != "" && m.IsTrue(message.Default, resultAsText) {
		result.Encoding = ""
		text, err := result.Append(nil)
		m.Set(x.Target, string(text))
		return err
	}
	element, err := resultElement(result)
	if err != nil {
		return err
	}
	if x.Target != "" {
		m.Set(x.Target, element)
		return nil
	}
	return x.replace(m, envelope, source, element)
}

func (x *XSLT) source(m *message.Message, envelope *xmltree.Node) (*xmltree.Node, error) {
	if x.Source == nil {
		if x.WholeBody && m.Format().IsSOAP() {
			return envelope, nil
		}
		return m.Payload()
	}
	nodes, err := x.Source.Nodes(m)
	switch {
	case err != nil:
		return nil, err
	case len(nodes) > 0 && nodes[0].Type == xmltree.DocumentNode:
		return xmltree.FirstElement(nodes[0]), nil
	case len(nodes) == 0 || nodes[0].Type != xmltree.ElementNode:
		return nil, fmt.Errorf("the source %s selects no element", x.Source)
	}
	return nodes[0], nil
}

func (x *XSLT) input(f *Flow) (xslt.Input, error) {
	m := f.Message
	in := xslt.Input{Reserve: m.Exchange().Reserve, Message: func(text string) {
		f.library.logger.Info(text, "service", serviceName(m), "message_id", m.ID())
	}}
	for _, param := range x.Params {
		text, set, err := param.Value.Text(m)
		if err != nil {
			return in, err
		}
		if in.Params == nil {
			in.Params = make(map[string]xpath.Value, len(x.Params))
		}
		if set {
			in.Params[param.Name] = xpath.String(text)
		}
	}
	return in, nil
}

// transformElement lends source a document of its own for the while, which is cheaper than copying it.
func transformElement(sheet *xslt.Stylesheet, source *xmltree.Node, in xslt.Input) (*xslt.Result, error) {
	place := xmltree.NewText("")
	xmltree.InsertBefore(source, place)
	defer xmltree.Replace(place, source)
	in.Source = xmltree.NewDocument()
	xmltree.AppendChild(in.Source, xmltree.Detach(source))
	return sheet.Transform(in)
}

func resultElement(result *xslt.Result) (*xmltree.Node, error) {
	doc, err := result.Document()
	if err != nil {
		return nil, err
	}
	if result.Method == xslt.MethodText {
		return message.TextElement(xmltree.Text(doc)), nil
	}
	root := xmltree.FirstElement(doc)
	for n := doc.FirstChild; n != nil; n = n.NextSibling {
		if n.Type == xmltree.ElementNode && n != root || xmltree.IsText(n) && !xmltree.IsSpace(n.Data) {
			root = nil
			break
		}
	}
	if root == nil {
		return nil, errors.New(`the result is not one element; for text, use <xsl:output method="text"/>`)
	}
	return xmltree.Detach(root), nil
}

func (x *XSLT) replace(m *message.Message, envelope, source, result *xmltree.Node) error {
	if source == envelope || x.WholeBody && message.IsEnvelope(result) {
		if !message.IsEnvelope(result) && !x.WholeBody {
			return fmt.Errorf("the source is the envelope, but the result is <%.80s>", xmltree.Name(result))
		}
		return m.SetXML(result)
	}
	if _, err := m.EditEnvelope(); err != nil {
		return err
	}
	if source.Parent != envelope {
		xmltree.Replace(source, result)
		return nil
	}
	// The Body or the Header stays, and takes the children of the result.
	xmltree.RemoveChildren(source)
	for child := range xmltree.Elements(result) {
		xmltree.AppendChild(source, xmltree.Detach(child))
	}
	return nil
}
