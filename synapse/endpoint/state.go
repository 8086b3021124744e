package endpoint

import (
	"math"
	"slices"
	"time"

	"github.com/esb/esb/internal/resilience"
	"github.com/esb/esb/synapse/errorcodes"
)

// State is an endpoint's health. Groups are only ever Active or Off.
type State string

// The states.
const (
	Active    State = "ACTIVE"
	Timeout   State = "TIMEOUT"   // it has failed, and has retries left
	Suspended State = "SUSPENDED" // it takes no messages until the suspension is over, and stays so until one succeeds
	Off       State = "OFF"       // an operator's doing, which only an operator undoes
)

// Suspension says how a leaf reacts to errors: its <markForSuspension> and <suspendOnFailure>.
type Suspension struct {
	// TimeoutCodes use up a retry. Empty means 101504 and 101505.
	TimeoutCodes []errorcodes.Code
	// Retries is how many of those in a row are borne. The count is the endpoint's, and all messages share it.
	Retries int
	// RetryDelay is the gap between such an error and the next send.
	RetryDelay time.Duration

	// SuspendCodes suspend at once. Empty means every code that is not a TimeoutCode.
	SuspendCodes []errorcodes.Code
	// Initial is the first suspension. Zero leaves the endpoint always ready; negative means Options.Suspend.
	Initial time.Duration
	// Factor lengthens each suspension that follows another with no success between.
	Factor float64
	// Maximum caps a suspension.
	Maximum time.Duration
}

// DefaultSuspension returns the settings of a leaf that has none.
func DefaultSuspension() Suspension {
	return Suspension{Initial: -1, Factor: 1, Maximum: math.MaxInt64}
}

func (p *Suspension) usesRetry(code errorcodes.Code) bool {
	if len(p.TimeoutCodes) == 0 {
		return code == errorcodes.ResponseTimeout || code == errorcodes.ConnectionClosed
	}
	return slices.Contains(p.TimeoutCodes, code)
}

func (p *Suspension) suspends(code errorcodes.Code) bool {
	return p.usesRetry(code) || len(p.SuspendCodes) == 0 || slices.Contains(p.SuspendCodes, code)
}

// length is that of suspension number k, from 0.
func (p *Suspension) length(k int) time.Duration {
	if p.Maximum == 0 || p.Factor == 0 && k > 0 {
		return 0
	}
	return resilience.Backoff{Delay: p.Initial, Factor: p.Factor, MaxDelay: p.Maximum}.Wait(k)
}

// status is the state machine: each method gives the status after an event, and has no other effect.
type status struct {
	state State
	// epoch rises with each suspension and switch. The outcome of a send from an earlier one is old news.
	epoch       uint64
	retriesUsed int
	suspensions int           // in a row
	length      time.Duration // of the latest suspension
	readyAt     time.Time
	held        bool // suspended until the health check passes
	draining    bool
	cameBack    time.Time // from Suspended or Off
}

// wait is how long until a message may be sent. It is not known for a status that is Off or held.
func (s *status) wait(now time.Time) time.Duration { return max(s.readyAt.Sub(now), 0) }

func (s status) succeeded(epoch uint64, now time.Time) status {
	if epoch != s.epoch || s.state == Active || s.state == Off || s.held {
		return s
	}
	return s.activated(now)
}

func (s status) failed(p *Suspension, epoch uint64, code errorcodes.Code, now time.Time) status {
	switch {
	case epoch != s.epoch || s.state == Off || s.held:
	case p.usesRetry(code) && s.retriesUsed < p.Retries:
		s.state, s.readyAt = Timeout, now.Add(p.RetryDelay)
		s.retriesUsed++
	case p.suspends(code):
		s.state, s.length = Suspended, p.length(s.suspensions)
		s.readyAt = now.Add(s.length)
		s.suspensions++
		s.epoch++
	}
	return s
}

// activated starts the retries and the progression afresh.
func (s status) activated(now time.Time) status {
	next := status{state: Active, epoch: s.epoch, draining: s.draining, cameBack: s.cameBack}
	if s.state == Off || s.state == Suspended || s.suspensions > 0 {
		next.cameBack = now
	}
	return next
}

func (s status) switchedOn(now time.Time) status {
	s.epoch, s.draining = s.epoch+1, false
	return s.activated(now)
}

func (s status) switchedOff() status { return status{state: Off, epoch: s.epoch + 1} }

func (s status) drainBegun() status {
	s.draining = s.state != Off
	return s
}

func (s status) foundUnhealthy() status {
	if s.state != Off && !s.held {
		s.state, s.held, s.readyAt, s.length = Suspended, true, time.Time{}, 0
		s.epoch++
	}
	return s
}

func (s status) foundHealthy(now time.Time) status {
	if s.state != Suspended {
		return s
	}
	s.epoch++
	return s.activated(now)
}
