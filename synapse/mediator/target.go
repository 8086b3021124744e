package mediator

import "github.com/esb/esb/synapse/message"

// Target is where iterate, clone or a router sends a message.
type Target struct {
	// To and Action, if set, replace the message's own.
	To, Action string
	// Sequence is a send, for a target that names an endpoint.
	Sequence *Sequence
}

// address readies m for the target, and returns what to run.
func (t Target) address(m *message.Message) *Sequence {
	if t.To != "" {
		m.SetAddress("To", t.To)
	}
	if t.Action != "" {
		m.SetAction(t.Action)
	}
	return t.Sequence
}
