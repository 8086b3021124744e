package engine

import (
	"cmp"
	"errors"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/esb/esb/internal/service"
	"github.com/esb/esb/internal/trace"
	"github.com/esb/esb/internal/traffic"
	"github.com/esb/esb/synapse/message"
)

// Service is a proxy, an API or whatever else starts messages on their way, at one moment.
type Service struct {
	trace.Subject
	// Address is a path on the message port, or a port of its own.
	Address string `json:"address"`
	Running bool   `json:"running"`
	// Endpoints names those that it sends to, itself or through sequences and templates.
	Endpoints []string `json:"endpoints"`
	traffic.Counters
}

// liveService is a service in one generation.
type liveService struct {
	trace.Subject
	address   string
	endpoints []string
	stopped   bool // by its config
	*serviceState
}

// serviceState is handed from one generation to the next.
type serviceState struct {
	meter    traffic.Meter
	switched atomic.Pointer[bool] // nil until an operator starts or stops it
}

// running is as an operator last said, or else as the config says.
func (s *liveService) running() bool {
	if running := s.switched.Load(); running != nil {
		return *running
	}
	return !s.stopped
}

// serviceTable has a generation's services, by each of the ways in which a message names one.
type serviceTable struct {
	list      []*liveService
	bySubject map[trace.Subject]*liveService
	bySource  map[string]*liveService
	// main also counts the requests that no service takes, so it is there even if it is not listed.
	main *liveService
}

func (g *generation) indexServices(previous serviceTable) {
	t := &g.services
	t.bySubject, t.bySource = map[trace.Subject]*liveService{}, map[string]*liveService{}
	add := func(subject trace.Subject) *liveService {
		if t.bySubject[subject] == nil {
			earlier := cmp.Or(previous.bySubject[subject], &liveService{serviceState: &serviceState{}})
			t.bySubject[subject] = &liveService{Subject: subject, serviceState: earlier.serviceState}
		}
		return t.bySubject[subject]
	}
	t.main = add(trace.Subject{Type: service.TypeMain, Name: "main"})
	t.main.address = "/"
	for _, a := range g.config.Artifacts {
		if kind := service.TypeOf(a.Kind, a.Name); kind != "" {
			s := add(trace.Subject{Type: kind, Name: a.Name})
			s.endpoints, t.list = a.Endpoints, append(t.list, s)
		}
	}
	for _, p := range g.config.Proxies {
		s := add(trace.Subject{Type: service.TypeProxy, Name: p.Name})
		s.address, s.stopped = p.Paths[0], p.Stopped
	}
	for _, api := range g.config.APIs {
		add(trace.Subject{Type: service.TypeAPI, Name: api.Name}).address = cmp.Or(api.Prefix, "/")
	}
	for _, s := range t.list {
		if source := g.sources[service.SourceName(s.Type, s.Name)]; source != nil {
			t.bySource[source.Name], s.stopped = s, source.Stopped
			if listener, ok := source.Listener.(httpPort); ok {
				s.address = ":" + strconv.Itoa(listener.port)
			}
		}
	}
}

func (t *serviceTable) proxy(name string) *liveService {
	return t.bySubject[trace.Subject{Type: service.TypeProxy, Name: name}]
}

// taker returns the service that a routed request belongs to.
func (t *serviceTable) taker(origin *message.Origin, source string) *liveService {
	switch {
	case origin.Proxy != "":
		return t.proxy(origin.Proxy)
	case origin.API != "":
		return t.bySubject[trace.Subject{Type: service.TypeAPI, Name: origin.API}]
	}
	return cmp.Or(t.bySource[source], t.main)
}

// listens reports whether a source should be running.
func (t *serviceTable) listens(s *service.Source) bool {
	if s == nil {
		return false
	}
	own, proxy := t.bySource[s.Name], t.proxy(s.Proxy)
	return (own == nil || own.running()) && (proxy == nil || proxy.running())
}

// Services lists the config's in its order. A processor is listed as running; its store knows better.
func (e *Engine) Services() []Service {
	t := &e.current.Load().services
	describe := func(s *liveService) Service {
		return Service{s.Subject, s.address, s.running(), append([]string{}, s.endpoints...), s.meter.Read()}
	}
	list := make([]Service, 0, len(t.list))
	for _, s := range t.list {
		list = append(list, describe(s))
	}
	if unlisted := describe(t.main); t.main.endpoints == nil && unlisted.Requests > 0 {
		list = append(list, unlisted)
	}
	return list
}

// SwitchService starts or stops a proxy, an inbound endpoint or a task, with its listeners. The switch outlives a reload.
func (e *Engine) SwitchService(subject trace.Subject, running bool) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	g := e.current.Load()
	s := g.services.bySubject[subject]
	if s == nil || e.closed {
		return ErrUnknown
	}
	ready := make(chan struct{})
	close(ready)
	was, before := s.running(), s.switched.Swap(&running)
	if err := e.runSources(g, ready); err != nil {
		s.switched.Store(before)
		return errors.Join(err, e.runSources(g, ready))
	}
	if was != running {
		states := map[bool]string{true: "active", false: "inactive"}
		e.logger.Info("an operator switched a service", "service", s.Name, "type", s.Type, "active", running)
		e.Timeline.Add(Event{Type: s.Type, Name: s.Name, From: states[was], State: states[running], Message: "An operator made " + s.Name + " " + states[running]})
	}
	return nil
}

// tally counts and traces one message. The zero value is for one that was never admitted.
type tally struct {
	meter *traffic.Meter
	began time.Duration
	trace *trace.Trace
}

func (g *generation) beginTally(m *message.Message, source string) tally {
	origin := &m.Exchange().Origin
	s := g.services.taker(origin, source)
	origin.Service = s.Name
	return tally{&s.meter, s.meter.Begin(), g.engine.Tracer.Begin(m, s.Subject, g.config.Sites)}
}

func (t tally) end(outcome message.Outcome, status int) {
	if t.meter != nil {
		failed := status >= http.StatusInternalServerError || outcome.Unhandled && status < http.StatusBadRequest
		t.meter.End(t.began, status, failed)
		t.trace.Answer(status, outcome.Failure, failed)
	}
}
