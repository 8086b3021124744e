package trace

import (
	"context"
	"crypto/rand"
	"sync"
	"time"

	otel "go.opentelemetry.io/otel/trace"

	"github.com/esb/esb/internal/address"
	"github.com/esb/esb/synapse/message"
)

// Trace follows one exchange. Its branches may use it at once.
type Trace struct {
	tracer *Tracer
	sites  Sites
	id     string
	began  time.Time
	// span is nil unless spans are exported.
	span otel.Span
	// asked is nil unless the path is recorded.
	asked *Switch

	mu       sync.Mutex
	record   Record
	wanted   bool // it has passed through a subject that is followed
	answered bool
	failed   bool
	attempts int
	path     path
}

type contextKey struct{}

// Of returns the trace that a context carries, or nil.
func Of(ctx context.Context) *Trace {
	t, _ := ctx.Value(contextKey{}).(*Trace)
	return t
}

// Begin traces a request that is about to be mediated, until its exchange is over. It returns nil if tracing is off.
func (t *Tracer) Begin(m *message.Message, service Subject, sites Sites) *Trace {
	asked := t.position.Load()
	if asked != nil && !asked.Enabled && len(asked.Subjects) == 0 {
		asked = nil
	}
	if asked == nil && t.Spans == nil {
		return nil
	}
	x := m.Exchange()
	trace := &Trace{tracer: t, sites: sites, began: time.Now(), asked: asked, wanted: asked != nil && asked.Follows(service)}
	trace.record = Record{
		MessageID: bounded(m.ID(), maxText), Service: service.Name, ServiceType: service.Type, At: trace.began, Steps: []Step{},
		Method: bounded(x.Origin.Method, maxText), Target: bounded(address.Redact(x.Origin.Target), maxText),
	}
	ctx := propagator.Extract(m.Context(), carrier{&m.Headers})
	if t.Spans != nil {
		ctx = trace.startSpan(ctx, m)
	}
	trace.id = idOf(ctx)
	x.SetContext(context.WithValue(ctx, contextKey{}, trace))
	x.Defer(trace)
	return trace
}

// idOf finds the id in a span, in the caller's headers or in the message that called this service, or else makes one.
func idOf(ctx context.Context) string {
	id := otel.SpanContextFromContext(ctx).TraceID()
	if id.IsValid() {
		return id.String()
	}
	if outer := Of(ctx); outer != nil {
		return outer.id
	}
	rand.Read(id[:])
	return id.String()
}

// ID is the W3C trace id.
func (t *Trace) ID() string { return t.id }

// Answer notes the reply's status and the first fault. A trace that gets none ends as its last attempt did.
func (t *Trace) Answer(status int, fault error, failed bool) {
	if t == nil {
		return
	}
	failure := failureOf(fault)
	t.mu.Lock()
	defer t.mu.Unlock()
	t.record.Status, t.record.Error, t.failed, t.answered = status, failure, failed, true
}

// Close is how the exchange says that it is over.
func (t *Trace) Close() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.path.over = true
	if t.span != nil {
		endSpan(t.span, t.record.Status, t.record.Error, t.failed)
	}
	if t.wanted {
		t.record.ID, t.record.DurationMs = t.id, milliseconds(time.Since(t.began))
		t.tracer.keep(t.record, t.asked.Bodies)
	}
	return nil
}
