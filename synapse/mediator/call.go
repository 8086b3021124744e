package mediator

import (
	"cmp"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/message"
)

// Call sends a message and goes on with the response.
type Call struct {
	Endpoint endpoint.Endpoint
	// Blocking keeps a branch from carrying on past its parent, and makes a one-way call wait for its backend.
	Blocking bool

	// Source, if set, is sent in place of the body.
	Source *expr.Value
	// ContentType, if set, is what the request is sent as.
	ContentType string
	// Prepare is run on a copy of the message, which is then sent.
	Prepare []Mediator
	// Keep, if set, stores what it wants of the response on the message that the flow goes on with.
	Keep func(m, response *message.Message) error
	// Aside has the flow go on with the message as it was, in place of the response.
	Aside bool
}

// Mediate calls the endpoint.
func (c *Call) Mediate(f *Flow) error {
	recipients, err := endpoint.Recipients(c.Endpoint, f.Message)
	if err != nil {
		return err
	}
	if handsOver(c.Endpoint, f.Message) {
		request, err := c.request(f)
		if err != nil {
			return err
		}
		return handOver(request, c.Endpoint, recipients)
	}
	oneWay := transport.IsOneWay(f.Message)
	if recipients == nil {
		if c.Blocking || !oneWay && !acceptsEarly(f.Message) {
			return c.exchange(f, c.Endpoint)
		}
		recipients = []endpoint.Endpoint{c.Endpoint}
	}
	if oneWay { // no response resumes the flow, so a branch still ends with its target
		return f.sendCopies(recipients, false, func(b *Flow, to endpoint.Endpoint) error {
			b.Stop()
			return c.exchange(b, to)
		})
	}
	if err := f.sendCopies(recipients, acceptsEarly(f.Message), c.exchange); err != nil {
		return err
	}
	f.Stop() // each copy carries on with its own response
	return nil
}

func (c *Call) exchange(f *Flow, to endpoint.Endpoint) error {
	request, err := c.request(f)
	if err != nil {
		return err
	}
	response, err := f.send(to, request)
	if err != nil {
		return err
	}
	f.called = f.called || !c.Blocking
	switch {
	case response == nil:
		return nil
	case c.Aside:
		f.Message.Status, f.Message.Reason = response.Status, response.Reason
	default:
		response.Response = f.Message.Response
		f.Message = response
	}
	if c.Keep == nil {
		return nil
	}
	return c.Keep(f.Message, response)
}

func (c *Call) request(f *Flow) (*message.Message, error) {
	m := f.Message
	if c.Source == nil && c.ContentType == "" && c.Prepare == nil && !c.Aside {
		return m, nil
	}
	request, err := m.Clone()
	if err != nil {
		return nil, err
	}
	for _, step := range c.Prepare {
		if err := step.Mediate(f.Branch(request)); err != nil {
			return nil, err
		}
	}
	if c.Source != nil {
		if err := c.fill(request, m); err != nil {
			return nil, err
		}
	}
	if c.ContentType != "" {
		err = request.SetMessageType(c.ContentType)
	}
	return request, err
}

// fill makes Source the request's body: as XML or JSON if that is what it is, and otherwise as text of ContentType.
func (c *Call) fill(request, m *message.Message) error {
	var value any
	var err error
	if e := c.Source.Expr(); e != nil {
		value, err = e.Eval(m)
	} else {
		value = c.Source.String()
	}
	if err != nil {
		return err
	}
	if element := firstElement(value); element != nil {
		return request.SetXML(xmltree.Clone(element))
	}
	text := expr.Stringify(value)
	contentType := "text/plain"
	if _, structured := expr.Trusted(text).(message.Markup); structured {
		if contentType = "application/json"; text[0] == '<' {
			contentType = "application/xml"
		}
	} else {
		contentType = cmp.Or(c.ContentType, contentType)
	}
	request.Headers.Del("Content-Encoding")
	request.Headers.Set("Content-Type", contentType)
	request.SetContent(message.Bytes([]byte(text)))
	return nil
}

// KeepIn returns a Keep that stores the response's payload in a property or a variable.
func KeepIn(scope message.Scope, name string) func(m, response *message.Message) error {
	return func(m, response *message.Message) error {
		payload, err := payloadValue(response)
		if err != nil {
			return err
		}
		return m.SetProperty(scope, name, payload)
	}
}

// payloadValue is a body as a property holds it: JSON, text, or an element of its own.
func payloadValue(m *message.Message) (any, error) {
	if m.IsJSON() {
		value, err := m.JSON()
		return message.JSONValue{V: value}, err
	}
	payload, err := m.Payload()
	switch {
	case err != nil || payload == nil:
		return "", err
	case m.Format() == message.Text:
		return xmltree.Text(payload), nil
	}
	return xmltree.Clone(payload), nil
}
