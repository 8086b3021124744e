package endpoint

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/esb/esb/internal/address"
	"github.com/esb/esb/internal/resilience"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// Host is the fail-safe's view of one host.
type Host struct {
	Host  string     `json:"host"`
	Open  bool       `json:"open"`
	Until *time.Time `json:"until"`
	// Failures are those in the window now. Openings and Skipped, the sends that it kept from the host, are totals.
	Failures int    `json:"failures"`
	Openings uint64 `json:"openings"`
	Skipped  uint64 `json:"skipped"`
}

// guard is the fail-safe of one host, which all endpoints share. It outlives a reload, with the new policy.
type guard struct {
	host    string
	policy  atomic.Pointer[resilience.FailSafe]
	breaker resilience.Breaker
	skipped atomic.Uint64
}

// hostKey is a host as an address spells it.
type hostKey struct{ scheme, host string }

func (s *Set) policyFor(to transport.Target) (policy *resilience.FailSafe, host string) {
	for _, policy := range s.FailSafes {
		if host, ok := policy.Covers(address.HostPort(to)); ok && to.Host != "" {
			return policy, host
		}
	}
	return nil, ""
}

// activateGuards looks up the hosts that the config names, so that their messages need take no lock to.
func (s *Set) activateGuards(previous *Set) {
	known := previous.allGuards()
	s.runtime.breakers.Purge()
	s.guards = map[hostKey]*guard{}
	for _, n := range s.nodes {
		leaf, ok := n.(*Leaf)
		if !ok || leaf.host == "" {
			continue
		}
		origin, _ := leaf.Address.Origin()
		policy, host := s.policyFor(origin)
		if policy != nil && known[host] == nil {
			known[host] = &guard{host: host}
		}
		if s.guards[hostKey{origin.Scheme, origin.Host}] = known[host]; policy != nil {
			known[host].policy.Store(policy)
		}
	}
	for host, g := range known {
		if g.openFor() > 0 && len(s.FailSafes) > 0 && s.namedGuard(host) == nil {
			s.runtime.breakers.Add(host, g)
		}
	}
}

func (s *Set) namedGuard(host string) *guard {
	for _, g := range s.guards {
		if g != nil && g.host == host {
			return g
		}
	}
	return nil
}

func (s *Set) allGuards() map[string]*guard {
	all := map[string]*guard{}
	if s.runtime == nil {
		return all
	}
	for _, g := range slices.AppendSeq(s.runtime.breakers.Values(), maps.Values(s.guards)) {
		if g != nil {
			all[g.host] = g
		}
	}
	return all
}

// guard returns nil if no fail-safe covers the target.
func (s *Set) guard(to transport.Target) *guard {
	if len(s.FailSafes) == 0 {
		return nil
	}
	if g, named := s.guards[hostKey{to.Scheme, to.Host}]; named {
		return g
	}
	policy, host := s.policyFor(to)
	if policy == nil {
		return nil
	}
	if g := s.namedGuard(host); g != nil {
		return g
	}
	g := getOrAdd(s.runtime.breakers, host, func() *guard {
		g := &guard{host: host}
		g.policy.Store(policy)
		return g
	})
	g.policy.Store(policy)
	return g
}

func (g *guard) openFor() time.Duration {
	if g == nil {
		return 0
	}
	return g.breaker.OpenFor()
}

func (g *guard) refusal(by *Common, left time.Duration) refusal {
	g.skipped.Add(1)
	return refusal{code: errorcodes.FailSafeOpen, by: by, why: "its host's fail-safe is open", readyIn: left, reply: g.policy.Load().Reply}
}

// observe counts a send against the host if it failed.
func (g *guard) observe(l *Leaf, began time.Time, m, response *message.Message, err error) {
	policy := g.policy.Load()
	var cause int
	switch {
	case err != nil && blame(m, errorcodes.From(err)) == onBackend:
		cause = int(errorcodes.From(err).Code)
	case response != nil && policy.Statuses.Has(response.Status):
		cause = response.Status
	default:
		return
	}
	if g.breaker.Fail(policy, began) {
		l.set.runtime.log.Warn("fail-safe opened", "host", g.host, "failures", policy.Failures, "within", policy.Window,
			"for", policy.OpenFor, "endpoint", l.Name, "cause", strconv.Itoa(cause))
	}
}

// Hosts returns the hosts that a fail-safe covers, by name.
func (rt *Runtime) Hosts() []Host {
	guards := rt.active.Load().allGuards()
	hosts := make([]Host, 0, len(guards))
	for _, name := range slices.Sorted(maps.Keys(guards)) {
		g := guards[name]
		h := Host{Host: name, Skipped: g.skipped.Load()}
		h.Failures, h.Openings = g.breaker.Counts(g.policy.Load())
		if left := g.openFor(); left > 0 {
			until := time.Now().Add(left).Round(time.Millisecond)
			h.Open, h.Until = true, &until
		}
		hosts = append(hosts, h)
	}
	return hosts
}

// ResetHost closes a host's fail-safe and empties its window. It reports false for a host that Hosts does not list.
func (rt *Runtime) ResetHost(host string) bool {
	g := rt.active.Load().allGuards()[strings.ToLower(host)]
	if g == nil {
		return false
	}
	g.breaker.Reset()
	rt.log.Info("fail-safe reset", "host", g.host, "cause", ByOperator)
	return true
}

// OpenHost opens a host's fail-safe because another engine's opened. It reports false if no fail-safe covers the host.
func (rt *Runtime) OpenHost(host string, until time.Time) bool {
	set := rt.active.Load()
	g := set.namedGuard(host)
	if g == nil {
		g = set.guard(transport.Target{Scheme: "http", Host: host})
	}
	if g == nil {
		return false
	}
	g.breaker.Open(until)
	rt.log.Warn("fail-safe opened", "host", g.host, "for", time.Until(until).Round(time.Millisecond), "remote", true)
	return true
}
