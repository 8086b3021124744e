// Package resilience holds the policies that protect a struggling backend: back-off, the busy signal and its
// retry budget, the per-host fail-safe and the concurrency limit. They know nothing of endpoints or transports.
package resilience

import (
	"math"
	"math/rand/v2"
	"net/http"
	"strconv"
	"strings"
	"time"
)

// Strategy is how the wait changes from one retry to the next.
type Strategy int

// The strategies.
const (
	Exponential Strategy = iota // Delay, then Factor times longer each time
	Immediate                   // no wait
	Fixed                       // always Delay
	Random                      // anything from Delay to MaxDelay
	Linear                      // Delay, 2 × Delay, 3 × Delay, ...
)

// Backoff spaces out retries. It keeps no state, so it can be shared.
type Backoff struct {
	Strategy Strategy
	// Delay is the first wait.
	Delay time.Duration
	// MaxDelay caps every wait, jitter included. Zero means no cap.
	MaxDelay time.Duration
	// Factor is the growth of Exponential. Zero means 2.
	Factor float64
	// Jitter spreads a Linear or Exponential wait evenly over that share of it, to either side.
	Jitter float64
}

// Wait is the pause before a retry. The first retry is number 0. It never overflows.
func (b Backoff) Wait(retry int) time.Duration {
	if b.Strategy == Immediate {
		return 0
	}
	wait, spread := float64(b.Delay), b.Jitter*(2*rand.Float64()-1)
	switch b.Strategy {
	case Random:
		return b.capped(wait + rand.Float64()*float64(max(b.MaxDelay-b.Delay, 0)))
	case Linear:
		wait *= float64(retry) + 1
	case Exponential:
		wait *= math.Pow(b.factor(), float64(retry))
	default:
		spread = 0
	}
	// Capping before the jitter too keeps the waits spread once they have reached the cap.
	return b.capped(float64(b.capped(wait)) * (1 + spread))
}

func (b Backoff) factor() float64 {
	if b.Factor == 0 {
		return 2
	}
	return b.Factor
}

func (b Backoff) capped(wait float64) time.Duration {
	limit := b.MaxDelay
	if limit <= 0 {
		limit = math.MaxInt64
	}
	switch {
	case wait >= float64(limit):
		return limit
	case wait > 0:
		return time.Duration(math.Round(wait))
	}
	return 0 // NaN too: no delay times an infinite factor
}

// RetryAfter reads a Retry-After header, in seconds or as a date. A date that has passed gives 0.
func RetryAfter(header string, now time.Time) (wait time.Duration, ok bool) {
	header = strings.TrimSpace(header)
	if header != "" && strings.Trim(header, "0123456789") == "" {
		seconds, _ := strconv.ParseUint(header, 10, 32) // out of range gives the largest, 136 years
		return time.Duration(seconds) * time.Second, true
	}
	date, err := http.ParseTime(header)
	if err != nil {
		return 0, false
	}
	return max(date.Sub(now), 0), true
}
