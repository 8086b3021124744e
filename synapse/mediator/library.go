package mediator

import (
	"log/slog"

	"golang.org/x/time/rate"

	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/trace"
	"github.com/esb/esb/synapse/message"
)

// Library is what the flows of one config look up by name. It is filled at load and only read afterwards.
type Library struct {
	sequences map[string]*Sequence
	templates map[string]*Template
	fault     *Sequence
	sites     trace.Sites
	apache    bool
	logger    *slog.Logger
	faultLog  *rate.Limiter
}

// NewLibrary returns an empty library. With apache, mediation goes on after a send.
func NewLibrary(logger *slog.Logger, apache bool) *Library {
	const faultLinesPerSecond, faultLinesInBurst = 20, 200
	return &Library{
		sequences: map[string]*Sequence{}, templates: map[string]*Template{}, apache: apache, logger: logger,
		sites: trace.Sites{}, faultLog: rate.NewLimiter(faultLinesPerSecond, faultLinesInBurst),
	}
}

// Sites is where the mediators stand in the config, for the parser to fill in.
func (l *Library) Sites() trace.Sites { return l.sites }

// AddSequence makes a sequence available by key. The one called "fault" is every flow's last handler.
func (l *Library) AddSequence(key string, s *Sequence) {
	l.sequences[registry.Normal(key)] = s
	if key == "fault" {
		l.fault = s
	}
}

// AddTemplate makes a template available by key.
func (l *Library) AddTemplate(key string, t *Template) { l.templates[registry.Normal(key)] = t }

// Sequence returns the sequence with that key, or nil.
func (l *Library) Sequence(key string) *Sequence { return l.sequences[registry.Normal(key)] }

// Template returns the template with that key, or nil.
func (l *Library) Template(key string) *Template { return l.templates[registry.Normal(key)] }

// Service is the three sequences of a proxy, an API resource, an inbound endpoint or main.
type Service struct {
	// In takes the request.
	In *Sequence
	// Out takes the response to a send. With none, the response goes straight to the client.
	Out *Sequence
	// Fault takes the errors that no onError does.
	Fault *Sequence
}

// NewFlow returns a flow that is about to run the service's In sequence.
func (l *Library) NewFlow(m *message.Message, s *Service) *Flow {
	f := &Flow{Message: m, library: l, service: s, holdsReply: m.Exchange().Client != nil}
	f.stack = f.inline[:0]
	f.restart()
	f.Enter(s.In)
	return f
}
