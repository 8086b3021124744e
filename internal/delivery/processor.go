package delivery

import (
	"context"
	"log/slog"
	"math"
	"time"

	"github.com/esb/esb/internal/queue"
	"github.com/esb/esb/synapse/mediator"
)

// The stages of an item. They are stored, so they keep their spelling.
const (
	stageNew      = ""
	stageRetry    = "retry"    // it failed, and is due again
	stageSuspect  = "suspect"  // it failed again while its webhook took other events
	stageSampled  = "sampled"  // a sampler has let it out
	stageNumbered = "numbered" // it waits for its turn; Due is its sequence number
	stageTurn     = "turn"     // its turn has come
	stagePacing   = "pacing"   // the partner said that it is busy
	stageWaiting  = "waiting"  // it waits for the partner's acknowledgement
)

// samplerSlots bounds the sequences that a sampler has running.
const samplerSlots = 64

// Processor is a <messageProcessor>. It has either a Forward or a Sequence.
type Processor struct {
	Name string
	// Type is its name in the management API, such as "Sampling-processor".
	Type string
	Shown
	Store *Store
	// Active is its state until an operator or a failure changes that.
	Active bool

	// Count messages go in each Period, on each engine. A Period of 0 is full speed.
	Count  int
	Period time.Duration
	// Schedule, if set, gives the next time to begin. A sampler then takes Count messages, and any other empties the store.
	Schedule func(after time.Time) time.Time

	Forward *Forward
	// Sequence takes each message once. A fault in it makes the message a dead letter.
	Sequence *mediator.Sequence
	// Sample lets the next message out without waiting for Sequence to end.
	Sample bool
}

// storeState is what the consumers of one store share.
type storeState struct {
	Switches map[string]processorSwitch `json:"switches,omitempty"` // by processor
	// Next is the sequence number whose turn it is.
	Next *int64 `json:"next,omitempty"`
	// Turn is the id of the message that had the turn before.
	Turn string `json:"turn,omitempty"`
}

// processorSwitch overrides is.active until the config changes it.
type processorSwitch struct {
	Active     bool `json:"active"`
	Configured bool `json:"configured"`
}

func (p *Processor) isActive(s queue.Survey) bool {
	if switched, ok := queue.StateOf[storeState](s).Switches[p.Name]; ok && switched.Configured == p.Active {
		return switched.Active
	}
	return p.Active
}

// IsActive reports whether the processor takes messages.
func (p *Processor) IsActive(ctx context.Context) (bool, error) {
	survey, err := p.Store.queue.Survey(ctx)
	return p.isActive(survey), err
}

// SetActive switches the processor, on every engine and across restarts.
func (p *Processor) SetActive(ctx context.Context, active bool) error {
	_, err := queue.UpdateState(ctx, p.Store.queue, func(s *storeState) bool {
		if s.Switches == nil {
			s.Switches = map[string]processorSwitch{}
		}
		s.Switches[p.Name] = processorSwitch{Active: active, Configured: p.Active}
		return true
	})
	return err
}

// processing is a running Processor.
type processing struct {
	*Processor
	ration  ration
	opening time.Time // the Schedule's next; zero if there is none
	open    bool
}

func (p *Processor) run(ctx context.Context, env Env) {
	running, slots := &processing{Processor: p, ration: ration{count: p.Count, period: p.Period}}, 1
	if p.Sample {
		slots = samplerSlots
	}
	if p.Schedule != nil {
		running.opening = p.Schedule(time.Now())
		if p.Sample {
			running.ration.period = math.MaxInt64 // only the schedule refills it
		}
	}
	newConsumer(env, p.Store.queue, slots, slog.String("processor", p.Name)).run(ctx, running.plan)
}

func (p *processing) plan(r *round) {
	if !p.onSchedule(r) || !p.isActive(r.Survey) {
		return
	}
	do := p.mediate
	switch {
	case p.Forward != nil:
		do = p.forward
	case p.Sample:
		r.start(r.free(), r.due(func(s queue.Shelf) bool { return s.Stage == stageSampled }), p.mediate)
		do = func(a *attempt) { a.postpone(queue.Detach, stageSampled, time.Now()) }
	}
	if windows := r.due(p.takes); p.ration.period > 0 {
		p.ration.start(r, windows, do)
	} else {
		r.start(1, windows, do)
	}
}

// takes includes the stages that another kind of processor may have left behind.
func (p *processing) takes(s queue.Shelf) bool {
	if p.Store.Order != nil && (s.Stage == stageNew || s.Stage == stageNumbered) {
		return false
	}
	return !p.Sample || s.Stage != stageSampled
}

func (p *processing) onSchedule(r *round) bool {
	if p.Schedule == nil {
		return true
	}
	if !p.opening.IsZero() && !p.opening.After(r.now) {
		p.open, p.opening, p.ration.refill = true, p.Schedule(r.now), time.Time{}
	}
	if !p.opening.IsZero() {
		r.wakeAt(p.opening)
	}
	if p.open && r.Live == 0 {
		size, err := p.Store.brokerSize(r.stopping)
		p.open = size > 0 || err != nil
	}
	return p.open
}

func (p *Processor) mediate(a *attempt) {
	m, ok := a.message()
	if !ok {
		return
	}
	switch err := a.mediate(p.Sequence, m, nil); {
	case !a.counts(err):
	case err != nil:
		a.Reason = describe(err)
		a.bury("its sequence failed")
	default:
		a.done()
	}
}
