// Package memory fits the garbage collector to a server, and tells when the process is running short.
// Its settings are the whole process's, so only a command may use it.
package memory

import (
	"log/slog"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync/atomic"
	"time"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

const (
	// lookEvery spares most messages the microsecond that a look costs.
	lookEvery = time.Millisecond
	// collectEvery is for a process that is short. It takes no work, so it would not collect by itself.
	collectEvery = 500 * time.Millisecond
)

// Available is the memory of the process's container or, outside one, of the machine.
func Available() int64 {
	least := uint64(math.MaxInt64)
	for _, source := range []memlimit.Provider{memlimit.FromCgroup, memlimit.FromSystem} {
		if limit, err := source(); err == nil {
			least = min(least, limit)
		}
	}
	return int64(least)
}

// Budget is the memory that the process may use.
type Budget struct {
	limit  int64
	logger *slog.Logger
	began  time.Time
	looked atomic.Int64 // as a time since began
	short  atomic.Bool
}

// NewBudget has the collector keep the process below limit, unless GOMEMLIMIT already tells it a limit.
func NewBudget(limit int64, logger *slog.Logger) *Budget {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(limit / 3 * 2) // the rest is for the program's code and the kernel's socket buffers
	}
	return &Budget{limit: limit, logger: logger, began: time.Now()}
}

// Short reports that new work should be refused. It accepts nil.
func (b *Budget) Short() bool {
	if b == nil {
		return false
	}
	now, last := int64(time.Since(b.began)), b.looked.Load()
	if now-last > int64(lookEvery) && b.looked.CompareAndSwap(last, now) && b.spent() && b.short.CompareAndSwap(false, true) {
		b.logger.Warn("memory is short, so new messages are refused (--max-memory)", "limit", b.limit)
		go b.awaitRelief()
	}
	return b.short.Load()
}

// spent leaves half of the limit for garbage, and for the responses to what has been admitted.
func (b *Budget) spent() bool { return inUse() > b.limit/2 }

func (b *Budget) awaitRelief() {
	for b.spent() {
		time.Sleep(collectEvery)
		runtime.GC()
	}
	b.short.Store(false)
	b.logger.Info("memory is no longer short")
}

// inUse is what the last collection left, and the stacks.
func inUse() int64 {
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/heap/stacks:bytes"}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64() + samples[1].Value.Uint64())
}
