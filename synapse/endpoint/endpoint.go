// Package endpoint decides where a message goes and what happens when that fails: the state machine,
// the leaves that send, and the groups that fail over and balance.
//
// A config's endpoints are Nodes in a Set, which does not change once it is linked. What does change,
// their states and counters, is kept by name in a Runtime, and so outlives the Set.
//
// A program that embeds esb needs none of this: the parser builds the nodes, and the engine owns the Runtime.
// [Snapshot] is what the admin API says of an endpoint.
package endpoint

import (
	"errors"
	"time"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/synapse/message"
)

// Endpoint is a leaf or a group.
type Endpoint interface {
	// Send returns the response, which is nil where the transport gives none, or an *errorcodes.Error.
	// A response that comes with an error is the one that the fault sequence should see.
	Send(m *message.Message) (*message.Message, error)
}

// Node is one of this package's endpoints. It sends once its Set is active.
type Node interface {
	Endpoint
	// Settings are those that every kind has. They may be changed until the Set is linked.
	Settings() *Common

	// try offers the message to the node, which makes as many attempts as its kind allows, or declines.
	try(m *message.Message, t *trip) outcome
	children() []Node
	kind() string
}

var (
	_ Node = (*Leaf)(nil)
	_ Node = (*Failover)(nil)
	_ Node = (*LoadBalance)(nil)
	_ Node = (*RecipientList)(nil)
	_ Node = (*Reference)(nil)
)

// Common is what every endpoint has.
type Common struct {
	// Name is unique in a Set, and is what state is kept under. Only a Reference may have none.
	Name string
	// Anonymous is set when the name was made up from the endpoint's place in the config.
	Anonymous bool
	// Template names the template that the endpoint is an instance of.
	Template string
	// Configuration is the endpoint's XML without its secrets, for the admin API.
	Configuration string
	// OnError is the key of the sequence that handles a failed attempt. A group does not resend after it.
	OnError string
	// Properties are set on the message for each attempt. Those of the default scope stay on it.
	Properties []Property
	// Weight is the endpoint's share in a weighted load balancer. Zero means 1.
	Weight int

	set    *Set
	record *record // nil for a nameless Reference, and until the Set is active
}

// Settings returns c.
func (c *Common) Settings() *Common { return c }

// Property is a <property> of an endpoint.
type Property struct {
	Scope message.Scope
	Name  string
	Value expr.Value
}

// ErrOff is in the chain of an error when nothing was sent because an operator switched the endpoint off.
var ErrOff = errors.New("switched off")

// Deliver is Send for a caller that does its own retrying: each leaf is tried once whatever its state,
// and the outcome changes no state. OFF and the fail-safe still hold.
func Deliver(e Endpoint, m *message.Message) (*message.Message, error) {
	return DeliverWithin(e, m, 0, nil)
}

// DeliverWithin is Deliver with a response timeout in place of the leaves' own, unless it is 0.
// If there is a sign, it gets each request once the leaf has given it its final bytes, and may set headers.
func DeliverWithin(e Endpoint, m *message.Message, timeout time.Duration, sign func(request *message.Message) error) (*message.Message, error) {
	if n, ok := e.(Node); ok {
		return send(n, m, terms{stateless: true, timeout: timeout, sign: sign})
	}
	if sign != nil {
		if err := sign(m); err != nil {
			return nil, err
		}
	}
	return e.Send(m)
}
