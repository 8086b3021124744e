// Package endpoint decides where a message goes and what happens when that fails: the state machine,
// the leaves that send, and the groups that fail over and balance.
package endpoint

import "github.com/esb/esb/synapse/message"

// Endpoint is a leaf or a group.
type Endpoint interface {
	// Send returns the response, which is nil where the transport gives none, or an *errorcodes.Error.
	// A response that comes with an error is the one that the fault sequence should see.
	Send(m *message.Message) (*message.Message, error)
}
