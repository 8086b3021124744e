// Package mediator runs a message through sequences. Each mediator is in the file that bears its config keyword.
//
// A program that embeds esb needs only [ClassFunc]. The rest is how the parser builds a config's mediators
// and how the engine runs them: a [Flow] takes a message through a [Sequence] of [Mediator] steps.
package mediator

import (
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/esb/esb/internal/trace"
	"github.com/esb/esb/synapse/message"
)

// Mediator is one step of a sequence. It is shared by all messages, so it keeps what is a message's on the Flow.
// An error is a fault, and goes to the nearest handler.
type Mediator interface {
	Mediate(f *Flow) error
}

// Func is a mediator without settings.
type Func func(f *Flow) error

// Mediate calls the function.
func (fn Func) Mediate(f *Flow) error { return fn(f) }

// Flow is one message on its way through a service. What is left to do is an explicit stack rather than
// Go's own, so that a branch can take a copy: that is how a split message carries on past its parent.
type Flow struct {
	// Message is the current one. A call replaces it with the response.
	Message *message.Message

	library      *Library
	service      *Service
	stack        []frame
	step         *Mediator // the latest to have begun, for the log of a fault
	called       bool      // a non-blocking call has returned
	faulted      bool
	holdsReply   bool // it runs on the goroutine that writes the client's reply
	detours      int  // faults and response flows so far, which could otherwise feed each other for ever
	miss         *cacheMiss
	offspring    *offspring // of the part of a split that this flow comes of
	transactions transactions
	// How a branch ended, for the mediator that started it.
	finished, dropped, failed bool
	inline                    [4]frame
}

// frame is a sequence in progress.
type frame struct {
	steps   []Mediator     // those still to run
	onError *Sequence      // nil once it has been used
	params  message.Params // the template arguments that the steps see
	depth   int            // of sequence and template calls
	// barrier marks where a branch of iterate or clone ends, unless a call has returned in it.
	barrier bool
}

// Enter makes the sequence's steps the next to run. A nil sequence has none.
func (f *Flow) Enter(s *Sequence) {
	if s != nil {
		f.push(frame{steps: s.Steps, onError: s.OnError})
	}
}

// then makes the steps the next to run, before whatever was entered earlier.
func (f *Flow) then(steps ...Mediator) { f.push(frame{steps: steps}) }

// Stop ends the flow after the current mediator.
func (f *Flow) Stop() {
	for i := range f.stack {
		f.stack[i].steps = nil
	}
}

// Faulted reports whether the flow is in a fault handler.
func (f *Flow) Faulted() bool { return f.faulted }

// Branch returns a flow for m that has the rest of this one still to run, and the same fault handlers.
// To keep it from running that rest, Stop it before giving it steps of its own.
func (f *Flow) Branch(m *message.Message) *Flow {
	return &Flow{
		Message: m, library: f.library, service: f.service, stack: slices.Clone(f.stack),
		faulted: f.faulted, detours: f.detours, miss: f.miss, offspring: f.offspring, transactions: f.transactions,
	}
}

// suspend ends the flow, which touches its message no more, and returns one that carries on from here.
func (f *Flow) suspend() *Flow {
	rest := f.Branch(f.Message)
	rest.called, f.faulted = f.called, false
	f.Stop()
	return rest
}

// start runs the flow on a goroutine of its own.
func (f *Flow) start() error { return f.offspring.start(f.Message.Exchange(), f.Run) }

// Run runs the flow to its end, fault handlers included.
func (f *Flow) Run() {
	for err := f.runSteps(); err != nil; err = f.runSteps() {
		f.fault(err)
	}
	if f.faulted && acceptsEarly(f.Message) {
		f.Message.Exchange().Answer(nil)
	}
}

func (f *Flow) runSteps() (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("a mediator panicked: %v\n%s", p, debug.Stack())
		}
	}()
	traced := trace.Of(f.Message.Context())
	for len(f.stack) > 0 {
		top := &f.stack[len(f.stack)-1]
		if len(top.steps) == 0 {
			if top.barrier && !f.called {
				f.Stop()
			}
			f.stack = f.stack[:len(f.stack)-1]
			continue
		}
		f.step = &top.steps[0]
		top.steps = top.steps[1:]
		f.Message.Params = top.params
		if err := f.mediate(f.step, traced); err != nil {
			return err
		}
	}
	return nil
}

func (f *Flow) mediate(step *Mediator, traced *trace.Trace) error {
	if traced == nil {
		return (*step).Mediate(f)
	}
	return traced.Mediator(step, f.Message, len(f.stack), func() error { return (*step).Mediate(f) })
}

// push adds a frame, which inherits the template arguments and the depth of the one below.
func (f *Flow) push(next frame) {
	if n := len(f.stack); n > 0 {
		next.params, next.depth = f.stack[n-1].params, f.stack[n-1].depth
	}
	f.stack = append(f.stack, next)
}

// call is Enter for a sequence reached by name, which may be recursive.
func (f *Flow) call(s *Sequence) error {
	f.Enter(s)
	top := &f.stack[len(f.stack)-1]
	top.depth++
	if limit := f.Message.Exchange().Limits().MaxCallDepth; top.depth > limit {
		top.onError = nil // each level of a recursion would otherwise get its turn at handling it
		return tooDeep(limit)
	}
	return nil
}

// restart leaves only the service's fault handlers, for a request or a response that begins its way.
func (f *Flow) restart() {
	f.stack = f.stack[:0]
	if f.library.fault != nil {
		f.push(frame{onError: f.library.fault})
	}
	if f.service.Fault != nil {
		f.push(frame{onError: f.service.Fault})
	}
}

// hasRest reports whether any step is still to run.
func (f *Flow) hasRest() bool {
	for _, fr := range slices.Backward(f.stack) {
		if len(fr.steps) > 0 || fr.barrier && !f.called {
			return len(fr.steps) > 0
		}
	}
	return false
}

// isResponse is the direction, which the RESPONSE property overrides.
func (f *Flow) isResponse() bool {
	if text, ok := f.Message.Property(message.Default, "RESPONSE").(string); ok {
		return f.Message.IsTrue(message.Default, "RESPONSE") || f.Message.Response && (f.library.apache || text == "")
	}
	return f.Message.Response
}
