package transport

import (
	"context"
	"math"
	"time"

	"golang.org/x/time/rate"
)

// MaxWorkers bounds the messages that one listener mediates at once.
const MaxWorkers = 1000

// Workers is how many messages a listener mediates at once, unless a setting of its transport says.
// Only inbound endpoints have "sequential".
func Workers(s *Settings) int {
	const parallel = 16
	if s.Bool("sequential", true) {
		return 1
	}
	return parallel
}

// Throttle paces a listener. A nil one does not.
type Throttle rate.Limiter

// ReadThrottle reads WSO2's settings for so many messages a minute, hour or day.
func ReadThrottle(s *Settings, prefix string) *Throttle {
	units := map[string]time.Duration{"minute": time.Minute, "hour": time.Hour, "day": 24 * time.Hour}
	unit := units[s.Choice(prefix+"timeUnit", "minute", "hour", "day")]
	count := s.Int(prefix+"count", s.Int(prefix+"limitPerMinute", 60, 1, math.MaxInt32), 1, math.MaxInt32)
	burst := 1
	if s.Choice(prefix+"mode", "fixed-interval", "fixed_interval", "batch") == "batch" {
		burst = count
	}
	if !s.Bool(prefix+"enabled", false) {
		return nil
	}
	return (*Throttle)(rate.NewLimiter(rate.Limit(float64(count)/unit.Seconds()), burst))
}

// Wait returns when the next message may go, or false if ctx ends first.
func (t *Throttle) Wait(ctx context.Context) bool {
	return t == nil || (*rate.Limiter)(t).Wait(ctx) == nil
}
