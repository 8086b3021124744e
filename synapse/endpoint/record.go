package endpoint

import (
	"sync"
	"sync/atomic"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/esb/esb/internal/resilience"
	"github.com/esb/esb/synapse/errorcodes"
)

// maxHosts bounds each table of hosts that messages name. Past it, the host used longest ago is forgotten.
const maxHosts = 1024

// record is all that changes about an endpoint. It is kept by name, from one Set to the next.
type record struct {
	name     string
	runtime  *Runtime
	cell     cell
	hosts    func() *lru.Cache[string, *cell] // for a leaf whose host varies
	counters counters
	budget   resilience.Budget

	earned        atomic.Uint64 // by a slow start's turns, in parts of a message
	sessionsUntil atomic.Int64  // when the last session through here expires, in Unix nanoseconds
	stateLog      logLimit
	busyLog       logLimit
	giveUpLog     logLimit
	limitLog      logLimit
	slowStartLog  logLimit
}

// cell holds a status. Reading takes no lock; changes are made one at a time, by record.change.
type cell struct {
	host   string // "" for the endpoint's own
	status atomic.Pointer[status]
	served atomic.Uint64 // the responses under a busy signal that were not busy
}

var untouched = &status{state: Active}

func (c *cell) load() *status {
	if s := c.status.Load(); s != nil {
		return s
	}
	return untouched
}

func newRecord(name string, runtime *Runtime) *record {
	return &record{name: name, runtime: runtime, hosts: sync.OnceValue(newHostTable[*cell])}
}

func newHostTable[V any]() *lru.Cache[string, V] {
	table, _ := lru.New[string, V](maxHosts) // only a size below 1 fails
	return table
}

func getOrAdd[V any](table *lru.Cache[string, V], key string, create func() V) V {
	if value, ok := table.Get(key); ok {
		return value
	}
	value := create()
	if earlier, ok, _ := table.PeekOrAdd(key, value); ok {
		return earlier
	}
	return value
}

func (r *record) cellFor(host string) *cell {
	return getOrAdd(r.hosts(), host, func() *cell { return &cell{host: host} })
}

// change runs the state machine, and tells of what came of it.
func (r *record) change(c *cell, cause Cause, err *errorcodes.Error, next func(status, time.Time) status) {
	r.runtime.changing.Lock()
	defer r.runtime.changing.Unlock()
	r.changeLocked(c, Event{Cause: cause, Error: describeError(err)}, next)
}

func (r *record) changeLocked(c *cell, e Event, next func(status, time.Time) status) {
	before := c.load()
	e.At = time.Now()
	after := next(*before, e.At)
	if after == *before {
		return
	}
	c.status.Store(&after)
	if after.state == Suspended && after.epoch != before.epoch {
		r.counters.suspensions.Add(1)
	}
	// A suspension of no length that follows another is no news, and there is one for every failure.
	if after.state == Suspended && before.state == Suspended && after.length == 0 && e.Cause == ByFailure {
		return
	}
	e.Endpoint, e.Host, e.From = r.name, c.host, before.state
	n := r.runtime.active.Load().byName[r.name]
	e.Health = healthOf(n, &after)
	r.runtime.publish(r, e)
	if leaf, ok := n.(*Leaf); ok && leaf.SlowStart > 0 && after.cameBack.After(before.cameBack) {
		if skipped, due := r.slowStartLog.due(); due {
			r.runtime.log.Info("endpoint starts slowly", "endpoint", r.name, "host", hostOf(leaf), "cause", e.Cause, "for", leaf.SlowStart, "more", skipped)
		}
	}
}

// switchTo changes the endpoint's own status. Switching on or off also gives each host a fresh start.
func (r *record) switchTo(e Event, next func(status, time.Time) status) {
	r.runtime.changing.Lock()
	defer r.runtime.changing.Unlock()
	r.changeLocked(&r.cell, e, next)
	if !r.cell.load().draining {
		r.hosts().Purge()
	}
}

func (r *record) extendSessions(until time.Time) {
	if until.IsZero() {
		return
	}
	for end := until.UnixNano(); ; {
		if known := r.sessionsUntil.Load(); known >= end || r.sessionsUntil.CompareAndSwap(known, end) {
			return
		}
	}
}

func (r *record) idle() bool {
	return r.counters.inFlight.Load() == 0 && r.sessionsUntil.Load() <= time.Now().UnixNano()
}

// logLimit lets a burst of lines through, and then one a second.
type logLimit struct {
	mu      sync.Mutex
	debt    time.Time // each line adds a second
	skipped int
}

// due reports whether a line may be written, and how many were not since the last.
func (l *logLimit) due() (skipped int, due bool) {
	const burst = 10
	l.mu.Lock()
	defer l.mu.Unlock()
	now := time.Now()
	if l.debt.Before(now) {
		l.debt = now
	}
	if l.debt.Sub(now) > (burst-1)*time.Second {
		l.skipped++
		return 0, false
	}
	skipped, l.skipped, l.debt = l.skipped, 0, l.debt.Add(time.Second)
	return skipped, true
}
