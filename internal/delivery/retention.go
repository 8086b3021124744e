package delivery

import (
	"cmp"
	"time"

	"github.com/esb/esb/internal/queue"
)

// This file is a webhook channel's retry by time to live.
//
// An event that failed is retried on its own back-off, and blocks its conversation. Events that have not been
// tried are held while the channel is FAILED. Two rules keep one poison event from holding them until it expires:
// a failing webhook is probed with held events too, and only an event's first attempt can fail the channel.

// channelState is what the engines share of a webhook channel.
type channelState struct {
	State   string             `json:"state,omitempty"` // "" is UP
	Since   time.Time          `json:"since"`
	Failing map[string]failure `json:"failing,omitempty"` // by webhook
}

type failure struct {
	Since   time.Time `json:"since"`
	Probes  int       `json:"probes"`
	ProbeAt time.Time `json:"probeAt"`
}

// retriesBeforeProbe is how often the event that failed is retried before a held one is tried as well.
const retriesBeforeProbe = 2

func (w *Webhooks) state(s queue.Survey) string {
	if w.Retention == 0 {
		return StateUp
	}
	return cmp.Or(queue.StateOf[channelState](s).State, StateUp)
}

func (w *Webhooks) planByTime(r *round, backlog *ration) {
	state := queue.StateOf[channelState](r.Survey)
	try := func(a *attempt) { w.attemptByTime(a, state) }
	isNew := func(s queue.Shelf) bool { return s.Stage == stageNew }

	r.start(r.free(), w.expired(r), w.expire)
	recovering := state.State == StateInTransition || state.State == StateRecovered
	r.start(r.free(), r.due(func(s queue.Shelf) bool { return s.Stage == stageSuspect || s.Stage == stageRetry && !recovering }), try)
	switch state.State {
	case StateFailed:
		for group, f := range state.Failing {
			w.probe(r, group, f, try)
		}
	case StateInTransition, StateRecovered:
		// What came since goes straight out, unless its conversation still has older events.
		var fresh, held []queue.Window
		for _, window := range r.due(isNew) {
			fresh = append(fresh, queue.Window{Shelf: window.Shelf, After: state.Since, By: r.now})
			if !r.Shelves[window.Shelf].Next.After(state.Since) {
				held = append(held, queue.Window{Shelf: window.Shelf, By: state.Since})
			}
		}
		r.start(r.free(), fresh, try)
		w.hasten(r)
		if backlog.count > 0 {
			backlog.start(r, held, try)
		} else {
			r.start(r.free(), held, try)
		}
		if r.Live == 0 || r.Oldest.After(state.Since) {
			w.drained(r, state)
		}
	default:
		r.start(r.free(), r.due(isNew), try)
	}
}

// expired selects the events that ran out of time while they were held. Until its first failure, an event's Due is its Accepted.
func (w *Webhooks) expired(r *round) (windows []queue.Window) {
	for shelf, heads := range r.Shelves {
		if !heads.Next.IsZero() && r.reached(heads.Next.Add(w.Retention)) {
			windows = append(windows, queue.Window{Shelf: shelf, By: r.now.Add(-w.Retention)})
		}
	}
	return windows
}

func (w *Webhooks) expire(a *attempt) { a.bury("it expired after " + w.Retention.String()) }

func (w *Webhooks) attemptByTime(a *attempt, seen channelState) {
	expiry := a.Accepted.Add(w.Retention)
	if !time.Now().Before(expiry) {
		w.expire(a)
		return
	}
	switch hook, failed := w.send(a); {
	case hook == nil:
	case !failed:
		if _, failing := seen.Failing[a.Group]; failing {
			w.mend(a.consumer, a.Group)
		}
		a.done()
	case hook.BestEffort:
		a.bury("its webhook has no retries")
	default:
		stage := stageRetry
		if a.Attempts == 1 {
			w.fail(a)
		} else if _, failing := seen.Failing[a.Group]; !failing {
			stage = stageSuspect
		}
		a.postpone(queue.Keep, stage, earlier(time.Now().Add(w.Backoff.Wait(a.Attempts-1)), expiry))
	}
}

func earlier(a, b time.Time) time.Time {
	if a.Before(b) {
		return a
	}
	return b
}

// change updates the shared state, and logs a transition. A change that cannot be saved is made by a later event.
func (w *Webhooks) change(c *consumer, change func(*channelState) bool) bool {
	var entered string
	changed, err := queue.UpdateState(c.Context, c.queue, func(s *channelState) bool {
		before := s.State
		changed := change(s)
		if entered = ""; s.State != before {
			entered, s.Since = cmp.Or(s.State, StateUp), time.Now()
		}
		return changed
	})
	if err != nil {
		c.warn("the message store failed", "error", err)
	}
	if changed && entered != "" {
		c.Logger.Info("the channel changed state", "state", entered)
	}
	return changed
}

func (w *Webhooks) fail(a *attempt) {
	f := failure{Since: time.Now(), ProbeAt: time.Now()}
	for retry := range retriesBeforeProbe {
		f.ProbeAt = f.ProbeAt.Add(w.Backoff.Wait(retry))
	}
	w.change(a.consumer, func(s *channelState) bool {
		if _, known := s.Failing[a.Group]; known {
			return false
		}
		if s.Failing == nil {
			s.Failing = map[string]failure{}
		}
		s.State, s.Failing[a.Group] = StateFailed, f
		return true
	})
}

// mend notes that a webhook no longer fails.
func (w *Webhooks) mend(c *consumer, group string) {
	w.change(c, func(s *channelState) bool {
		if _, failing := s.Failing[group]; !failing {
			return false
		}
		if delete(s.Failing, group); len(s.Failing) == 0 {
			s.State = StateInTransition
		}
		return true
	})
}

// hasten puts the events that still wait out a back-off from the outage back among the held ones.
func (w *Webhooks) hasten(r *round) {
	var windows []queue.Window
	for shelf := range r.Shelves {
		if shelf.Stage == stageRetry {
			windows = append(windows, queue.Window{Shelf: shelf})
		}
	}
	r.start(r.free(), windows, func(a *attempt) { a.postpone(queue.Keep, stageNew, a.Accepted) })
}

// probe tries one held event of a failing webhook, on the channel's back-off.
func (w *Webhooks) probe(r *round, group string, f failure, try func(*attempt)) {
	if _, retrying := r.Shelves[queue.Shelf{Group: group, Stage: stageRetry}]; !retrying {
		// The events that failed have expired. The wait lets the first of them reach its shelf.
		if r.reached(f.Since.Add(time.Second)) {
			w.mend(r.consumer, group)
		}
		return
	}
	held := r.due(func(s queue.Shelf) bool { return s == queue.Shelf{Group: group} })
	if len(held) == 0 || r.free() == 0 || !r.reached(f.ProbeAt) {
		return
	}
	won := w.change(r.consumer, func(s *channelState) bool {
		if !s.Failing[group].ProbeAt.Equal(f.ProbeAt) {
			return false // another engine has taken this probe
		}
		s.Failing[group] = failure{Since: f.Since, Probes: f.Probes + 1, ProbeAt: r.now.Add(w.Backoff.Wait(retriesBeforeProbe + f.Probes))}
		return true
	})
	if won {
		r.start(1, held, try)
	}
}

// drained moves on once every event from before the current state has left.
func (w *Webhooks) drained(r *round, seen channelState) {
	w.change(r.consumer, func(s *channelState) bool {
		if s.State != seen.State || !s.Since.Equal(seen.Since) {
			return false
		}
		if s.State = ""; seen.State == StateInTransition {
			s.State = StateRecovered
		}
		return true
	})
}
