package transport

import (
	"context"
	"log/slog"

	"github.com/esb/esb/synapse/message"
)

// Listener brings in messages from somewhere other than the message port: a queue, a folder, a timer, another port.
// Building one has no effect, so that a config can be checked without it.
type Listener interface {
	// Start begins in the background. It fails only for what will not mend itself, such as a port that is taken:
	// a server that is down is tried again. Stop takes no more messages, and waits for those it has until ctx ends.
	Start(inbox Inbox) (stop func(ctx context.Context), err error)
}

// Inbox is the service that a listener feeds. After a reload, it is the new config's.
type Inbox interface {
	Handler
	// NewMessage returns an empty request, whose exchange the listener must close.
	NewMessage() *message.Message
	// Mediate runs a request until every branch has ended. If it failed and was not answered,
	// the outcome's Reply is the one that an HTTP client would get.
	Mediate(request *message.Message) message.Outcome
	// Log names the service in each line.
	Log() *slog.Logger
}
