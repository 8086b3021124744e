package trace

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/esb/esb/internal/redact"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// The bounds of one record.
const (
	maxSteps  = 500
	maxText   = 1 << 10
	maxBody   = 4 << 10
	maxBodies = 32
	// maxCopied is the largest body that is copied and encoded to be shown.
	maxCopied = 1 << 20
)

// Record is the path that one message took.
type Record struct {
	// ID is the W3C trace id, which the messages of one distributed trace share.
	ID          string    `json:"id"`
	MessageID   string    `json:"messageId"`
	Service     string    `json:"service"`
	ServiceType string    `json:"serviceType"`
	Method      string    `json:"method"`
	Target      string    `json:"target"`
	At          time.Time `json:"at"`
	DurationMs  float64   `json:"durationMs"`
	Status      int       `json:"status"`
	// Error is the first fault, handled or not.
	Error        *Failure `json:"error,omitempty"`
	Steps        []Step   `json:"steps"`
	StepsDropped int      `json:"stepsDropped"`
}

// Step is a mediator, an attempt at an endpoint, or an endpoint that was skipped.
type Step struct {
	Kind string `json:"kind"`
	Name string `json:"name"`
	// Label is the name or key that a mediator has in the config.
	Label      string   `json:"label,omitempty"`
	Source     string   `json:"source,omitempty"`
	Depth      int      `json:"depth"`
	StartMs    float64  `json:"startMs"`
	DurationMs float64  `json:"durationMs"`
	Host       string   `json:"host,omitempty"`
	Status     int      `json:"status,omitempty"`
	Error      *Failure `json:"error,omitempty"`
	// Body is the message as the step got it, if that is not what the step before got.
	Body string `json:"body,omitempty"`
}

// Failure is an error without its secrets.
type Failure struct {
	Code    errorcodes.Code `json:"code"`
	Message string          `json:"message"`
}

func failureOf(err error) *Failure {
	if err == nil {
		return nil
	}
	coded := errorcodes.From(err)
	return &Failure{coded.Code, redact.Text(bounded(coded.Error(), maxText))}
}

func (r Record) withoutBodies() Record {
	r.Steps = slices.Clone(r.Steps)
	for i := range r.Steps {
		r.Steps[i].Body = ""
	}
	return r
}

// bounded makes a client's text fit to keep and to export: one byte that is not UTF-8 would spoil a whole batch of spans.
func bounded(text string, limit int) string {
	if len(text) > limit {
		text = text[:limit] + "…"
	}
	return strings.Clone(strings.ToValidUTF8(text, "\uFFFD"))
}

// bodyOf shows a body without changing how the message travels: a stream is not read, and a copy is encoded.
func bodyOf(m *message.Message) string {
	if data, ok := m.Content().InMemory(); !ok || len(data) > maxCopied {
		return "(a large or streamed body)"
	}
	shown, err := m.Clone()
	if err == nil {
		err = shown.Encode()
	}
	if err != nil {
		return "(a body that cannot be written out)"
	}
	data, _ := shown.Content().InMemory()
	if !utf8.Valid(data) {
		return fmt.Sprintf("(%d bytes that are not UTF-8)", len(data))
	}
	return redact.Text(bounded(string(data[:min(len(data), maxBody+1)]), maxBody))
}

func milliseconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }
