package mediator

import (
	"maps"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"github.com/golang/groupcache/lru"

	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// maxCallers bounds the addresses whose requests one policy counts. The one that was quiet longest is forgotten.
const maxCallers = 100_000

// Throttle lets a request through if its policy has room for it.
type Throttle struct {
	Policy *ThrottlePolicy
	// OnReject, if set, gets a request that is refused. Without it the client gets 429, or 403 if it is denied outright.
	OnAccept, OnReject *Sequence
}

// Mediate counts a request. It lets a response pass.
func (t *Throttle) Mediate(f *Flow) error {
	if f.Message.Response {
		f.Enter(t.OnAccept)
		return nil
	}
	x := f.Message.Exchange()
	switch refusal := t.Policy.admit(x); {
	case refusal == nil:
		f.Enter(t.OnAccept)
	case t.OnReject != nil:
		f.Enter(t.OnReject)
	default:
		f.Stop()
		x.Fail(refusal)
	}
	return nil
}

// ThrottlePolicy holds the limits and the counts, which throttles may share.
type ThrottlePolicy struct {
	// MaxConcurrent, if positive, is how many requests may be unanswered at once.
	MaxConcurrent int
	// Rules are tried in order. A caller that none of them names is let through.
	Rules []ThrottleRule

	mu      sync.Mutex
	active  map[*message.Exchange]bool
	callers *lru.Cache
}

// ThrottleRule is what the callers in a range of addresses may each do.
type ThrottleRule struct {
	// From and To bound the range. Zero values stand for all callers.
	From, To netip.Addr
	Deny     bool
	// Count, if positive, is how many requests a caller may make in each Window.
	Count  int
	Window time.Duration
	// Prohibit, if positive, is how long a caller that makes more is refused, in place of the rest of the window.
	Prohibit time.Duration
}

type callerCount struct {
	count      int
	until      time.Time
	prohibited bool
}

func (p *ThrottlePolicy) admit(x *message.Exchange) (refusal *errorcodes.Error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.active == nil {
		p.active, p.callers = map[*message.Exchange]bool{}, lru.New(maxCallers)
	}
	needsPlace := p.MaxConcurrent > 0 && !p.active[x]
	if needsPlace && len(p.active) >= p.MaxConcurrent {
		// A client may send its next request before the exchange that answered it is cleaned up.
		maps.DeleteFunc(p.active, func(other *message.Exchange, _ bool) bool { return other.Answered() })
		if len(p.active) >= p.MaxConcurrent {
			return tooManyRequests(time.Second)
		}
	}
	if refusal := p.count(x.Origin.RemoteAddr); refusal != nil || !needsPlace {
		return refusal
	}
	p.active[x] = true
	x.Defer(closerFunc(func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		delete(p.active, x)
	}))
	return nil
}

func (p *ThrottlePolicy) count(remoteAddr string) (refusal *errorcodes.Error) {
	addr, _ := netip.ParseAddr(remoteAddr) // a message with no client is under the rule for all callers
	addr = addr.Unmap()
	rule := p.ruleFor(addr)
	if rule.Deny {
		return errorcodes.Refuse(http.StatusForbidden, "The throttle policy denies this caller")
	}
	if rule.Count <= 0 {
		return nil
	}
	now := time.Now()
	known, _ := p.callers.Get(addr)
	caller, _ := known.(*callerCount)
	if caller == nil || !now.Before(caller.until) {
		caller = &callerCount{until: now.Add(rule.Window)}
		p.callers.Add(addr, caller)
	}
	if caller.count < rule.Count {
		caller.count++
		return nil
	}
	if rule.Prohibit > 0 && !caller.prohibited {
		caller.prohibited, caller.until = true, now.Add(rule.Prohibit)
	}
	return tooManyRequests(caller.until.Sub(now))
}

func (p *ThrottlePolicy) ruleFor(addr netip.Addr) ThrottleRule {
	for _, rule := range p.Rules {
		if !rule.From.IsValid() || rule.From.Compare(addr) <= 0 && addr.Compare(rule.To) <= 0 {
			return rule
		}
	}
	return ThrottleRule{}
}

func tooManyRequests(retryAfter time.Duration) *errorcodes.Error {
	err := errorcodes.Refuse(http.StatusTooManyRequests, "The throttle policy allows no more requests for now")
	err.RetryAfter = retryAfter
	return err
}
