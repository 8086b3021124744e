package mediator

import (
	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// Address sets or removes To, From, Action, FaultTo, ReplyTo, RelatesTo or MessageID.
type Address struct {
	Name string
	// Value is the empty literal to remove it.
	Value expr.Value
}

// Mediate sets the address.
func (a *Address) Mediate(f *Flow) error {
	value, _, err := a.Value.Text(f.Message)
	if err == nil {
		f.Message.SetAddress(a.Name, value)
	}
	return err
}

// SOAPHeader adds blocks to the SOAP header, beside any of the same name, or removes all of a name.
type SOAPHeader struct {
	// Blocks are the elements to add, or to remove the likes of.
	Blocks []*xmltree.Node
	// Text, if set, becomes the content of each block.
	Text   *expr.Value
	Remove bool
}

// Mediate edits the header.
func (h *SOAPHeader) Mediate(f *Flow) error {
	var text string
	var err error
	if h.Text != nil {
		if text, _, err = h.Text.Text(f.Message); err != nil {
			return err
		}
	}
	envelope, err := f.Message.EditEnvelope()
	if err != nil {
		return err
	}
	header := message.SOAPHeader(envelope, !h.Remove)
	for _, block := range h.Blocks {
		if h.Remove {
			removeChildren(header, block.NamespaceURI, block.Data)
			continue
		}
		block = xmltree.Clone(block)
		if h.Text != nil {
			xmltree.SetText(block, text)
		}
		xmltree.AppendChild(header, block)
	}
	return nil
}

func removeChildren(parent *xmltree.Node, uri, local string) {
	if parent == nil {
		return
	}
	for child := parent.FirstChild; child != nil; {
		next := child.NextSibling
		if child.Type == xmltree.ElementNode && child.NamespaceURI == uri && child.Data == local {
			xmltree.Remove(child)
		}
		child = next
	}
}
