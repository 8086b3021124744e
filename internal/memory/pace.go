package memory

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync/atomic"
)

// headroom is how much garbage may gather between collections, however little is in use. By Go's own pacing,
// a relay that holds 3 MB would collect dozens of times a second.
const headroom = 16 << 20

// PaceCollector gives a small heap its headroom, and leaves a large one to Go's default. GOGC overrides it.
func PaceCollector() {
	if os.Getenv("GOGC") == "" && !paced.Swap(true) {
		pace(0)
	}
}

var paced atomic.Bool

// pace runs again after each collection.
func pace(current int) {
	percent := percentFor(inUse())
	if percent != current {
		debug.SetGCPercent(percent)
	}
	runtime.AddCleanup(new(*byte), pace, percent)
}

// percentFor moves in coarse steps, as each change stops the world. At 400, Go's least heap is the headroom.
func percentFor(inUse int64) int {
	return 100 * int(min(max(headroom/max(inUse, 1), 1), 4))
}
