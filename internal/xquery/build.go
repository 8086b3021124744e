package xquery

import (
	"errors"
	"strings"

	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
)

// textPerNode is how many bytes of text count as one node against maxBuilt.
const textPerNode = 64

// A part gives some of the content of a new node.
type part = func(*xpath.Context) (xpath.Value, error)

type naming func(*xpath.Context) (xpath.Name, error)

func fixedName(name xpath.Name) naming {
	return func(*xpath.Context) (xpath.Name, error) { return name, nil }
}

func fixedText(text string) part {
	return func(*xpath.Context) (xpath.Value, error) { return xpath.String(text), nil }
}

type element struct {
	name         naming
	declarations []xpath.Name
	content      []part
}

func (e *element) build(c *xpath.Context) (xpath.Value, error) {
	name, err := e.name(c)
	if err != nil {
		return xpath.Value{}, err
	}
	n := xmltree.NewElement(name.Prefix, name.Local, name.URI)
	for _, d := range e.declarations {
		xmltree.Declare(n, d.Prefix, d.URI)
	}
	return xpath.Trees(n), fill(c, n, e.content...)
}

func newDocument(content part) part {
	return func(c *xpath.Context) (xpath.Value, error) {
		doc := xmltree.NewDocument()
		return xpath.Trees(doc), fill(c, doc, content)
	}
}

func newText(parts []part) part {
	return func(c *xpath.Context) (xpath.Value, error) {
		text, err := join(c, parts)
		return xpath.Trees(xmltree.NewText(text)), err
	}
}

// newAttribute keeps its attribute on an element of its own, since a tree has no other place for one.
func newAttribute(name naming, parts []part) part {
	return func(c *xpath.Context) (xpath.Value, error) {
		n, err := name(c)
		if err != nil {
			return xpath.Value{}, err
		}
		text, err := join(c, parts)
		holder := xmltree.NewElement("", "holder", "")
		xmltree.SetAttrNS(holder, n.Prefix, n.Local, n.URI, text)
		return xpath.NodeSet(xpath.AttributeOf(holder, len(holder.Attr)-1)), err
	}
}

func join(c *xpath.Context, parts []part) (string, error) {
	var joined strings.Builder
	for _, part := range parts {
		value, err := part(c)
		if err != nil {
			return "", err
		}
		text, err := value.Join(" ")
		if err != nil {
			return "", err
		}
		joined.WriteString(text)
	}
	return joined.String(), spend(c, 1+joined.Len()/textPerNode)
}

// fill gives parent copies of the parts' nodes, and their other items as text with a space between neighbours.
func fill(c *xpath.Context, parent *xmltree.Node, parts ...part) error {
	var text strings.Builder // not yet in the tree, so that neighbouring texts become one node
	flush := func() {
		if text.Len() > 0 {
			xmltree.AppendChild(parent, xmltree.NewText(text.String()))
			text.Reset()
		}
	}
	defer flush()
	for _, part := range parts {
		value, err := part(c)
		if err != nil {
			return err
		}
		separator := ""
		for _, item := range value.Items() {
			size := 1
			if nodes := item.Nodes(); len(nodes) == 0 || nodes[0].Kind() == xpath.Text {
				if len(nodes) == 0 {
					text.WriteString(separator)
				}
				written, _ := text.WriteString(item.String())
				size += written / textPerNode
			} else {
				flush()
				if size, err = appendCopy(parent, nodes[0]); err != nil {
					return err
				}
			}
			if separator = ""; item.Kind() != xpath.NodeSetKind {
				separator = " "
			}
			if err := spend(c, size); err != nil {
				return err
			}
		}
	}
	return nil
}

// appendCopy returns the size of the copy, in nodes.
func appendCopy(parent *xmltree.Node, n xpath.Node) (size int, err error) {
	switch name := n.Name(); n.Kind() {
	case xpath.Attribute:
		if parent.FirstChild != nil || parent.Type != xmltree.ElementNode {
			return 0, errors.New("an attribute must come before the other content of an element")
		}
		xmltree.SetAttrNS(parent, name.Prefix, name.Local, name.URI, n.String())
	case xpath.Namespace:
		return 0, errors.New("a namespace node cannot be content")
	case xpath.Document:
		for child := n.Tree.FirstChild; child != nil; child = child.NextSibling {
			xmltree.AppendChild(parent, xmltree.Clone(child))
		}
	default:
		xmltree.AppendChild(parent, xmltree.Clone(n.Tree))
	}
	if n.Kind() == xpath.Attribute {
		return 1, nil
	}
	for at := n.Tree; at != nil; at = xmltree.Next(at, n.Tree) {
		size += 1 + len(at.Data)/textPerNode
	}
	return size, nil
}
