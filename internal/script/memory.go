package script

import (
	"runtime"
	"runtime/metrics"
	"slices"
	"sync"
)

// heapWatch finds the script that is eating memory. Go cannot count one goroutine's, so it goes by when the heap grew:
// of the scripts that have seen it grow too much, the last to start is the one that the growth came with.
type heapWatch struct {
	maxGrowth uint64

	mu       sync.Mutex
	suspects []*suspect // in the order in which they started
}

// suspect is a script that has run for a while.
type suspect struct{ lowest uint64 }

var processHeap = &heapWatch{maxGrowth: 512 << 20}

func (h *heapWatch) watch() *suspect {
	live, _ := heapSize()
	s := &suspect{lowest: live}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.suspects = append(h.suspects, s)
	return s
}

func (h *heapWatch) forget(s *suspect) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.suspects = slices.DeleteFunc(h.suspects, func(other *suspect) bool { return other == s })
}

func (h *heapWatch) blames(s *suspect) bool {
	const panicFactor = 4 // past this, stopping one script at a time is too slow
	h.mu.Lock()
	defer h.mu.Unlock()
	live, withGarbage := heapSize()
	s.lowest = min(s.lowest, live)
	if live > s.lowest+panicFactor*h.maxGrowth {
		return true
	}
	if h.lastToSee(withGarbage) != s {
		return false
	}
	runtime.GC() // garbage is nobody's fault, and that includes what a stopped script left
	live, _ = heapSize()
	return h.lastToSee(live) == s
}

// lastToSee returns the newest suspect for which a heap of that size has grown too much, or nil.
func (h *heapWatch) lastToSee(size uint64) *suspect {
	for _, s := range slices.Backward(h.suspects) {
		if size > s.lowest+h.maxGrowth {
			return s
		}
	}
	return nil
}

// heapSize returns what the last collection found alive, and all that is allocated now.
func heapSize() (live, withGarbage uint64) {
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(samples)
	return samples[0].Value.Uint64(), samples[1].Value.Uint64()
}
