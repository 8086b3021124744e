package endpoint

import (
	"maps"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esb/esb/internal/traffic"
	"github.com/esb/esb/synapse/errorcodes"
)

// Counters are an endpoint's totals since the engine started.
type Counters struct {
	// Requests are the messages that it took, each a success or a failure. A leaf counts each of a group's attempts.
	Requests  uint64 `json:"requests"`
	Successes uint64 `json:"successes"`
	Failures  uint64 `json:"failures"`
	// Rejected are the messages that were sent to it directly and failed with no attempt made.
	Rejected    uint64 `json:"rejected"`
	InFlight    int64  `json:"inFlight"`
	Suspensions uint64 `json:"suspensions"`
	// Responses are counted by class, as "2xx", and Errors by code.
	Responses map[string]uint64          `json:"responses"`
	Errors    map[errorcodes.Code]uint64 `json:"errors"`
	// Latency is a histogram of the time to the response's head, or to the error.
	Latency traffic.Latency `json:"latency"`

	// BusySignals are counted by cause, which is an HTTP status or an error code.
	BusySignals map[string]uint64 `json:"busySignals,omitempty"`
	BusyRetries uint64            `json:"busyRetries"`
	BusyGiveUps uint64            `json:"busyGiveUps"`
	// Queued wait under the endpoint's limit now, and Limited were turned away by it.
	Queued  int    `json:"queued"`
	Limited uint64 `json:"limited"`
	// Probes are the health check's requests.
	Probes       uint64 `json:"probes"`
	FailedProbes uint64 `json:"failedProbes"`
	// PassedTurns are the load balancer's turns that a slow start left to other endpoints.
	PassedTurns uint64 `json:"passedTurns"`
}

// Failure is an error that an endpoint met. Its message may name hosts.
type Failure struct {
	Code    errorcodes.Code `json:"code"`
	Message string          `json:"message"`
	At      time.Time       `json:"at"`
}

func describeError(err *errorcodes.Error) *Failure {
	if err == nil {
		return nil
	}
	return &Failure{Code: err.Code, Message: err.Error(), At: time.Now()}
}

// counters takes a lock only when something has gone wrong.
type counters struct {
	inFlight  atomic.Int64
	latency   traffic.Histogram
	responses traffic.Statuses // of successes

	rejected, suspensions, retries, limited, probes, failedProbes, passedTurns atomic.Uint64

	mu        sync.Mutex
	errors    map[errorcodes.Code]uint64
	lastError *Failure
	busy      map[string]uint64
	giveUps   uint64
}

func (c *counters) note(o *outcome, took time.Duration) {
	c.latency.Add(took)
	switch {
	case o.err != nil:
		c.noteError(o.err, 1)
	case o.response != nil:
		c.responses.Add(o.response.Status)
	default:
		c.responses.Add(0)
	}
}

// noteError with a count of 0 is for an error that cost no message.
func (c *counters) noteError(err *errorcodes.Error, count uint64) {
	failure := describeError(err)
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.lastError = failure; count == 0 {
		return
	}
	if c.errors == nil {
		c.errors = map[errorcodes.Code]uint64{}
	}
	c.errors[err.Code] += count
}

func (c *counters) noteBusy(cause string, gaveUp bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.busy == nil {
		c.busy = map[string]uint64{}
	}
	if c.busy[cause]++; gaveUp {
		c.giveUps++
	}
}

func (c *counters) snapshot() (Counters, *Failure) {
	s := Counters{
		Rejected: c.rejected.Load(), InFlight: c.inFlight.Load(), Suspensions: c.suspensions.Load(),
		BusyRetries: c.retries.Load(), Limited: c.limited.Load(), Probes: c.probes.Load(), FailedProbes: c.failedProbes.Load(),
		PassedTurns: c.passedTurns.Load(), Errors: map[errorcodes.Code]uint64{},
	}
	s.Latency, s.Requests = c.latency.Read()
	s.Responses, s.Successes = c.responses.Read()
	c.mu.Lock()
	defer c.mu.Unlock()
	for code, count := range c.errors {
		s.Errors[code], s.Failures = count, s.Failures+count
	}
	s.BusySignals, s.BusyGiveUps = maps.Clone(c.busy), c.giveUps
	return s, c.lastError
}
