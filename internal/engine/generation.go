package engine

import (
	"cmp"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/esb/esb/internal/service"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
	"github.com/esb/esb/synapse/parser"
)

// generation is one config in service. A message ends on the generation that it began with.
type generation struct {
	engine   *Engine
	config   *parser.Config
	router   *service.Router
	main     *mediator.Service
	proxies  map[string]*service.Proxy
	sources  map[string]*service.Source
	services serviceTable
	// users counts its messages, and one more while it is current. At zero it is over for good.
	users        atomic.Int64
	stopDelivery func()
}

func (e *Engine) newGeneration(config *parser.Config) *generation {
	g := &generation{
		engine: e, config: config, router: service.NewRouter(config.Proxies, config.APIs), main: service.NotFound,
		proxies: map[string]*service.Proxy{}, sources: map[string]*service.Source{},
	}
	if main := config.Library.Sequence("main"); main != nil {
		g.main = &mediator.Service{In: main, Out: main}
	}
	for _, p := range config.Proxies {
		g.proxies[p.Name] = p
	}
	for _, s := range config.Sources {
		g.sources[s.Name] = s
	}
	g.indexServices(cmp.Or(e.current.Load(), &generation{}).services)
	g.users.Store(1)
	e.retired.Add(1)
	return g
}

// admit counts a request as in flight, on the current generation, until its exchange is over.
func (e *Engine) admit(m *message.Message) (*generation, error) {
	// What fills the memory may be no message, and then one at a time still gets through.
	if e.options.Memory.Short() && e.InFlight() > 0 {
		return nil, unavailable("The engine is short of memory (--max-memory)")
	}
	if e.inFlight.Add(1) > int64(e.options.MaxInFlight) {
		e.inFlight.Add(-1)
		return nil, unavailable("Too many messages are in flight (--max-in-flight)")
	}
	for {
		g := e.current.Load()
		switch users := g.users.Load(); {
		case users > 0 && g.users.CompareAndSwap(users, users+1):
			m.Exchange().Defer(g)
			return g, nil
		case users == 0 && g == e.current.Load():
			e.inFlight.Add(-1)
			return nil, unavailable("The engine is stopping")
		}
	}
}

func unavailable(why string) error {
	return &errorcodes.Error{Status: http.StatusServiceUnavailable, Message: why, RetryAfter: time.Second}
}

// Close is how an exchange says that it is over.
func (g *generation) Close() error {
	g.engine.inFlight.Add(-1)
	g.retire()
	return nil
}

func (g *generation) retire() {
	if g.users.Add(-1) > 0 {
		return
	}
	for _, c := range g.config.Closers {
		if err := c.Close(); err != nil {
			g.engine.logger.Warn("closing what an old config used", "error", err)
		}
	}
	g.engine.retired.Done()
}

func (e *Engine) activate(config *parser.Config) error {
	if err := config.Delivery.Open(&e.storage); err != nil {
		return err
	}
	e.shareTasks(config)
	next := e.newGeneration(config)
	ready := make(chan struct{})
	defer close(ready)
	if err := e.syncSources(next, ready); err != nil {
		next.retire()
		return err
	}
	e.activateEndpoints(config)
	if old := e.current.Swap(next); old != nil {
		old.stopDelivery()
		old.retire()
	}
	next.startDelivery()
	return nil
}
