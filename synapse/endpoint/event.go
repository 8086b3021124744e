package endpoint

import (
	"context"
	"log/slog"
	"time"
)

// Cause is what changed an endpoint's state.
type Cause string

// The causes.
const (
	ByFailure     Cause = "failure"
	BySuccess     Cause = "success"
	ByOperator    Cause = "operator"
	ByDrain       Cause = "drained"
	ByHealthCheck Cause = "healthCheck"
	ByReload      Cause = "reload" // which gave the leaf another address, or took its health check away
)

// Event is a change of state.
type Event struct {
	Endpoint string `json:"endpoint"`
	// Host is set if the change is to one host of a leaf whose host varies.
	Host string `json:"host,omitempty"`
	From State  `json:"from"`
	Health
	Cause Cause     `json:"cause"`
	Error *Failure  `json:"error,omitempty"`
	At    time.Time `json:"at"`
	// Remote marks a change that came from Apply, and is not to be passed on again.
	Remote bool `json:"remote,omitempty"`
}

// Subscribe calls notify with each event, one at a time and in order, until cancel is called.
// Messages wait while it runs: it must not block, and may read the runtime but not change it.
func (rt *Runtime) Subscribe(notify func(Event)) (cancel func()) {
	rt.changing.Lock()
	defer rt.changing.Unlock()
	rt.subscribers[&notify] = struct{}{}
	return func() {
		rt.changing.Lock()
		defer rt.changing.Unlock()
		delete(rt.subscribers, &notify)
	}
}

// Apply takes on a change that another engine reported. Only an operator's switch ends OFF. Health checks,
// drains and reloads are each engine's own business, so their events change nothing.
func (rt *Runtime) Apply(e Event) error {
	if e.Remote = true; e.Cause == ByOperator {
		return rt.flip(e.Endpoint, e)
	}
	n := rt.active.Load().byName[e.Endpoint]
	if n == nil {
		return ErrUnknown
	}
	leaf, ok := n.(*Leaf)
	if !ok || e.Cause != ByFailure && e.Cause != BySuccess || leaf.hostVaries != (e.Host != "") {
		return nil
	}
	c := &leaf.record.cell
	if leaf.hostVaries {
		c = leaf.record.cellFor(e.Host)
	}
	rt.changing.Lock()
	defer rt.changing.Unlock()
	leaf.record.changeLocked(c, Event{Cause: e.Cause, Error: e.Error, Remote: true}, func(s status, now time.Time) status {
		switch {
		case s.state == Off || s.held:
		case e.State == Active:
			return s.succeeded(s.epoch, now)
		case e.State == Timeout || e.State == Suspended:
			if e.State == Suspended {
				s.epoch++
			}
			s.state, s.retriesUsed = e.State, max(leaf.Suspension.Retries-e.RemainingRetries, 0)
			s.suspensions, s.length = max(e.SuspensionsInARow, 0), time.Duration(e.SuspendDurationMs)*time.Millisecond
			if s.readyAt = now; e.ReadyAt != nil {
				s.readyAt = *e.ReadyAt
			}
		}
		return s
	})
	return nil
}

// publish is called with changing held.
func (rt *Runtime) publish(r *record, e Event) {
	for notify := range rt.subscribers {
		(*notify)(e)
	}
	level, skipped := slog.LevelInfo, 0
	if e.Cause == ByFailure || e.Cause == BySuccess {
		var due bool
		if skipped, due = r.stateLog.due(); !due {
			return
		}
	}
	attrs := []any{"endpoint", e.Endpoint, "from", e.From, "to", e.State, "cause", e.Cause}
	add := func(key string, value any, worthIt bool) {
		if worthIt {
			attrs = append(attrs, key, value)
		}
	}
	host := e.Host
	if host == "" {
		host = hostOf(rt.active.Load().byName[e.Endpoint])
	}
	add("host", host, host != "")
	add("draining", true, e.Draining)
	add("remainingRetries", e.RemainingRetries, e.State == Timeout)
	add("for", time.Duration(e.SuspendDurationMs)*time.Millisecond, e.State == Suspended && e.ReadyAt != nil)
	if e.Error != nil {
		level, attrs = slog.LevelWarn, append(attrs, "code", int(e.Error.Code), "error", e.Error.Message)
	}
	add("remote", true, e.Remote)
	add("more", skipped, skipped > 0)
	rt.log.Log(context.Background(), level, "endpoint state changed", attrs...)
}
