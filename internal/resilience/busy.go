package resilience

import (
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/esb/esb/synapse/errorcodes"
)

// Statuses is a set of HTTP statuses.
type Statuses []int

// Has reports whether status is in the set.
func (s Statuses) Has(status int) bool { return slices.Contains(s, status) }

// NoBudget as BusySignal.Budget lifts the limit on retries across messages.
const NoBudget = -1

// BusySignal says which outcomes mean "try again shortly", and how patiently to do so.
type BusySignal struct {
	Statuses Statuses
	// Errors are the transport errors to retry. Any but a failure to connect may repeat a request that was received.
	Errors  []errorcodes.Code
	Backoff Backoff
	// MaxRetries counts the resends of one message.
	MaxRetries int
	// Deadline runs from the start of the first attempt. No wait ends after it, though an attempt may.
	Deadline time.Duration
	// Budget is the share of an endpoint's recent requests that all its messages together may add in retries.
	Budget float64
}

// Interactive is the policy for a client that is waiting.
func Interactive() BusySignal {
	return BusySignal{
		Statuses:   Statuses{http.StatusTooManyRequests, http.StatusBadGateway, http.StatusServiceUnavailable},
		Errors:     []errorcodes.Code{errorcodes.ConnectFailed, errorcodes.ConnectTimeout},
		Backoff:    Backoff{Strategy: Exponential, Delay: 50 * time.Millisecond, MaxDelay: time.Second, Jitter: 0.2},
		MaxRetries: 3,
		Deadline:   3 * time.Second,
		Budget:     0.2,
	}
}

// Batch is the policy for work that nobody waits on.
func Batch() BusySignal {
	b := Interactive()
	b.Backoff.Delay, b.Backoff.MaxDelay = time.Second, time.Minute
	b.MaxRetries, b.Deadline = 10, 10*time.Minute
	return b
}

// GiveUp is why a message is not retried. The empty value means that it is.
type GiveUp string

// The reasons to give up.
const (
	OutOfRetries GiveUp = "maxRetries reached"
	OutOfTime    GiveUp = "the wait would pass the deadline"
	OutOfBudget  GiveUp = "the retry budget is spent"
)

// Plan decides on retry number retry, from 0, of a message whose first attempt began elapsed ago.
// A retry that it grants is taken from the budget.
func (b *BusySignal) Plan(retry int, elapsed, retryAfter time.Duration, budget *Budget) (time.Duration, GiveUp) {
	wait := max(b.Backoff.Wait(retry), retryAfter)
	switch {
	case retry >= b.MaxRetries:
		return 0, OutOfRetries
	case wait > b.Deadline-elapsed:
		return 0, OutOfTime
	case b.Budget != NoBudget && !budget.withdraw(b.Budget):
		return 0, OutOfBudget
	}
	return wait, ""
}

const (
	budgetSeconds = 10 // how far back "recent" goes
	budgetFloor   = 10 // retries a second that are allowed whatever the traffic
)

// Budget weighs an endpoint's recent retries against its recent requests. The zero value is ready.
type Budget struct {
	mu      sync.Mutex
	start   time.Time
	seconds [budgetSeconds]tally
}

type tally struct{ second, requests, retries int64 }

// Deposit notes a message's first attempt.
func (b *Budget) Deposit() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.current().requests++
}

func (b *Budget) withdraw(share float64) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	now := b.current()
	var requests, retries int64
	for _, t := range b.seconds {
		if now.second-t.second < budgetSeconds {
			requests, retries = requests+t.requests, retries+t.retries
		}
	}
	if float64(retries) >= budgetFloor*budgetSeconds+share*float64(requests) {
		return false
	}
	now.retries++
	return true
}

func (b *Budget) current() *tally {
	if b.start.IsZero() {
		b.start = time.Now()
	}
	second := int64(time.Since(b.start) / time.Second)
	t := &b.seconds[second%budgetSeconds]
	if t.second != second {
		*t = tally{second: second}
	}
	return t
}
