package mediator

import (
	"errors"
	"fmt"
	"slices"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

func (e *Enrich) toXPath(m *message.Message, value any) error {
	path := e.Target.Path
	target, attribute, err := path.Target(m)
	if err == nil && target == nil && m.Format().IsSOAP() && e.Action == "child" {
		target, attribute, err = targetInNewHeader(m, path)
	}
	if err != nil {
		return err
	}
	if target == nil {
		return fmt.Errorf("the target %s selects nothing", path)
	}
	return editXML(m, target, func(target *xmltree.Node) error {
		if attribute == nil {
			return e.insert(m, value, target, e.Action)
		}
		xmltree.SetAttrNS(target, attribute.Name.Space, attribute.Name.Local, attribute.NamespaceURI, plainText(value))
		return nil
	})
}

// targetInNewHeader serves a target that is the SOAP Header of a message that has none.
func targetInNewHeader(m *message.Message, path *expr.Expr) (*xmltree.Node, *xmltree.Attribute, error) {
	envelope, err := m.Envelope()
	if err != nil || message.SOAPHeader(envelope, false) != nil {
		return nil, nil, err
	}
	header := message.SOAPHeader(envelope, true)
	target, attribute, err := path.Target(m)
	if target != header {
		xmltree.Remove(header)
		return nil, nil, err
	}
	return target, attribute, err
}

// editXML lets edit change a node of the message or of a property. Properties share their trees with other
// messages, so there it gets the node's twin in a copy, which then becomes the property.
func editXML(m *message.Message, node *xmltree.Node, edit func(*xmltree.Node) error) error {
	root := xmltree.Root(node)
	for _, scope := range []message.Scope{message.Default, message.Variables, message.Operation, message.Axis2} {
		if root.Type == xmltree.DocumentNode {
			break
		}
		for _, name := range m.PropertyNames(scope) {
			old := m.Property(scope, name)
			nodes, isList := old.([]*xmltree.Node)
			if one, ok := old.(*xmltree.Node); ok {
				nodes = []*xmltree.Node{one}
			}
			if !slices.Contains(nodes, root) {
				continue
			}
			edited, err := editCopy(nodes, root, node, edit)
			switch {
			case err != nil:
				return err
			case len(edited) == 1 && !isList:
				return m.SetProperty(scope, name, edited[0])
			}
			return m.SetProperty(scope, name, edited)
		}
	}
	envelope, err := m.EditEnvelope()
	if err != nil {
		return err
	}
	if xmltree.Root(envelope) != root || node == root {
		return errors.New("the target is neither an element of the message nor one of a property")
	}
	return edit(node)
}

func editCopy(nodes []*xmltree.Node, root, node *xmltree.Node, edit func(*xmltree.Node) error) ([]*xmltree.Node, error) {
	holder := xmltree.NewDocument()
	var twin *xmltree.Node
	for _, original := range nodes {
		clone := xmltree.Clone(original)
		xmltree.AppendChild(holder, clone)
		if original == root {
			for twin = clone; original != node; original = xmltree.Next(original, root) {
				twin = xmltree.Next(twin, clone)
			}
		}
	}
	err := edit(twin)
	var edited []*xmltree.Node
	for holder.FirstChild != nil {
		edited = append(edited, xmltree.Detach(holder.FirstChild))
	}
	return edited, err
}

// insert puts a value at a target. Text replaces an element's content, not the element, and as in Synapse
// is never a child or a sibling.
func (e *Enrich) insert(m *message.Message, value any, target *xmltree.Node, action string) error {
	sources, _ := value.([]*xmltree.Node)
	sources = slices.DeleteFunc(slices.Clone(sources), func(n *xmltree.Node) bool { return n.Type != xmltree.ElementNode })
	if action != "child" && isSOAPFrame(target, sources) {
		return fmt.Errorf("the %s of the envelope can only take a child", target.Data)
	}
	if len(sources) == 0 {
		if xmltree.IsText(target) || action == "replace" {
			xmltree.SetText(target, plainText(value))
		}
		return nil
	}
	if xmltree.IsText(target) {
		action = "replace"
	}
	for _, element := range cloneAll(sources) {
		switch action {
		case "child":
			xmltree.AppendChild(target, element)
		case "sibling":
			xmltree.InsertAfter(target, element)
			target = element
		default:
			xmltree.InsertBefore(target, element)
		}
	}
	if action == "replace" {
		xmltree.Remove(target)
	}
	if e.Move && (e.Source.Type == "custom" || e.Source.Type == "body") {
		return removeMoved(m, sources, target)
	}
	return nil
}

// isSOAPFrame reports whether target is a part that the envelope cannot do without, and that the sources do not stand in for.
func isSOAPFrame(target *xmltree.Node, sources []*xmltree.Node) bool {
	parent := target.Parent
	if parent == nil {
		return false
	}
	if parent.Type == xmltree.DocumentNode {
		return message.IsEnvelope(target)
	}
	return message.IsEnvelope(parent) && target == message.SOAPBody(parent) &&
		(len(sources) != 1 || sources[0].Data != target.Data || sources[0].NamespaceURI != target.NamespaceURI)
}

// removeMoved takes the sources out of the message, but for one that holds the target.
func removeMoved(m *message.Message, sources []*xmltree.Node, target *xmltree.Node) error {
	for _, source := range sources {
		holder := target
		for holder != nil && holder != source {
			holder = holder.Parent
		}
		if holder != nil || xmltree.Root(source).Type != xmltree.DocumentNode {
			continue
		}
		envelope, err := m.EditEnvelope()
		if err != nil {
			return err
		}
		if xmltree.Root(source) == xmltree.Root(envelope) && source != envelope && source != message.SOAPBody(envelope) {
			xmltree.Remove(source)
		}
	}
	return nil
}

// plainText is a value's text, where that of nodes is the first one's string value.
func plainText(value any) string {
	if nodes, ok := value.([]*xmltree.Node); ok {
		return xmltree.Text(nodes[0])
	}
	return expr.Stringify(value)
}

func cloneAll(nodes []*xmltree.Node) []*xmltree.Node {
	clones := make([]*xmltree.Node, len(nodes))
	for i, n := range nodes {
		if n.Type == xmltree.DocumentNode {
			n = xmltree.FirstElement(n)
		}
		clones[i] = xmltree.Clone(n)
	}
	return clones
}
