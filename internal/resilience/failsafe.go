package resilience

import (
	"net"
	"path"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esb/esb/synapse/errorcodes"
)

// FailSafe stops all traffic to a host that fails too often, whichever endpoints the failures came through.
type FailSafe struct {
	// Failures within Window open the fail-safe for OpenFor.
	Failures        int
	Window, OpenFor time.Duration
	// Statuses count as failures, as every transport error does.
	Statuses Statuses
	// ByHostname makes all the ports of a machine one host.
	ByHostname bool
	// Hosts limits the policy to those that match: "db:8080", "db" or "*.example.com", in lower case. Empty means all.
	Hosts []string
	// Reply is what a client gets while the fail-safe is open. Nil is the engine's usual error reply.
	Reply *errorcodes.Reply
}

// DefaultFailSafe returns the policy of a <failSafe> that sets nothing.
func DefaultFailSafe() FailSafe {
	return FailSafe{Failures: 50, Window: 10 * time.Second, OpenFor: time.Minute, Statuses: Statuses{500, 501, 502, 503, 504}}
}

// Covers reports whether the policy holds for a lower-case host:port, and under which name its failures count.
func (f *FailSafe) Covers(hostPort string) (name string, ok bool) {
	hostname, port := splitHost(hostPort)
	ok = len(f.Hosts) == 0 || slices.ContainsFunc(f.Hosts, func(pattern string) bool {
		wantName, wantPort := splitHost(pattern)
		matched, _ := path.Match(wantName, hostname) // a malformed pattern matches nothing
		return matched && (wantPort == "" || wantPort == "*" || wantPort == port)
	})
	if f.ByHostname {
		return hostname, ok
	}
	return hostPort, ok
}

func splitHost(hostPort string) (hostname, port string) {
	hostname, port, err := net.SplitHostPort(hostPort)
	if err != nil {
		return strings.Trim(hostPort, "[]"), ""
	}
	return hostname, port
}

// Breaker is the fail-safe's state for one host. The zero value is closed.
type Breaker struct {
	until atomic.Pointer[time.Time] // nil while it is known to be closed

	mu       sync.Mutex
	failures []time.Time // within the window, oldest first; fewer than FailSafe.Failures
	opened   time.Time
	openings uint64
}

// OpenFor is how much longer nothing may be sent. It is 0 for a closed breaker, and takes no lock.
func (b *Breaker) OpenFor() time.Duration {
	until := b.until.Load()
	if until == nil {
		return 0
	}
	left := time.Until(*until)
	if left <= 0 {
		b.until.CompareAndSwap(until, nil)
	}
	return max(left, 0)
}

// Fail counts the failure of a send that started at began, and reports whether it opened the breaker.
func (b *Breaker) Fail(policy *FailSafe, began time.Time) (opened bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	// Stragglers from before it opened are part of that trouble, not of the next.
	if began.Before(b.opened) || b.OpenFor() > 0 {
		return false
	}
	now := time.Now()
	b.failures = append(b.recent(policy, now), now)
	if len(b.failures) < policy.Failures {
		return false
	}
	b.open(now.Add(policy.OpenFor))
	return true
}

// Open opens the breaker on another's word.
func (b *Breaker) Open(until time.Time) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.open(until)
}

func (b *Breaker) open(until time.Time) {
	if b.OpenFor() == 0 {
		b.openings++
	}
	b.until.Store(&until)
	b.failures, b.opened = nil, time.Now()
}

func (b *Breaker) recent(policy *FailSafe, now time.Time) []time.Time {
	recent := b.failures
	for len(recent) > 0 && now.Sub(recent[0]) > policy.Window {
		recent = recent[1:]
	}
	return recent
}

// Reset closes the breaker and empties its window.
func (b *Breaker) Reset() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.until.Store(nil)
	b.failures = nil
}

// Counts gives the failures in the window now, and how often the breaker has opened.
func (b *Breaker) Counts(policy *FailSafe) (failures int, openings uint64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return len(b.recent(policy, time.Now())), b.openings
}
