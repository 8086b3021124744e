package cluster

import (
	"context"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/esb/esb/internal/queue"
	"github.com/esb/esb/synapse/endpoint"
)

const (
	// syncInterval is paid twice: once to publish a change, and once to read it.
	syncInterval = 200 * time.Millisecond
	// syncTimeout bounds the wait for the database at a start and at a stop.
	syncTimeout = 3 * time.Second
	// maxFacts bounds the suspensions and fail-safes that are shared. Switches are bounded by the config.
	maxFacts = 1000
	// A suspension or a fail-safe is forgotten this long after its end.
	keepFor = time.Minute
	// Two readings of when one fail-safe closes differ by less than this.
	sameUntil = 100 * time.Millisecond
)

// fact is the latest news of one switch, suspension or fail-safe. Of two, the later holds.
type fact struct {
	ID string    `json:"id"`
	At time.Time `json:"at"`
	// Event is set for an endpoint, and Host for a fail-safe.
	Event *endpoint.Event `json:"event,omitempty"`
	Host  string          `json:"host,omitempty"`
	Until time.Time       `json:"until,omitzero"`
}

type facts map[string]fact

func (f fact) isSwitch() bool { return f.Event != nil && f.Event.Cause == endpoint.ByOperator }

func switchKey(name string) string { return "switch " + name }

// Endpoints keeps an engine's endpoint states in step with the other engines', in the background.
// No message ever waits for it.
type Endpoints struct {
	queue   queue.Queue
	runtime *endpoint.Runtime
	log     *slog.Logger
	stop    func()

	noting sync.Mutex // taken on the request path, so never held across a call
	unsent facts

	applying sync.Mutex
	shared   facts             // as last read
	applied  map[string]string // by key, the ID of the fact that holds here
	down     bool
}

// ShareEndpoints reads the shared states, and keeps them in step until Close.
func ShareEndpoints(store queue.Store, runtime *endpoint.Runtime, log *slog.Logger) *Endpoints {
	e := &Endpoints{queue: store.Queue("cluster/endpoints"), runtime: runtime, log: log, unsent: facts{}, applied: map[string]string{}}
	unsubscribe := runtime.Subscribe(e.noteEvent)
	e.sync(context.Background())
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		for tick := time.Tick(syncInterval); ctx.Err() == nil; {
			select {
			case <-tick:
				e.sync(ctx)
			case <-ctx.Done():
			}
		}
	})
	e.stop = func() {
		unsubscribe()
		cancel()
		running.Wait()
	}
	return e
}

// Close publishes what is still unsent, if the database is up.
func (e *Endpoints) Close() {
	if e.stop(); !e.down {
		e.sync(context.Background())
	}
}

// Activated gives the endpoints of a new config the states last read. It does not wait for the database.
func (e *Endpoints) Activated() {
	e.applying.Lock()
	defer e.applying.Unlock()
	e.apply()
	// An endpoint that was switched off before this engine joined stays off, unless the cluster knows better.
	for _, s := range e.runtime.List() {
		if _, known := e.shared[switchKey(s.Name)]; s.State == endpoint.Off && !known {
			e.note(switchKey(s.Name), fact{Event: &endpoint.Event{Endpoint: s.Name, Health: s.Health, Cause: endpoint.ByOperator}})
		}
	}
}

func (e *Endpoints) noteEvent(event endpoint.Event) {
	f := fact{At: event.At, Event: &event}
	suspended := event.Cause == endpoint.ByFailure && event.State == endpoint.Suspended && event.ReadyAt != nil
	switch {
	case event.Remote:
	case event.Cause == endpoint.ByOperator:
		e.note(switchKey(event.Endpoint), f)
	case suspended, event.Cause == endpoint.BySuccess && event.From == endpoint.Suspended:
		if suspended {
			f.Until = *event.ReadyAt
		}
		e.note("health "+event.Endpoint+" "+event.Host, f)
	}
}

func (e *Endpoints) note(key string, f fact) {
	f.ID = uuid.NewString()
	e.noting.Lock()
	defer e.noting.Unlock()
	if before, replaces := e.unsent[key]; !f.At.Before(before.At) && (replaces || f.isSwitch() || len(e.unsent) < maxFacts) {
		e.unsent[key] = f
	}
}

// noteHosts finds the fail-safes that opened here, and those that an operator reset here.
func (e *Endpoints) noteHosts(now time.Time) {
	for _, h := range e.runtime.Hosts() {
		key := "host " + h.Host
		switch known := e.shared[key]; {
		case known.ID != e.applied[key]:
		case h.Open && h.Until.Sub(known.Until) > sameUntil:
			e.note(key, fact{At: now, Host: h.Host, Until: *h.Until})
		case !h.Open && known.Until.Sub(now) > sameUntil:
			e.note(key, fact{At: now, Host: h.Host})
		}
	}
}

func (e *Endpoints) sync(ctx context.Context) {
	e.applying.Lock()
	e.noteHosts(time.Now())
	e.noting.Lock()
	sending := maps.Clone(e.unsent)
	e.noting.Unlock()
	for key, f := range sending {
		// News that follows a fact which holds here is later than it, even if the other engine's clock is ahead.
		if known := e.shared[key]; known.ID == e.applied[key] && f.At.Before(known.At) {
			f.At = known.At
			sending[key] = f
		}
	}
	e.applying.Unlock()

	limited, cancel := context.WithTimeout(ctx, syncTimeout)
	defer cancel()
	var shared facts
	_, err := queue.UpdateState(limited, e.queue, func(s *facts) bool {
		shared = merge(*s, sending)
		*s = shared
		return len(sending) > 0
	})
	if ctx.Err() != nil {
		return
	}

	e.applying.Lock()
	defer e.applying.Unlock()
	switch {
	case err != nil && !e.down:
		e.log.Warn("endpoint states are this engine's own until the database answers", "error", err)
	case err == nil && e.down:
		e.log.Info("endpoint states are shared again")
	}
	if e.down = err != nil; e.down {
		return
	}
	e.noting.Lock()
	for key, sent := range sending {
		if e.applied[key] = sent.ID; e.unsent[key].ID == sent.ID {
			delete(e.unsent, key)
		}
	}
	e.noting.Unlock()
	e.shared = shared
	maps.DeleteFunc(e.applied, func(key, _ string) bool { return shared[key].ID == "" })
	e.apply()
}

// merge adds news to the shared facts, and forgets what no longer matters.
func merge(shared, news facts) facts {
	if shared == nil {
		shared = facts{}
	}
	for key, f := range news {
		if !f.At.Before(shared[key].At) {
			shared[key] = f
		}
	}
	room := maxFacts
	for _, key := range slices.Backward(shared.oldestFirst()) {
		if f := shared[key]; !f.isSwitch() {
			if room--; room < 0 || time.Since(f.At) > keepFor && time.Since(f.Until) > keepFor {
				delete(shared, key)
			}
		}
	}
	return shared
}

func (all facts) oldestFirst() []string {
	return slices.SortedFunc(maps.Keys(all), func(a, b string) int { return all[a].At.Compare(all[b].At) })
}

// apply takes on the facts that are new here. One about an endpoint that this config lacks waits for a config that has it.
func (e *Endpoints) apply() {
	for _, key := range e.shared.oldestFirst() {
		f := e.shared[key]
		if e.applied[key] == f.ID {
			continue
		}
		e.noting.Lock()
		_, overtaken := e.unsent[key]
		e.noting.Unlock()
		if !overtaken && e.take(f) {
			e.applied[key] = f.ID
		}
	}
}

func (e *Endpoints) take(f fact) bool {
	switch {
	case f.Event != nil && !f.isSwitch() && e.shared[switchKey(f.Event.Endpoint)].At.After(f.At):
		return true // an operator has ended that suspension
	case f.Event != nil:
		return e.runtime.Apply(*f.Event) == nil
	case time.Now().Before(f.Until):
		return e.runtime.OpenHost(f.Host, f.Until)
	case f.Until.IsZero():
		e.runtime.ResetHost(f.Host)
	}
	return true
}
