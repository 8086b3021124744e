package parser

import (
	"cmp"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/mediator"
)

func (b *builder) throttle(e *element) mediator.Mediator {
	id := e.attr("id")
	t := &mediator.Throttle{OnAccept: b.sequenceOf(e, "onAccept"), OnReject: b.sequenceOf(e, "onReject")}
	if t.OnReject != nil && len(t.OnReject.Steps) == 0 {
		t.OnReject = nil // tools write an empty one, which would let every request through
	}
	var policy *element
	if holder := e.child("policy"); holder != nil && holder.attr("key") != "" {
		key := holder.attr("key")
		if policy = b.policyByKey(holder, key); policy == nil {
			return mediator.Func(func(*mediator.Flow) error { return fmt.Errorf("there is no throttle policy %q", key) })
		}
	} else if holder != nil && len(holder.elements()) > 0 {
		holder.skip()
		policy = holder.elements()[0]
	}
	if policy == nil { // it marks where Synapse frees a place, which here an answer does
		t.Policy = &mediator.ThrottlePolicy{}
		return t
	}
	// Throttles with one id and one policy count together.
	group := id + " " + xmltree.String(policy.node)
	if t.Policy = b.throttles[group]; t.Policy == nil || id == "" {
		t.Policy = throttlePolicy(policy)
		b.throttles[group] = t.Policy
	}
	return t
}

func (b *builder) policyByKey(e *element, key string) *element {
	resource := b.resource(e, key)
	if resource == nil {
		return nil
	}
	node, err := resource.XML()
	if err != nil {
		e.invalid("%s: %v", resource.Name, err)
		return nil
	}
	policy := e.wrap(node)
	policy.file = resource
	return policy
}

// descendants lists the elements of that name below e, in document order. The two generations of policy
// nest the same settings in different WS-Policy operators.
func (e *element) descendants(name string) (found []*element) {
	for _, kid := range e.elements() {
		if kid.name == name {
			found = append(found, kid)
		}
		found = append(found, kid.descendants(name)...)
	}
	return found
}

func (e *element) descendantField(name string) field {
	if found := e.descendants(name); len(found) > 0 {
		return field{found[0].text(), name, found[0]}
	}
	return field{name: name, at: e}
}

func throttlePolicy(e *element) *mediator.ThrottlePolicy {
	p := &mediator.ThrottlePolicy{MaxConcurrent: e.descendantField("MaximumConcurrentAccess").integer(0, 0, math.MaxInt)}
	for _, id := range e.descendants("ID") {
		settings := id.parent
		count := settings.descendantField("MaximumCount")
		rule := mediator.ThrottleRule{
			Count:    count.integer(0, 0, math.MaxInt),
			Prohibit: settings.descendantField("ProhibitTimePeriod").timeout(time.Millisecond),
		}
		if count.text != "" {
			rule.Window = settings.descendantField("UnitTime").required().duration(0, time.Millisecond)
		}
		rule.Deny = len(settings.descendants("Deny")) > 0 || !settings.descendantField("IsAllow").boolean(true) ||
			count.text != "" && rule.Count == 0
		rule.From, rule.To = callerRange(id)
		p.Rules = append(p.Rules, rule)
	}
	// Single addresses come before ranges, and "other" last.
	breadth := func(r mediator.ThrottleRule) int {
		switch {
		case !r.From.IsValid():
			return 2
		case r.From != r.To:
			return 1
		}
		return 0
	}
	slices.SortStableFunc(p.Rules, func(x, y mediator.ThrottleRule) int { return cmp.Compare(breadth(x), breadth(y)) })
	return p
}

// callerRange reads an <ID>: an address, a range from-to, or "other", which gives zero values.
func callerRange(id *element) (from, to netip.Addr) {
	text := id.text()
	if text == "other" {
		return from, to
	}
	if slices.ContainsFunc(id.node.Attr, func(a xmltree.Attribute) bool { return a.Name.Local == "type" && a.Value != "IP" }) {
		id.unsupported("callers are not told apart by domain or role; give the addresses of %q with type IP", text)
		return from, to
	}
	first, last, _ := strings.Cut(text, "-")
	from, fromErr := netip.ParseAddr(strings.TrimSpace(first))
	to, toErr := netip.ParseAddr(strings.TrimSpace(cmp.Or(last, first)))
	if fromErr != nil || toErr != nil || to.Less(from) {
		id.invalid(`ID must be an IP address, a range such as 10.0.0.1-10.0.0.9, or "other", not %q`, text)
	}
	return from, to
}
