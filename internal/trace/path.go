package trace

import (
	"fmt"
	"slices"
	"time"

	"go.opentelemetry.io/otel/attribute"
	otel "go.opentelemetry.io/otel/trace"

	"github.com/esb/esb/internal/address"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/message"
)

// Site is where a mediator stands in the config.
type Site struct {
	Element, Label string
	File           string
	Line           int
	// Sequence is the named sequence that it is in, if any.
	Sequence string
}

// Sites finds a Site by the address of the mediator's slot in its sequence. That spares mediators a name
// of their own, and flows that are not traced a wrapper around each.
type Sites map[any]Site

// path is what a trace needs to know of the steps so far.
type path struct {
	enclosing []int // the heights of the flow's stack at the latest mediator and those that it is in
	depth     int   // of the next step
	lastBody  string
	bodies    int
	over      bool
}

// Mediator runs one, as a step. Those that the engine adds by itself have no site, and are not shown.
func (t *Trace) Mediator(slot any, m *message.Message, height int, mediate func() error) error {
	site, known := t.sites[slot]
	if t.asked == nil || !known {
		return mediate()
	}
	step := Step{Kind: "mediator", Name: site.Element, Label: site.Label, Source: fmt.Sprint(site.File, ":", site.Line), Body: t.body(m)}
	t.mu.Lock()
	t.wanted = t.wanted || t.asked.Follows(Subject{Sequence, site.Sequence})
	t.path.depth, _ = slices.BinarySearch(t.path.enclosing, height)
	t.path.enclosing = append(t.path.enclosing[:t.path.depth], height)
	i := t.add(step)
	t.path.depth++
	t.mu.Unlock()

	err := mediate()
	failure := failureOf(err)
	t.mu.Lock()
	defer t.mu.Unlock()
	t.path.depth = 0
	t.finish(i, 0, failure)
	return err
}

// Attempt runs one send to a backend, as a step and as a span, whose context goes along in the request's headers.
func (t *Trace) Attempt(endpoint string, m *message.Message, to transport.Target, send func() (*message.Message, error)) (*message.Message, error) {
	step := Step{Kind: "attempt", Name: endpoint, Host: bounded(address.HostPort(to), maxText), Body: t.body(m)}
	t.mu.Lock()
	t.attempts++
	i, number := t.add(step), t.attempts
	t.mu.Unlock()
	var span otel.Span
	if t.span != nil {
		headers := m.Headers
		defer func() { m.Headers = headers }()
		span = t.startAttemptSpan(endpoint, number, m, to)
	}

	response, err := send()
	status, failure := 0, failureOf(err)
	if response != nil {
		status = response.Status
	}
	failed := err != nil || status >= 400
	if span != nil {
		endSpan(span, status, failure, failed)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.finish(i, status, failure); !t.answered {
		t.record.Status, t.record.Error, t.failed = status, failure, failed
	}
	return response, err
}

// Visit notes that the message was offered to an endpoint and, unless refusal is nil, why it was not sent there.
func (t *Trace) Visit(endpoint string, refusal error) {
	failure := failureOf(refusal)
	if failure != nil && t.span != nil {
		t.span.AddEvent("endpoint skipped", otel.WithAttributes(endpointKey.String(endpoint), attribute.String("esb.reason", failure.Message)))
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.wanted = t.wanted || t.asked != nil && t.asked.Follows(Subject{Endpoint, endpoint})
	if failure != nil {
		t.add(Step{Kind: "skip", Name: endpoint, Error: failure})
	}
}

func (t *Trace) body(m *message.Message) string {
	if t.asked == nil || !t.asked.Bodies {
		return ""
	}
	t.mu.Lock()
	full := t.path.bodies >= maxBodies || t.record.StepsDropped > 0
	t.mu.Unlock()
	if full {
		return ""
	}
	return bodyOf(m)
}

// add returns the step's index, or -1 if it is not kept. The caller holds mu.
func (t *Trace) add(step Step) int {
	switch {
	case t.asked == nil || t.path.over:
		return -1
	case len(t.record.Steps) == maxSteps:
		t.record.StepsDropped++
		return -1
	case step.Body == t.path.lastBody:
		step.Body = ""
	case step.Body != "":
		t.path.lastBody = step.Body
		t.path.bodies++
	}
	step.Depth, step.StartMs = t.path.depth, milliseconds(time.Since(t.began))
	t.record.Steps = append(t.record.Steps, step)
	return len(t.record.Steps) - 1
}

// finish completes a step that add kept. The caller holds mu.
func (t *Trace) finish(i, status int, failure *Failure) {
	if i >= 0 && !t.path.over {
		step := &t.record.Steps[i]
		step.DurationMs = milliseconds(time.Since(t.began) - time.Duration(step.StartMs*float64(time.Millisecond)))
		step.Status, step.Error = status, failure
	}
}
