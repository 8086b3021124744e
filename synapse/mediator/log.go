package mediator

import (
	"log/slog"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// Log writes one line about the message.
type Log struct {
	Level     slog.Level
	Separator string

	// The parts of the line, in order.
	Addresses   bool // To, the action, the id and the direction
	SOAPHeaders bool
	Text        *expr.Template
	Properties  []NamedValue
	Body        bool
}

// NamedValue is a <property> or <parameter> child of a mediator.
type NamedValue struct {
	Name  string
	Value expr.Value
}

// Mediate logs. At a level that is off it evaluates nothing.
func (l *Log) Mediate(f *Flow) error {
	m, logger := f.Message, f.library.logger
	if !logger.Enabled(m.Context(), l.Level) {
		return nil
	}
	parts, err := l.parts(f)
	if err != nil {
		return err
	}
	logger.Log(m.Context(), l.Level, strings.Join(parts, l.Separator), "service", serviceName(m), "message_id", m.ID())
	return nil
}

func (l *Log) parts(f *Flow) ([]string, error) {
	m := f.Message
	var parts []string
	var envelope *xmltree.Node
	if l.SOAPHeaders || l.Body && !m.IsJSON() {
		var err error
		if envelope, err = m.Envelope(); err != nil {
			return nil, err
		}
	}
	if l.Addresses {
		parts = addresses(f)
	}
	if l.SOAPHeaders && message.SOAPHeader(envelope, false) != nil {
		for block := range xmltree.Elements(message.SOAPHeader(envelope, false)) {
			parts = append(parts, block.Data+" : "+strings.TrimSpace(xmltree.Text(block)))
		}
	}
	if l.Text != nil {
		text, err := l.Text.Text(m)
		if err != nil {
			return nil, err
		}
		parts = append(parts, text)
	}
	for _, p := range l.Properties {
		text, set, err := p.Value.Text(m)
		if err != nil {
			return nil, err
		}
		if !set {
			text = "null"
		}
		parts = append(parts, p.Name+" = "+text)
	}
	switch {
	case l.Body && m.IsJSON():
		text, err := m.JSONText()
		return append(parts, "Payload: "+string(text)), err
	case l.Body:
		parts = append(parts, "Envelope: "+xmltree.String(envelope))
	}
	return parts, nil
}

func addresses(f *Flow) []string {
	m := f.Message
	parts := []string{"To: " + m.Address("To")}
	for _, a := range [...]struct{ label, name string }{
		{"From", "From"}, {"WSAction", "Action"}, {"SOAPAction", "Action"}, {"ReplyTo", "ReplyTo"}, {"MessageID", "MessageID"},
	} {
		if value := m.Address(a.name); value != "" {
			parts = append(parts, a.label+": "+value)
		}
	}
	if f.isResponse() {
		return append(parts, "Direction: response")
	}
	return append(parts, "Direction: request")
}
