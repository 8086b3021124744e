package queue

import (
	"math"
	"time"
)

// Nanos is how stores keep a time. The zero time becomes the least number.
func Nanos(t time.Time) int64 {
	if t.IsZero() {
		return math.MinInt64
	}
	return t.UnixNano()
}

// Time undoes Nanos.
func Time(nanos int64) time.Time {
	if nanos == math.MinInt64 {
		return time.Time{}
	}
	return time.Unix(0, nanos)
}
