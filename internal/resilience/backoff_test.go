package resilience

import (
	"math"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

const ms = time.Millisecond

func TestBackoffStrategies(t *testing.T) {
	for strategy, want := range map[Strategy][]time.Duration{
		Immediate:   {0, 0, 0, 0, 0},
		Fixed:       {100 * ms, 100 * ms, 100 * ms, 100 * ms, 100 * ms},
		Linear:      {100 * ms, 200 * ms, 300 * ms, 400 * ms, 450 * ms},
		Exponential: {100 * ms, 200 * ms, 400 * ms, 450 * ms, 450 * ms},
	} {
		for retry, wait := range want {
			assert.Equal(t, wait, Backoff{Strategy: strategy, Delay: 100 * ms, MaxDelay: 450 * ms}.Wait(retry))
		}
	}
}

func TestBackoffSpread(t *testing.T) {
	for name, c := range map[string]struct {
		Backoff
		low, high time.Duration
	}{
		"random":            {Backoff{Strategy: Random, Delay: 50 * ms, MaxDelay: 250 * ms}, 50 * ms, 250 * ms},
		"jitter":            {Backoff{Delay: 100 * ms, Jitter: 0.2}, 320 * ms, 480 * ms},
		"jitter at the cap": {Backoff{Delay: 100 * ms, MaxDelay: 200 * ms, Jitter: 0.2}, 160 * ms, 200 * ms},
		"fixed has none":    {Backoff{Strategy: Fixed, Delay: 100 * ms, Jitter: 0.2}, 100 * ms, 100 * ms},
	} {
		low, high := time.Hour, time.Duration(0)
		for range 2000 {
			wait := c.Wait(2)
			low, high = min(low, wait), max(high, wait)
		}
		margin := (c.high - c.low) / 10
		assert.True(t, low >= c.low && low <= c.low+margin, "%s: lowest %v", name, low)
		assert.True(t, high <= c.high && high >= c.high-margin, "%s: highest %v", name, high)
	}
}

func TestBackoffNeverOverflows(t *testing.T) {
	assert.Equal(t, time.Duration(math.MaxInt64), Backoff{Delay: time.Second}.Wait(5000))
	assert.Equal(t, time.Minute, Backoff{Strategy: Linear, Delay: time.Second, MaxDelay: time.Minute}.Wait(math.MaxInt))
	assert.Zero(t, Backoff{}.Wait(5000))
	assert.Equal(t, 2250*ms, Backoff{Delay: time.Second, Factor: 1.5}.Wait(2))
}

func TestRetryAfter(t *testing.T) {
	now := time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)
	for header, want := range map[string]time.Duration{
		"2": 2 * time.Second,
		"0": 0,
		now.Add(90 * time.Second).Format(http.TimeFormat): 90 * time.Second,
		now.Add(-time.Hour).Format(http.TimeFormat):       0,
		"99999999999999999999999":                         math.MaxUint32 * time.Second,
	} {
		wait, ok := RetryAfter(" "+header+" ", now)
		assert.True(t, ok, header)
		assert.Equal(t, want, wait, header)
	}
	for _, header := range []string{"", "-1", "1.5", "soon"} {
		_, ok := RetryAfter(header, now)
		assert.False(t, ok, header)
	}
}
