package delivery

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/esb/esb/internal/queue"
)

// pause is how long a consumer leaves a store that failed, or an endpoint that takes nothing just now, before it looks again.
const pause = 500 * time.Millisecond

// consumer is the loop that every processor and channel runs: survey the queue, let a plan
// claim what is due, and sleep until the queue changes or the plan's next timer.
type consumer struct {
	Env
	queue queue.Queue
	label slog.Attr
	slots int // attempts in progress at once

	stopping context.Context
	busy     atomic.Int64
	freed    chan struct{}
	running  sync.WaitGroup
	paused   sync.Map // by group, the time.Time until which its endpoint is left alone
	logLimit *rate.Limiter
}

func newConsumer(env Env, q queue.Queue, slots int, label slog.Attr) *consumer {
	const linesPerSecond, linesInBurst = 1, 20
	env.Logger = env.Logger.With(label)
	return &consumer{
		Env: env, queue: q, label: label, slots: slots,
		freed: make(chan struct{}, 1), logLimit: rate.NewLimiter(linesPerSecond, linesInBurst),
	}
}

func (c *consumer) run(ctx context.Context, plan func(*round)) {
	c.stopping = ctx
	defer c.running.Wait()
	timer := time.NewTimer(time.Hour)
	defer timer.Stop()
	for ctx.Err() == nil {
		changed, freed := c.queue.Changed(), c.freed
		r := &round{consumer: c}
		if r.Survey, r.err = c.queue.Survey(ctx); r.err == nil {
			r.now = time.Now()
			plan(r)
		}
		switch {
		case r.err != nil && ctx.Err() == nil:
			c.warn("the message store failed", "error", r.err)
			changed, freed, r.wake = nil, nil, time.Now().Add(pause)
		case c.free() == 0:
			changed = nil // nothing can be done about it yet
		}
		if timer.Stop(); !r.wake.IsZero() {
			timer.Reset(time.Until(r.wake))
		}
		select {
		case <-changed:
		case <-freed:
		case <-timer.C:
		case <-ctx.Done():
		}
	}
}

func (c *consumer) free() int { return c.slots - int(c.busy.Load()) }

func (c *consumer) warn(text string, args ...any) {
	if c.logLimit.Allow() {
		c.Logger.Warn(text, args...)
	}
}

// round is one turn of a consumer's loop.
type round struct {
	*consumer
	queue.Survey
	now  time.Time
	wake time.Time
	err  error
}

// wakeAt has the next round begin no later than t.
func (r *round) wakeAt(t time.Time) {
	if r.wake.IsZero() || t.Before(r.wake) {
		r.wake = t
	}
}

// reached reports whether t has come, and otherwise wakes the consumer when it does.
func (r *round) reached(t time.Time) bool {
	if t.After(r.now) {
		r.wakeAt(t)
		return false
	}
	return true
}

// due lists windows on the heads whose time has come, on the shelves that the plan wants and whose endpoint is on.
func (r *round) due(wanted func(queue.Shelf) bool) (windows []queue.Window) {
	for shelf, heads := range r.Shelves {
		if heads.Next.IsZero() || !wanted(shelf) || !r.reached(heads.Next) {
			continue
		}
		if until, off := r.paused.Load(shelf.Group); !off || r.reached(until.(time.Time)) {
			windows = append(windows, queue.Window{Shelf: shelf, By: r.now})
		}
	}
	return windows
}

// hasStage reports whether any head is in that stage.
func hasStage(s queue.Survey, stage string) bool {
	for shelf := range s.Shelves {
		if shelf.Stage == stage {
			return true
		}
	}
	return false
}

// start claims up to limit items, as far as there are free slots, and has do attempt each on a goroutine.
func (r *round) start(limit int, windows []queue.Window, do func(*attempt)) (started int) {
	if limit = min(limit, r.free()); limit <= 0 || len(windows) == 0 || r.err != nil {
		return 0
	}
	var items []queue.Item
	items, r.err = r.queue.Claim(r.stopping, limit, windows...)
	c := r.consumer
	for _, item := range items {
		c.busy.Add(1)
		c.running.Go(func() {
			(&attempt{consumer: c, Item: item}).run(do)
			c.busy.Add(-1)
			select {
			case c.freed <- struct{}{}:
			default:
			}
		})
	}
	return len(items)
}

// ration allows a number of messages in each period.
type ration struct {
	count  int
	period time.Duration

	left   int
	refill time.Time
}

// start is round.start within the ration.
func (p *ration) start(r *round, windows []queue.Window, do func(*attempt)) {
	if len(windows) == 0 {
		return
	}
	if !p.refill.After(r.now) {
		if r.now.Sub(p.refill) > p.period/10 { // a timer that is a little late does not lower the rate
			p.refill = r.now
		}
		p.left, p.refill = p.count, p.refill.Add(p.period)
	}
	if p.left -= r.start(p.left, windows, do); p.left == 0 {
		r.wakeAt(p.refill)
	}
}
