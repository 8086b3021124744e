package endpoint

import (
	"errors"
	"time"

	"github.com/esb/esb/internal/transport"
)

// ErrUnknown is returned for a name that the active config does not have.
var ErrUnknown = errors.New("no such endpoint")

// SwitchOn makes an endpoint Active, whatever it was, with its retries and progression afresh.
func (rt *Runtime) SwitchOn(name string) error {
	return rt.flip(name, Event{Health: Health{State: Active}})
}

// SwitchOff stops an endpoint from taking messages, across reloads and restarts. A group's children keep their states.
func (rt *Runtime) SwitchOff(name string) error {
	return rt.flip(name, Event{Health: Health{State: Off}})
}

// Drain lets an endpoint finish its sticky sessions and messages in flight, takes no others, and then switches it off.
func (rt *Runtime) Drain(name string) error {
	return rt.flip(name, Event{Health: Health{Draining: true}})
}

// flip moves a switch to the position in an event. If that cannot be saved, it stays where it was.
func (rt *Runtime) flip(name string, to Event) error {
	rt.managing.Lock()
	defer rt.managing.Unlock()
	n := rt.active.Load().byName[name]
	if n == nil {
		return ErrUnknown
	}
	// A restart ends the sessions that a drain waits for, so a drain is saved as OFF.
	if err := rt.switches.set(name, to.State == Off || to.Draining); err != nil {
		return err
	}
	r := n.Settings().record
	wasDraining := r.cell.load().draining
	r.switchTo(Event{Cause: ByOperator, Remote: to.Remote}, func(s status, now time.Time) status {
		switch {
		case to.Draining:
			return s.drainBegun()
		case to.State != Off:
			return s.switchedOn(now)
		case s.state != Off:
			return s.switchedOff()
		}
		return s
	})
	if r.cell.load().draining && !wasDraining {
		rt.spawn(func() { rt.finishDrain(r) })
	}
	return nil
}

func (rt *Runtime) finishDrain(r *record) {
	for r.cell.load().draining {
		if r.idle() {
			r.switchTo(Event{Cause: ByDrain}, func(s status, _ time.Time) status {
				if s.draining {
					return s.switchedOff()
				}
				return s
			})
		} else if !transport.Sleep(rt.ctx, 50*time.Millisecond) {
			return
		}
	}
}
