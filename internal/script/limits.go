package script

import (
	"context"
	"errors"
	"fmt"
	"runtime/metrics"
	"time"

	"github.com/dlclark/regexp2/v2"
)

const (
	// DefaultTimeout is how long a script may run on one message.
	DefaultTimeout = 5 * time.Second
	// maxGrowth is how much the heap may grow while one script runs. The runtime cannot count a script's own.
	maxGrowth     = 512 << 20
	watchInterval = 20 * time.Millisecond
)

func init() { //nolint:gochecknoinits // goja cannot interrupt a match, and this is the only way to give it a limit
	regexp2.DefaultMatchTimeout = min(regexp2.DefaultMatchTimeout, DefaultTimeout+time.Second)
}

// watch interrupts the script when it passes a limit, until the returned function is called.
// A script that ends within one interval costs only a timer.
func (r *run) watch() (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	r.done = ctx.Done()
	deadline, engine := time.Now().Add(r.Timeout), r.m.Context()
	timer := time.AfterFunc(watchInterval, func() {
		defer cancel()
		for heap := liveHeap(); ctx.Err() == nil; time.Sleep(watchInterval) {
			var reason error
			switch {
			case engine.Err() != nil:
				reason = errors.New("the engine is stopping")
			case time.Now().After(deadline):
				reason = fmt.Errorf("it ran for more than %v (esb:timeout)", r.Timeout)
			case liveHeap() > heap+maxGrowth:
				reason = fmt.Errorf("memory grew by more than %d MiB while it ran", maxGrowth>>20)
			default:
				continue
			}
			r.vm.Interrupt(reason)
			return
		}
	})
	return func() {
		timer.Stop()
		cancel()
	}
}

func liveHeap() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}
