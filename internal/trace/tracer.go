// Package trace follows a message through mediators and endpoint attempts, for two readers: the operator's
// trace switch, which keeps the latest paths, and OpenTelemetry, which gets spans.
//
// A message's Trace rides on its context. With both readers off there is none, and a nil Trace does nothing.
package trace

import (
	"slices"
	"sync"
	"sync/atomic"

	otel "go.opentelemetry.io/otel/trace"
)

// maxRecords is how many of the latest paths are kept.
const maxRecords = 100

// Subject is a service, a sequence or an endpoint.
type Subject struct {
	Type string `json:"type"`
	Name string `json:"name"`
}

// The types of Subject that are not services.
const (
	Sequence = "sequence"
	Endpoint = "endpoint"
)

// Switch says which messages are recorded.
type Switch struct {
	// Enabled is for all of them.
	Enabled bool `json:"enabled"`
	Bodies  bool `json:"bodies"`
	// Subjects have the messages that pass through them recorded, even without Enabled.
	Subjects []Subject `json:"subjects"`
}

// Tracer starts traces, and keeps their records. The zero value is off.
type Tracer struct {
	// Spans is nil unless spans are exported. It is set before the first message.
	Spans otel.Tracer

	position atomic.Pointer[Switch]

	mu      sync.Mutex
	records []Record // oldest first
}

// Switch returns the switch's position, whose Subjects the caller must not change.
func (t *Tracer) Switch() Switch {
	if s := t.position.Load(); s != nil {
		return *s
	}
	return Switch{Subjects: []Subject{}}
}

// Set moves the switch. Turning bodies off also forgets those that were recorded.
func (t *Tracer) Set(enabled, bodies bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.position.Store(&Switch{Enabled: enabled, Bodies: bodies, Subjects: t.Switch().Subjects})
	for i := 0; !bodies && i < len(t.records); i++ {
		t.records[i] = t.records[i].withoutBodies()
	}
}

// Follow turns recording on or off for one subject.
func (t *Tracer) Follow(subject Subject, on bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	s := t.Switch()
	s.Subjects = slices.DeleteFunc(slices.Clone(s.Subjects), func(other Subject) bool { return other == subject })
	if on {
		s.Subjects = append(s.Subjects, subject)
	}
	t.position.Store(&s)
}

// Follows reports whether the messages through a subject are recorded.
func (s *Switch) Follows(subject Subject) bool {
	return s.Enabled || slices.Contains(s.Subjects, subject)
}

// Records returns the latest paths, newest first.
func (t *Tracer) Records() []Record {
	t.mu.Lock()
	defer t.mu.Unlock()
	records := slices.Clone(t.records)
	slices.Reverse(records)
	return records
}

// Clear forgets the records.
func (t *Tracer) Clear() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.records = nil
}

func (t *Tracer) keep(r Record, withBodies bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if withBodies && !t.Switch().Bodies {
		r = r.withoutBodies()
	}
	if len(t.records) == maxRecords {
		t.records = slices.Delete(t.records, 0, 1)
	}
	t.records = append(t.records, r)
}
