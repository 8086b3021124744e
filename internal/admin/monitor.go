package admin

import (
	"cmp"
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/esb/esb/internal/delivery"
	"github.com/esb/esb/internal/engine"
	"github.com/esb/esb/internal/redact"
	"github.com/esb/esb/synapse/endpoint"
)

const (
	lookInterval = time.Second
	// storeTimeout is how long a store may take to give its state before it counts as down.
	storeTimeout = 3 * time.Second
)

// A monitor puts changes of state on the engine's timeline. Endpoints announce theirs. A fail-safe closes by
// the clock, and another engine may change a channel or a processor, so it looks at those.
type monitor struct {
	engine *engine.Engine
	found  atomic.Pointer[findings]
}

// findings are what one look found, by name.
type findings struct {
	hosts       map[string]endpoint.Host
	channels    map[string]string
	processors  map[string]string
	deadLetters map[[2]string]int
	storeError  string
	shed        uint64
	shedding    bool
}

func (m *monitor) latest() *findings { return m.found.Load() }

func (m *monitor) start(ctx context.Context) {
	m.found.Store(&findings{})
	context.AfterFunc(ctx, m.engine.Endpoints().Subscribe(func(e endpoint.Event) { m.engine.Timeline.Add(endpointEvent(e)) }))
	go func() {
		for ctx.Err() == nil {
			m.look(ctx)
			time.Sleep(lookInterval)
		}
	}()
}

func endpointEvent(e endpoint.Event) engine.Event {
	event := engine.Event{Type: "endpoint", Name: e.Endpoint, From: string(e.From), State: string(e.State), Level: engine.LevelWarning}
	var what string
	switch {
	case e.Draining:
		what, event.Level, event.State = "is draining", engine.LevelInfo, "DRAINING"
	case e.State == endpoint.Active:
		what, event.Level = "is active", engine.LevelInfo
	case e.State == endpoint.Off:
		what, event.Level = "is switched off", engine.LevelInfo
	case e.State == endpoint.Timeout:
		what = fmt.Sprintf("failed; retries left: %d", e.RemainingRetries)
	case e.Unhealthy:
		what, event.Level = "is suspended until its health check passes", engine.LevelError
	default:
		what, event.Level = fmt.Sprint("is suspended for ", time.Duration(e.SuspendDurationMs)*time.Millisecond), engine.LevelError
	}
	if event.Message = e.Endpoint + " " + what; e.Host != "" {
		event.Message = e.Endpoint + " at " + e.Host + " " + what
	}
	if e.Remote {
		event.Message += ", by another engine's report"
	}
	if e.Error != nil {
		event.Message += fmt.Sprintf(" (%d %s)", e.Error.Code, e.Error.Message)
	}
	return event
}

func (m *monitor) look(ctx context.Context) {
	before := m.latest()
	now := &findings{hosts: map[string]endpoint.Host{}, channels: map[string]string{}, processors: map[string]string{}, deadLetters: map[[2]string]int{}}
	now.shed = m.engine.Shed()
	now.shedding = now.shed > before.shed
	m.lookAtHosts(before, now)
	limited, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	m.lookAtQueues(limited, before, now)
	switch {
	case ctx.Err() != nil:
	case now.storeError != "" && before.storeError == "":
		m.engine.Timeline.Add(engine.Event{Type: "engine", Name: "store", Level: engine.LevelError, Message: "A message store is failing: " + redact.Text(now.storeError)})
	case now.storeError == "" && before.storeError != "":
		m.engine.Timeline.Add(engine.Event{Type: "engine", Name: "store", Message: "The message stores work again"})
	}
	m.found.Store(now)
}

func (m *monitor) lookAtHosts(before, now *findings) {
	for _, h := range m.engine.Endpoints().Hosts() {
		was := before.hosts[h.Host]
		opened := h.Openings > was.Openings || h.Open && !was.Open
		if now.hosts[h.Host] = h; opened {
			m.engine.Timeline.Add(engine.Event{
				Type: "host", Name: h.Host, Level: engine.LevelError, From: "closed", State: "open", Message: "The fail-safe of " + h.Host + " opened",
			})
		}
		if !h.Open && (opened || was.Open) {
			m.engine.Timeline.Add(engine.Event{Type: "host", Name: h.Host, From: "open", State: "closed", Message: "The fail-safe of " + h.Host + " closed"})
		}
	}
}

func (m *monitor) lookAtQueues(ctx context.Context, before, now *findings) {
	now.storeError = errorText(m.engine.CheckDatabase(ctx))
	config := &m.engine.Config().Delivery
	for _, channel := range config.Channels {
		c := channelOf(ctx, channel)
		m.noteState("channel", c.Name, c.State, c.Error, before.channels, now.channels)
		m.noteQueue([2]string{"channel", c.Name}, c.DeadLetters, c.Error, before, now)
	}
	for _, processor := range config.Processors {
		p := processorOf(ctx, processor)
		m.noteState("processor", p.Name, p.Status, p.Error, before.processors, now.processors)
		now.storeError = cmp.Or(now.storeError, p.Error)
	}
	for _, store := range config.Stores {
		if store.Broker == nil { // counting a broker's messages is too much work to do each second
			s := storeOf(ctx, store)
			m.noteQueue([2]string{"store", s.Name}, s.DeadLetters, s.Error, before, now)
		}
	}
}

func (m *monitor) noteState(kind, name, state, failure string, before, now map[string]string) {
	was := before[name]
	if failure != "" {
		state = was
	}
	if now[name] = state; was == "" || was == state {
		return
	}
	event := engine.Event{Type: kind, Name: name, From: was, State: state, Message: fmt.Sprintf("The %s %s is %s", kind, name, state)}
	switch state {
	case delivery.StateFailed:
		event.Level = engine.LevelError
	case delivery.StatePacing, statusInactive:
		event.Level = engine.LevelWarning
	}
	m.engine.Timeline.Add(event)
}

func (m *monitor) noteQueue(queue [2]string, deadLetters int, failure string, before, now *findings) {
	had, known := before.deadLetters[queue]
	if failure != "" {
		now.storeError, deadLetters = failure, had
	}
	if now.deadLetters[queue] = deadLetters; known && deadLetters > had {
		m.engine.Timeline.Add(engine.Event{
			Type: queue[0], Name: queue[1], Level: engine.LevelError,
			Message: fmt.Sprintf("The dead letters of the %s %s rose from %d to %d", queue[0], queue[1], had, deadLetters),
		})
	}
}
