package engine

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"strconv"
	"sync"
	"time"

	"github.com/esb/esb/internal/service"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/internal/transport/httpio"
	"github.com/esb/esb/synapse/message"
)

// sourceGrace is how long a reload waits for the messages of a listener that it stops. They go on after that.
const sourceGrace = 500 * time.Millisecond

// ErrUnknown is the error for a name that the config does not have.
var ErrUnknown = errors.New("there is nothing of that name")

type runningSource struct {
	*service.Source
	stop func(context.Context)
}

// inbox feeds a source's messages to whichever generation is current.
type inbox struct {
	engine *Engine
	source string
	ready  <-chan struct{} // closed once the generation that started the source is current
}

func (in inbox) NewMessage() *message.Message {
	return message.New(in.engine.ctx, in.engine.options.Limits)
}

func (in inbox) Serve(request *message.Message) *message.Message {
	if !in.await(request) {
		return replyFor(request.Exchange(), request.Exchange().Wait())
	}
	return in.engine.serve(request, in.source)
}

func (in inbox) Mediate(request *message.Message) message.Outcome {
	var counted tally
	if in.await(request) {
		_, counted = in.engine.dispatch(request, in.source)
	}
	outcome := request.Exchange().WaitAll()
	made := replyFor(request.Exchange(), outcome)
	counted.end(outcome, made.Status)
	if !outcome.Answered && outcome.Failure != nil {
		outcome.Reply = request.NewResponse()
		outcome.Reply.Status, outcome.Reply.Headers = made.Status, made.Headers
		outcome.Reply.SetContent(made.Content())
	}
	return outcome
}

func (in inbox) Log() *slog.Logger { return in.engine.logger.With("service", in.source) }

func (in inbox) await(request *message.Message) bool {
	<-in.ready
	if in.engine.current.Load() == nil {
		request.Exchange().Fail(unavailable("The engine did not start"))
		return false
	}
	return true
}

// syncSources makes the running listeners those that g wants, and leaves unchanged ones alone.
// If one cannot start, those of the current generation are put back.
func (e *Engine) syncSources(g *generation, ready <-chan struct{}) error {
	err := e.runSources(g, ready)
	if old := e.current.Load(); err != nil && old != nil {
		err = errors.Join(err, e.runSources(old, ready))
	}
	return err
}

func (e *Engine) runSources(g *generation, ready <-chan struct{}) error {
	wanted := g.services.listens
	ctx, cancel := context.WithTimeout(e.ctx, sourceGrace)
	defer cancel()
	e.stopSources(ctx, func(running *runningSource) bool {
		next := g.sources[running.Name]
		return !wanted(next) || next.Settings != running.Settings
	})
	for _, s := range g.config.Sources {
		if e.sources[s.Name] != nil || !wanted(s) {
			continue
		}
		stop, err := s.Listener.Start(inbox{e, s.Name, ready})
		if err != nil {
			return fmt.Errorf("starting %s: %w", s.Name, err)
		}
		e.sources[s.Name] = &runningSource{s, stop}
	}
	return nil
}

func (e *Engine) stopSources(ctx context.Context, which func(*runningSource) bool) {
	var stopping sync.WaitGroup
	for name, running := range e.sources {
		if which(running) {
			delete(e.sources, name)
			stopping.Go(func() { running.stop(ctx) })
		}
	}
	stopping.Wait()
}

// httpPort is the listener of an HTTP inbound endpoint.
type httpPort struct {
	engine *Engine
	port   int
	secure bool
}

func (e *Engine) httpListener(port int, secure bool) transport.Listener {
	return httpPort{e, port, secure}
}

func (h httpPort) Start(in transport.Inbox) (func(context.Context), error) {
	e, options := h.engine, h.engine.options.Server
	if !h.secure {
		options.TLS = nil
	} else if options.TLS == nil {
		return nil, errors.New("an https inbound endpoint needs the certificate of --tls-cert and --tls-key")
	}
	listener, err := net.Listen("tcp", net.JoinHostPort(e.options.InboundHost, strconv.Itoa(h.port)))
	if err != nil {
		return nil, err
	}
	server := httpio.NewServer(e.ctx, in, options)
	go func() {
		if err := server.Serve(listener); err != nil && !errors.Is(err, net.ErrClosed) {
			e.logger.Error("an inbound endpoint stopped listening", "port", h.port, "error", err)
		}
	}()
	return func(ctx context.Context) {
		_ = listener.Close() // now, so that its successor can have the port
		drained := make(chan struct{})
		go func() {
			defer close(drained)
			_ = server.Shutdown(e.ctx) // it fails only when the engine gives up, which Close reports
		}()
		select {
		case <-drained:
		case <-ctx.Done():
		}
	}, nil
}
