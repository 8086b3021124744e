package traffic

import (
	"sync/atomic"
	"time"
)

// Counters are a service's totals since the engine started.
type Counters struct {
	Requests uint64 `json:"requests"`
	// Failures were answered with a 5xx status, or had a fault that nothing handled.
	Failures  uint64            `json:"failures"`
	InFlight  int64             `json:"inFlight"`
	Responses map[string]uint64 `json:"responses"`
	// Latency is the time until the reply is ready to be written.
	Latency Latency `json:"latency"`
}

// Meter counts the messages of one service.
type Meter struct {
	inFlight atomic.Int64
	failures atomic.Uint64
	statuses Statuses
	latency  Histogram
}

// epoch makes a reading of the clock cheaper: time.Since asks only for the monotonic one.
var epoch = time.Now()

// Begin counts a message as in flight, and returns what End needs.
func (m *Meter) Begin() (began time.Duration) {
	m.inFlight.Add(1)
	return time.Since(epoch)
}

// End counts a message's outcome.
func (m *Meter) End(began time.Duration, status int, failed bool) {
	m.latency.Add(time.Since(epoch) - began)
	m.statuses.Add(status)
	if failed {
		m.failures.Add(1)
	}
	m.inFlight.Add(-1)
}

// Read returns the totals so far.
func (m *Meter) Read() Counters {
	c := Counters{Failures: m.failures.Load(), InFlight: m.inFlight.Load()}
	c.Responses, _ = m.statuses.Read()
	c.Latency, c.Requests = m.latency.Read()
	return c
}
