// Package transport is what the engine and the wire agree on. Each package below it turns one kind of wire
// into messages, and its failures into error codes.
package transport

import (
	"time"

	"github.com/esb/esb/synapse/message"
)

// Target is where one attempt goes, and how long it may take.
type Target struct {
	// Scheme, in lower case, picks the Sender.
	Scheme string
	// Host is the authority as the address has it, with or without a port.
	Host string
	// Path is the path and query, sent byte for byte.
	Path string
	// URI is the whole address, for transports whose addresses are no URLs. It may hold a password.
	URI string
	// Method replaces the message's own, unless it is empty.
	Method string

	Timeout, ConnectTimeout time.Duration
}

// Sender makes one attempt, and never a second of its own accord.
type Sender interface {
	// Send writes m's headers and Content, which the caller has encoded, and leaves m as it was.
	// The response comes from m.NewResponse, and is nil where the wire gives none.
	// An error is an *errorcodes.Error.
	Send(m *message.Message, to Target) (*message.Message, error)
}

// Handler mediates the requests of a listener that has a client waiting.
type Handler interface {
	// Serve returns the encoded reply, never nil, with its Status set.
	// The listener writes it and then closes the request's exchange.
	Serve(request *message.Message) (reply *message.Message)
}
