package parser

import (
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/esb/esb/internal/address"
	"github.com/esb/esb/internal/resilience"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

var strategies = map[string]resilience.Strategy{
	"immediate": resilience.Immediate, "fixed": resilience.Fixed, "random": resilience.Random,
	"linear": resilience.Linear, "exponential": resilience.Exponential,
}

// resiliencePolicies reads our own children of a leaf.
func resiliencePolicies(e *element, leaf *endpoint.Leaf) {
	origin, oneHost := leaf.Address.Origin()
	if kid := e.child("esb:busySignal"); kid != nil {
		leaf.BusySignal = busySignal(kid)
	}
	if kid := e.child("esb:healthCheck"); kid != nil {
		leaf.HealthCheck = healthCheck(kid)
		if !e.lacksSetting && (!oneHost || origin.Scheme != "" && !address.IsHTTP(origin.Scheme)) {
			kid.invalid("<esb:healthCheck> needs an endpoint with one fixed http or https host")
		}
	}
	if kid := e.child("esb:limit"); kid != nil {
		leaf.Limit = &resilience.Limit{
			Concurrency: kid.field("concurrency").required().resolved().integer(1, 1, 1_000_000),
			Queue:       kid.field("queue").resolved().integer(0, 0, 1_000_000),
		}
	}
	if kid := e.child("esb:slowStart"); kid != nil {
		leaf.SlowStart = kid.field("duration").positiveDuration(30 * time.Second)
		if !e.lacksSetting && !oneHost {
			kid.invalid("<esb:slowStart> needs an endpoint with one fixed host")
		}
	}
}

func busySignal(e *element) *resilience.BusySignal {
	b := resilience.Interactive()
	if e.field("profile").choice("interactive", "interactive", "batch") == "batch" {
		b = resilience.Batch()
	}
	if e.has("statusCodes") {
		b.Statuses = e.field("statusCodes").statuses()
	}
	if e.has("errorCodes") {
		b.Errors = e.field("errorCodes").errorCodes()
	}
	for _, code := range b.Errors {
		if code < errorcodes.WriteFailed || code > errorcodes.SendAborted {
			e.invalid("errorCodes are transport errors, from 101500 to 101509, not %d", code)
		}
	}
	wait := &b.Backoff
	wait.Strategy = strategies[e.field("strategy").choice("exponential", "immediate", "fixed", "random", "linear", "exponential")]
	wait.Delay = e.field("delay").resolved().duration(wait.Delay, time.Millisecond)
	if wait.MaxDelay = e.field("maxDelay").positiveDuration(max(wait.MaxDelay, wait.Delay)); wait.MaxDelay < wait.Delay {
		if e.has("delay") {
			e.invalid("maxDelay (%v) is less than delay (%v)", wait.MaxDelay, wait.Delay)
		}
		wait.Delay = wait.MaxDelay
	}
	wait.Jitter = e.field("jitter").share(wait.Jitter, 1)
	b.MaxRetries = e.field("maxRetries").resolved().integer(b.MaxRetries, 0, math.MaxInt32)
	b.Deadline = e.field("deadline").positiveDuration(b.Deadline)
	if budget := e.field("budget").resolved(); strings.EqualFold(budget.text, "off") {
		b.Budget = resilience.NoBudget
	} else {
		b.Budget = budget.share(b.Budget, 10)
	}
	if wait.Strategy != resilience.Immediate && wait.Delay > b.Deadline {
		e.advice("the first delay (%v) passes the deadline (%v), so nothing is retried; raise the deadline", wait.Delay, b.Deadline)
	}
	return &b
}

func healthCheck(e *element) *endpoint.HealthCheck {
	check := &endpoint.HealthCheck{
		Path:     e.field("path").resolved().text,
		Interval: e.field("interval").positiveDuration(5 * time.Second),
		Timeout:  e.field("timeout").positiveDuration(time.Second),
		Rise:     e.field("rise").resolved().integer(2, 1, math.MaxInt),
		Fall:     e.field("fall").resolved().integer(3, 1, math.MaxInt),
	}
	if check.Path != "" && (check.Path[0] != '/' || strings.ContainsFunc(check.Path, func(r rune) bool { return r <= ' ' })) {
		e.field("path").wrong("a path from the host's root, such as /health")
	}
	return check
}

func (b *builder) failSafe(e *element) {
	f := resilience.DefaultFailSafe()
	e.has("name")
	f.Failures = e.field("failures").resolved().integer(f.Failures, 1, 1_000_000)
	f.Window, f.OpenFor = e.field("window").positiveDuration(f.Window), e.field("openFor").positiveDuration(f.OpenFor)
	if e.has("statusCodes") {
		f.Statuses = e.field("statusCodes").statuses()
	}
	f.ByHostname = e.field("by").choice("host", "host", "hostname") == "hostname"
	for _, host := range e.field("hosts").resolved().list() {
		if _, err := path.Match(strings.Trim(host, "[]"), ""); err != nil || strings.Contains(host, "/") {
			e.invalid("hosts are written as name, name:port or *.example.com, not %q", host)
		}
		f.Hosts = append(f.Hosts, strings.ToLower(host))
	}
	if template := e.child("esb:errorTemplate"); template != nil {
		f.Reply = errorTemplate(template)
	}
	set := b.endpointSet()
	if slices.ContainsFunc(set.FailSafes, func(earlier *resilience.FailSafe) bool { return len(earlier.Hosts) == 0 }) {
		e.advice("this fail-safe never holds, because an earlier one covers every host")
	}
	set.FailSafes = append(set.FailSafes, &f)
}

func errorTemplate(e *element) *errorcodes.Reply {
	body, contentType := e.text(), "text/plain; charset=UTF-8"
	if nodes := e.inline(); len(nodes) > 0 {
		body, contentType = xmltree.String(nodes[0]), message.POX.MediaType()
	} else if strings.HasPrefix(body, "{") {
		contentType = message.JSON.MediaType()
	}
	if contentType = e.field("contentType").or(contentType); strings.ContainsAny(contentType, "\r\n") {
		e.field("contentType").wrong("a media type")
	}
	return &errorcodes.Reply{ContentType: contentType, Body: []byte(body)}
}

func (f field) positiveDuration(fallback time.Duration) time.Duration {
	f = f.resolved()
	d := f.duration(fallback, time.Millisecond)
	if d == 0 && fallback != 0 {
		f.wrong("longer than 0")
		return fallback
	}
	return d
}

// share is written as 0.2 or as 20%.
func (f field) share(fallback, most float64) float64 {
	if f.text == "" {
		return fallback
	}
	number, percent := strings.CutSuffix(f.text, "%")
	n, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if percent {
		n /= 100
	} else {
		most = min(most, 1) // a bare 20 is surely meant as 20%
	}
	if err == nil && n >= 0 && n <= most {
		return n
	}
	f.wrong("a share, such as 0.2 or 20%")
	return fallback
}

// statuses is a list of HTTP error statuses and ranges of them, such as "429, 500-504".
func (f field) statuses() (statuses resilience.Statuses) {
	for _, item := range f.resolved().list() {
		from, to, isRange := strings.Cut(item, "-")
		if !isRange {
			to = from
		}
		first, _ := strconv.Atoi(from)
		last, _ := strconv.Atoi(to)
		if first < 200 || last > 599 || first > last {
			f.wrong("HTTP statuses or ranges of them, such as 429, 500-504")
			return nil
		}
		for status := first; status <= last; status++ {
			statuses = append(statuses, status)
		}
	}
	return statuses
}
