package endpoint

import (
	"log/slog"
	"time"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/message"
)

// Set is a config's endpoints. None can be built yet: the parser reports each as unsupported.
type Set struct{}

// Options are the settings that all endpoints share.
type Options struct {
	Senders          map[string]transport.Sender
	Timeout, Suspend time.Duration
	ForwardTo        []string
	DataDir          string
	Logger           *slog.Logger
}

// Runtime holds the endpoints' live state.
type Runtime struct{}

// NewRuntime returns an empty runtime.
func NewRuntime(Options) (*Runtime, error) { return &Runtime{}, nil }

// Activate puts a set in service.
func (*Runtime) Activate(*Set) {}

// Close ends the runtime.
func (*Runtime) Close() {}

// Recipients lists the members of a recipient list.
func Recipients(Endpoint, *message.Message) ([]Endpoint, error) { return nil, nil }
