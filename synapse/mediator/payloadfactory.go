package mediator

import (
	"errors"
	"fmt"
	"slices"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/payload"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// PayloadFactory replaces the payload with a filled template.
type PayloadFactory struct {
	Format Keyed[*payload.Template]
}

// Mediate sets the body and its content type.
func (p *PayloadFactory) Mediate(f *Flow) error {
	if err := p.fill(f.Message); err != nil {
		return fmt.Errorf("payloadFactory: %w", err)
	}
	return nil
}

func (p *PayloadFactory) fill(m *message.Message) error {
	format, err := p.Format(m)
	if err != nil {
		return err
	}
	text, err := format.Fill(m)
	if err != nil {
		return err
	}
	switch format.Kind() {
	case payload.JSON:
		m.SetJSON(text)
	case payload.Text:
		m.SetText(string(text))
	default:
		elements, err := parseElements(m, text)
		if err != nil {
			return err
		}
		if err := m.SetXML(elements[:min(1, len(elements))]...); err != nil {
			return err
		}
	}
	return allowBody(m)
}

// parseElements reads a filled XML template, which may have any number of roots.
func parseElements(m *message.Message, text []byte) ([]*xmltree.Node, error) {
	wrapper, err := expr.ParseFragment(message.Markup(text), m.Exchange().Limits().MaxNesting+1)
	if err != nil {
		return nil, fmt.Errorf("the result is not well-formed XML: %w", err)
	}
	elements := slices.Collect(xmltree.Elements(wrapper))
	if len(elements) == 0 && !xmltree.IsSpace(xmltree.Text(wrapper)) {
		return nil, errors.New(`the result is text, not XML; an argument that is a string needs esb:markup="true" to count as XML`)
	}
	return elements, nil
}

// allowBody lets a new payload go out on a message that came without one.
func allowBody(m *message.Message) error {
	if m.Property(message.Axis2, "NO_ENTITY_BODY") == nil {
		return nil
	}
	return m.SetProperty(message.Axis2, "NO_ENTITY_BODY", nil)
}
