package mediator

import (
	"sync"
	"sync/atomic"

	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

const maxParts = 1_000_000

// fanOut runs branches of a flow, each on a copy of its message, so many at a time.
// The copies are made as they are needed, so memory goes by the parallelism and not by the number of parts.
type fanOut struct {
	parts, parallelism int
	// parentGoesOn makes the caller wait for branches that run in order.
	parentGoesOn bool
	// begin is a branch's first step.
	begin func(b *Flow, i int) error
	// ended, if it is set, sees each branch once it has run.
	ended func(b *Flow, i int)
}

// run starts the branches of f, which nothing may change afterwards.
func (o fanOut) run(f *Flow) error {
	if o.parts > maxParts {
		return errorcodes.Errorf(errorcodes.Mediation, "A message cannot be split into more than %d parts", maxParts)
	}
	var taken atomic.Int64
	work := func() {
		for i := int(taken.Add(1)) - 1; i < o.parts; i = int(taken.Add(1)) - 1 {
			if err := o.branch(f, i); err != nil {
				f.Message.Exchange().Fail(err)
				return
			}
		}
	}
	if o.parallelism == 1 && o.parentGoesOn {
		work()
		return nil
	}
	for range min(o.parts, o.parallelism) {
		if err := f.offspring.start(f.Message.Exchange(), work); err != nil {
			return err
		}
	}
	return nil
}

func (o fanOut) branch(f *Flow, i int) error {
	if err := f.Message.Context().Err(); err != nil {
		return err
	}
	part, err := f.Message.Clone() // f's message is a clone itself, so this only reads it
	if err != nil {
		return err
	}
	b := f.Branch(part)
	b.offspring = &offspring{}
	b.then(Func(func(b *Flow) error { return o.begin(b, i) }))
	if b.Run(); o.ended != nil {
		o.ended(b, i)
	}
	b.offspring.wait()
	return nil
}

// offspring counts the goroutines that one part has started. The part is not over until they are, or a split
// inside it would undo the order and the bound of the one around it. Unlike a WaitGroup, it may grow at any time.
type offspring struct {
	mu      sync.Mutex
	ended   sync.Cond
	running int
}

// start runs fn as a branch of the exchange. A nil offspring counts nothing.
func (o *offspring) start(x *message.Exchange, fn func()) error {
	if o == nil {
		return x.Go(fn)
	}
	o.add(1)
	err := x.Go(func() {
		defer o.add(-1)
		fn()
	})
	if err != nil {
		o.add(-1)
	}
	return err
}

func (o *offspring) add(n int) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.running += n
	o.ended.Broadcast()
}

func (o *offspring) wait() {
	o.mu.Lock()
	defer o.mu.Unlock()
	for o.ended.L = &o.mu; o.running > 0; {
		o.ended.Wait()
	}
}
