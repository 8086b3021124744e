// Package message holds what flows through the engine: a lazy body, its headers and its scoped properties,
// and the exchange that answers the client once.
//
// A class mediator starts from [Message]: its Headers, [Message.Property] and [Message.SetProperty],
// [Message.JSONText] and [Message.SetJSON], [Message.Envelope] and [Message.EditEnvelope].
// [Exchange] and [Content] are for the engine and its transports.
package message

import (
	"context"
	"slices"

	"github.com/google/uuid"
)

// Message is one request or response. It belongs to one goroutine at a time; Clone it to hand it to another.
type Message struct {
	// Response is the direction. A message that came back to a call mediator still counts as a request.
	Response bool
	// Method is the HTTP method: the axis2 property HTTP_METHOD.
	Method string
	// To is the destination. It starts as the request target, exactly as the client sent it.
	To string
	// ToByClient holds while To is the client's choice, which is followed only to allowed hosts.
	ToByClient bool
	// Postfix is the raw path and query after the service's own: the axis2 property REST_URL_POSTFIX.
	Postfix string
	// Status is the axis2 property HTTP_SC, or 0 while it is unset. Reason is HTTP_SC_DESC.
	Status int
	Reason string
	// Headers are the transport scope. Content-Type is among them; framing and hop-by-hop headers are not.
	Headers Headers
	// Params are the arguments of the template that is running: the func scope.
	Params Params

	content     Content
	body        *body
	fromBackend bool // the content is a back end's
	addresses   table
	id          string
	exchange    *Exchange
	defaults    table
	variables   table
	axis2       table
	client      table
}

// New returns an empty request with an exchange of its own, which the caller must Close.
// The context ends when the engine gives up on messages in flight. Nil limits are the defaults.
func New(ctx context.Context, limits *Limits) *Message {
	if limits == nil {
		limits = DefaultLimits()
	}
	both := &struct {
		Message
		x Exchange
	}{}
	both.x.ctx, both.x.limits = ctx, limits
	both.exchange = &both.x
	return &both.Message
}

// Exchange is the conversation with the client that this message is part of.
func (m *Message) Exchange() *Exchange { return m.exchange }

// Context ends when the engine gives up on messages in flight.
func (m *Message) Context() context.Context { return m.exchange.ctx }

// ID is the message's own id, made on first use.
func (m *Message) ID() string {
	if m.id == "" {
		m.id = "urn:uuid:" + uuid.NewString()
	}
	return m.id
}

// SetID replaces the id.
func (m *Message) SetID(id string) {
	m.id = id
	m.addresses.set("MessageID", nil) // it hides a WS-Addressing header
}

// NewResponse returns an empty response to m. Default-scope properties and variables carry over;
// headers and axis2 properties do not.
func (m *Message) NewResponse() *Message {
	return &Message{
		Response:    true,
		fromBackend: true,
		Params:      m.Params,
		exchange:    m.exchange,
		defaults:    slices.Clone(m.defaults),
		variables:   slices.Clone(m.variables),
	}
}

// Clone returns a copy with a new id in the same exchange. A streamed body is made replayable first.
// Property values are shared, so a tree in a property is never changed in place.
func (m *Message) Clone() (*Message, error) {
	if m.body == nil || !m.body.stale {
		if err := m.MakeReplayable(); err != nil {
			return nil, err
		}
	}
	c := *m
	c.body, c.addresses = m.body.clone(), slices.Clone(m.addresses)
	if c.id = ""; m.addressingHeader("MessageID") != "" || len(m.addresses) > 0 {
		c.SetID("")
	}
	c.Headers = slices.Clone(m.Headers)
	c.defaults, c.variables = slices.Clone(m.defaults), slices.Clone(m.variables)
	c.axis2, c.client = slices.Clone(m.axis2), slices.Clone(m.client)
	return &c, nil
}

// Params gives a template's arguments by name.
type Params interface {
	// Param may evaluate an argument against m, for those passed as {{expression}}.
	Param(m *Message, name string) (value any, found bool, err error)
}
