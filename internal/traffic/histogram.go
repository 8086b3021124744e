// Package traffic counts messages and their latency without a lock.
package traffic

import (
	"slices"
	"strconv"
	"sync/atomic"
	"time"
)

var bounds = [...]time.Duration{
	time.Millisecond, 2500 * time.Microsecond, 5 * time.Millisecond, 10 * time.Millisecond, 25 * time.Millisecond,
	50 * time.Millisecond, 100 * time.Millisecond, 250 * time.Millisecond, 500 * time.Millisecond,
	time.Second, 2500 * time.Millisecond, 5 * time.Second, 10 * time.Second, 30 * time.Second, time.Minute,
}

// Latency is a Histogram at one moment.
type Latency struct {
	SumSeconds float64 `json:"sumSeconds"`
	// Buckets are cumulative. The number of requests is the count with no bound.
	Buckets []Bucket `json:"buckets"`
}

// Bucket counts the requests that took at most a time.
type Bucket struct {
	Seconds float64 `json:"le"`
	Count   uint64  `json:"count"`
}

// Histogram counts requests by how long they took. The zero value is empty.
type Histogram struct {
	microseconds atomic.Int64
	counts       [len(bounds) + 1]atomic.Uint64
}

// Add counts one request.
func (h *Histogram) Add(took time.Duration) {
	bucket, _ := slices.BinarySearch(bounds[:], took)
	h.counts[bucket].Add(1)
	h.microseconds.Add(took.Microseconds())
}

// Read returns the counts so far.
func (h *Histogram) Read() (l Latency, requests uint64) {
	l = Latency{SumSeconds: float64(h.microseconds.Load()) / 1e6, Buckets: make([]Bucket, len(bounds))}
	for i := range h.counts {
		if requests += h.counts[i].Load(); i < len(bounds) {
			l.Buckets[i] = Bucket{bounds[i].Seconds(), requests}
		}
	}
	return l, requests
}

// Statuses counts responses by the class of their HTTP status.
type Statuses [10]atomic.Uint64

// Add counts one. A status of 0 is for a transport that has none.
func (s *Statuses) Add(status int) { s[min(max(status/100, 0), len(s)-1)].Add(1) }

// Read returns the classes that have been seen, as "2xx", and the count of all, with those that had no status.
func (s *Statuses) Read() (classes map[string]uint64, total uint64) {
	classes = map[string]uint64{}
	for class := range s {
		count := s[class].Load()
		if total += count; class > 0 && count > 0 {
			classes[strconv.Itoa(class)+"xx"] = count
		}
	}
	return classes, total
}
