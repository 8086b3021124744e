package script

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/dlclark/regexp2/v2"
)

const (
	// DefaultTimeout is how long a script may run on one message.
	DefaultTimeout = 5 * time.Second
	watchInterval  = 20 * time.Millisecond
)

func init() { //nolint:gochecknoinits // goja cannot interrupt a match, and this is the only way to give it a limit
	regexp2.DefaultMatchTimeout = min(regexp2.DefaultMatchTimeout, DefaultTimeout+time.Second)
}

// watch interrupts the script when it passes a limit, until the returned function is called.
// A script that ends within one interval costs only a timer.
func (r *run) watch() (stop func()) {
	r.interrupted = make(chan struct{})
	ended, vm, interrupted := make(chan struct{}), r.vm, r.interrupted
	deadline, timeout, engine := time.Now().Add(r.Timeout), r.Timeout, r.m.Context()
	heap := cmp.Or(r.heap, processHeap)
	timer := time.AfterFunc(watchInterval, func() {
		memory := heap.watch()
		defer heap.forget(memory)
		if reason := awaitLimit(engine, ended, deadline, timeout, heap, memory); reason != nil {
			vm.Interrupt(reason)
			close(interrupted)
			<-ended // until then it holds its memory, for which no other script must be blamed
		}
	})
	return func() {
		timer.Stop()
		close(ended)
	}
}

func awaitLimit(engine context.Context, ended <-chan struct{}, deadline time.Time, timeout time.Duration, heap *heapWatch, memory *suspect) error {
	for {
		switch {
		case time.Now().After(deadline):
			return fmt.Errorf("it ran for more than %v (esb:timeout)", timeout)
		case heap.blames(memory):
			return fmt.Errorf("memory grew by more than %d MiB while it ran", heap.maxGrowth>>20)
		}
		select {
		case <-ended:
			return nil
		case <-engine.Done():
			return errors.New("the engine is stopping")
		case <-time.After(watchInterval):
		}
	}
}
