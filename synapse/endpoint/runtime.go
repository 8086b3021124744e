package endpoint

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/esb/esb/internal/address"
	"github.com/esb/esb/internal/resilience"
	"github.com/esb/esb/internal/transport"
)

// Options are what a Runtime's endpoints have in common.
type Options struct {
	// Senders are the transports, by scheme.
	Senders map[string]transport.Sender
	// Timeout and Suspend are for leaves that set none. Zero means 60 s and 30 s.
	Timeout, Suspend time.Duration
	// ForwardTo lists the host:port that a client may name as its destination.
	ForwardTo []string
	// DataDir is where OFF is kept across restarts. Empty keeps it in memory.
	DataDir string
	Logger  *slog.Logger
}

// Runtime keeps the live state of an engine's endpoints. Its methods may be called from any goroutine.
type Runtime struct {
	options  Options
	log      *slog.Logger
	allowed  address.Allowed
	sessions *sessionTable
	breakers *lru.Cache[string, *guard] // of the hosts that only messages name
	active   atomic.Pointer[Set]

	ctx        context.Context // ends at Close
	stop       context.CancelFunc
	background sync.WaitGroup

	// managing is held to activate a Set or flip a switch. It comes before changing, which orders all events.
	managing    sync.Mutex
	switches    *switchFile
	retire      context.CancelFunc // ends the active Set's health checks and fetches
	changing    sync.Mutex
	subscribers map[*func(Event)]struct{}
}

// NewRuntime reads which endpoints are switched off. It starts nothing.
func NewRuntime(options Options) (*Runtime, error) {
	options.Timeout, options.Suspend = cmp.Or(options.Timeout, time.Minute), cmp.Or(options.Suspend, 30*time.Second)
	allowed, err := address.NewAllowed(options.ForwardTo)
	if err != nil {
		return nil, err
	}
	switches, err := openSwitchFile(options.DataDir)
	if err != nil {
		return nil, err
	}
	rt := &Runtime{
		options: options, log: cmp.Or(options.Logger, slog.Default()), allowed: allowed, switches: switches,
		sessions: newSessionTable(), breakers: newHostTable[*guard](), retire: func() {}, subscribers: map[*func(Event)]struct{}{},
	}
	rt.ctx, rt.stop = context.WithCancel(context.Background())
	rt.active.Store(&Set{})
	return rt, nil
}

// Activate gives a linked Set its state, starts its health checks and WSDL fetches, and ends those of the Set before.
// It must return before the Set's first message. Messages in flight finish on their own Set.
func (rt *Runtime) Activate(set *Set) {
	rt.managing.Lock()
	defer rt.managing.Unlock()
	if set.runtime != nil {
		return
	}
	rt.retire()
	ctx, retire := context.WithCancel(rt.ctx)
	previous := rt.active.Load()
	rt.retire, set.runtime = retire, rt
	for name, n := range set.byName {
		earlier := previous.byName[name]
		n.Settings().record = rt.recordFor(n, earlier)
		if leaf, ok := n.(*Leaf); ok {
			earlier, _ := earlier.(*Leaf)
			leaf.activate(earlier)
		}
	}
	set.activateGuards(previous)
	rt.active.Store(set)
	for _, n := range set.byName {
		if leaf, ok := n.(*Leaf); ok {
			leaf.startWatching(ctx)
		}
	}
}

// recordFor keeps an endpoint's state by its name. What was learnt about another address is dropped; a switch is not.
func (rt *Runtime) recordFor(n, earlier Node) *record {
	name := n.Settings().Name
	if earlier == nil {
		r := newRecord(name, rt)
		if rt.switches.isOff(name) {
			r.cell.status.Store(&status{state: Off})
		}
		return r
	}
	r := earlier.Settings().record
	leaf, _ := n.(*Leaf)
	moved := addressOf(n) != addressOf(earlier)
	r.change(&r.cell, ByReload, nil, func(s status, now time.Time) status {
		if s.state == Active || s.state == Off || !moved && (!s.held || leaf != nil && leaf.HealthCheck != nil) {
			return s
		}
		s.epoch++
		return s.activated(now)
	})
	return r
}

func addressOf(n Node) string {
	if leaf, ok := n.(*Leaf); ok {
		return leaf.Address.String()
	}
	return ""
}

func (l *Leaf) activate(earlier *Leaf) {
	if l.suspension = l.Suspension; l.suspension.Initial < 0 {
		l.suspension.Initial = l.set.runtime.options.Suspend
	}
	l.firstFetch = make(chan struct{})
	if l.Limit != nil {
		l.limiter = resilience.NewLimiter(*l.Limit)
	}
	if earlier == nil {
		return
	}
	if l.limiter != nil && earlier.limiter != nil && earlier.limiter.Limit == *l.Limit {
		l.limiter = earlier.limiter
	}
	wsdl, _ := l.Address.(*address.RemoteWSDL)
	if fetched, ok := earlier.Address.(*address.RemoteWSDL); ok && wsdl != nil {
		wsdl.Adopt(fetched)
	}
}

// Close ends health checks, fetches and drains, and waits for them.
func (rt *Runtime) Close() {
	rt.managing.Lock()
	rt.stop()
	rt.managing.Unlock()
	rt.background.Wait()
}

// spawn runs a task in the background unless the runtime is closed. The caller holds managing.
func (rt *Runtime) spawn(task func()) {
	if rt.ctx.Err() == nil {
		rt.background.Go(task)
	}
}
