package transport

import (
	"context"
	"log/slog"

	"github.com/esb/esb/synapse/message"
)

// Source is a listener that fetches its own messages, from a broker or a folder.
type Source interface {
	// Run feeds the service until ctx ends, and returns once the messages in hand are settled.
	// While the other side is down it keeps trying.
	Run(ctx context.Context, to Service)
}

// Service is the proxy or inbound endpoint that a Source feeds.
type Service interface {
	// NewMessage returns an empty request, whose exchange the source must Close.
	NewMessage() *message.Message
	// Mediate returns once every branch of the request has ended. A reply is encoded.
	Mediate(request *message.Message) message.Outcome
	// Log names the service in each line.
	Log() *slog.Logger
}
