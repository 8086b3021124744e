package mediator

import (
	"github.com/esb/esb/internal/xmlns"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// Wrapper is a proxy's parameter of that name: the element that holds a text or binary request, which makes it XML.
type Wrapper struct{ Namespace, Local string }

// Mediate leaves other requests alone.
func (w *Wrapper) Mediate(f *Flow) error {
	m := f.Message
	if format := m.Format(); format != message.Text && format != message.Binary {
		return nil
	}
	payload, err := m.Payload()
	if payload == nil || w.Namespace == xmlns.Payload {
		return err
	}
	wrapper := xmltree.NewElement("", w.Local, w.Namespace)
	xmltree.SetText(wrapper, xmltree.Text(payload))
	if err := m.SetXML(wrapper); err != nil {
		return err
	}
	return m.SetMessageType("application/xml")
}
