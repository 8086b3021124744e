package message

import (
	"context"
	"errors"
	"io"
	"sync"
	"sync/atomic"
	"time"
)

// maxBranches ends a flow that splits itself without end.
const maxBranches = 1_000_000

var errTooManyBranches = errors.New("the message split into more than a million branches")

// Origin describes the request as it arrived. It is fixed once mediation starts.
type Origin struct {
	// Transport is the scheme: http, https, jms, rabbitmq or vfs. It is empty for a task's message.
	Transport string
	// Method and Target are the request line's, byte for byte. Host is the Host header.
	Method, Target, Host string
	// RemoteAddr is the client's IP address.
	RemoteAddr string
	// ContentType and Accept decide the format of a reply that the engine makes up.
	ContentType, Accept string
	// REST is false for a SOAP request.
	REST bool
	// HasBody tells a GET that came with a body from one that gained it later.
	HasBody bool
	// Hops counts the times that the request has already been through this process's HTTP ports.
	Hops int

	// Proxy, or API with its fields, name the service that took the request.
	Proxy, API, APIContext, APIVersion string
	// Service names whatever started the message: also an inbound endpoint, a task, a processor or a channel.
	Service string
	// SubPath is the target after the API's context and version, with its query.
	SubPath string
}

// Client is the waiting side of an exchange.
type Client interface {
	// Gone reports, without blocking, whether the client has hung up.
	Gone() bool
}

// Exchange is one client's request, shared by every message that comes of it. It is answered at most once,
// and owns what those messages borrow: buffers, connections and spool files.
//
// A listener fills in the request and mediates it on its own goroutine; then it calls Wait, writes the reply,
// and calls Close. Branches started with Go may outlive all that.
type Exchange struct {
	Origin Origin
	// Client is nil when nobody waits, or the transport cannot tell.
	Client Client

	ctx         context.Context
	limits      *Limits
	reserved    atomic.Int64
	largestTree atomic.Int64
	arenas      atomic.Int32

	mu        sync.Mutex
	changed   sync.Cond
	outcome   Outcome
	running   int // holds that are not yet released
	started   int
	awaited   bool // the flow on the listener's goroutine has ended
	postponed []*postponed
	closed    bool
	cautious  bool // see AcceptLast
	operation table
	cleanups  []io.Closer
	inline    [4]io.Closer // spares the usual exchange an allocation
}

// Outcome is how an exchange was settled.
type Outcome struct {
	// Answered is true once the client's answer is decided: Reply, or a bare acceptance if that is nil.
	Answered bool
	Reply    *Message
	// Failure is the first fault of any flow. It is the answer when there is no other.
	Failure error
	// Unhandled is true if some fault had no handler in the config.
	Unhandled bool
}

// Limits are the engine's.
func (x *Exchange) Limits() *Limits { return x.limits }

// Answer gives the client its reply, or with nil a bare acceptance. Only the first answer counts,
// and its message is no longer the caller's.
func (x *Exchange) Answer(reply *Message) (first bool) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.outcome.Answered {
		return false
	}
	x.outcome.Answered, x.outcome.Reply = true, reply
	x.changed.Broadcast()
	return true
}

// AcceptLast keeps a bare acceptance from the client until every branch has ended, and turns it
// into the failure if there is one. It is for branches that store the message. A reply is not held.
func (x *Exchange) AcceptLast() {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.cautious = true
}

// Answered reports whether the client's answer is decided.
func (x *Exchange) Answered() bool {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.outcome.Answered
}

// Fail notes a fault, which the client gets if every flow ends without an answer.
func (x *Exchange) Fail(err error) { x.fail(err, true) }

// FailHandled is Fail for a fault that the config has a handler for.
func (x *Exchange) FailHandled(err error) { x.fail(err, false) }

func (x *Exchange) fail(err error, unhandled bool) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.outcome.Unhandled = x.outcome.Unhandled || unhandled
	if x.outcome.Failure == nil {
		x.outcome.Failure = err
	}
}

// Hold keeps the exchange open, and an unanswered client waiting, until Release.
func (x *Exchange) Hold() {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.running++
}

// Release ends one Hold.
func (x *Exchange) Release() {
	x.mu.Lock()
	x.running--
	x.resumeIfIdle()
	x.changed.Broadcast()
	x.finish()
}

// Go runs a branch on its own goroutine, under a hold.
func (x *Exchange) Go(branch func()) error {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.started++; x.started > maxBranches {
		return errTooManyBranches
	}
	x.running++
	go func() {
		defer x.Release()
		branch()
	}()
	return nil
}

// Wait blocks until there is an answer, or nothing is left that could give one. After it, no answer counts.
func (x *Exchange) Wait() Outcome { return x.wait(false) }

// WaitAll is Wait for a listener that acknowledges a message only when every branch has ended.
func (x *Exchange) WaitAll() Outcome { return x.wait(true) }

func (x *Exchange) wait(all bool) Outcome {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.changed.L, x.awaited = &x.mu, true
	x.resumeIfIdle()
	provisional := func() bool { return x.cautious && x.outcome.Reply == nil }
	for x.running > 0 && (all || !x.outcome.Answered || provisional()) {
		x.changed.Wait()
	}
	outcome := x.outcome
	if provisional() && outcome.Failure != nil {
		outcome.Answered = false
	}
	x.outcome.Answered = true
	return outcome
}

// Abandoned reports whether a client still awaited its answer and has hung up.
func (x *Exchange) Abandoned() bool {
	x.mu.Lock()
	defer x.mu.Unlock()
	return !x.outcome.Answered && x.Client != nil && x.Client.Gone()
}

// Sleep waits for d. It returns false, early, if the engine is stopping or the exchange is abandoned.
func (x *Exchange) Sleep(d time.Duration) bool {
	const clientCheck = 500 * time.Millisecond
	for end := time.Now().Add(d); d > 0 && !x.Abandoned(); d = time.Until(end) {
		select {
		case <-time.After(min(d, clientCheck)):
		case <-x.ctx.Done():
			return false
		}
	}
	return !x.Abandoned()
}

// Defer closes c when the exchange is over.
func (x *Exchange) Defer(c io.Closer) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.cleanups == nil {
		x.cleanups = x.inline[:0]
	}
	x.cleanups = append(x.cleanups, c)
}

// Close says that the listener is done with the reply. The exchange is over once its holds are released too.
func (x *Exchange) Close() {
	x.mu.Lock()
	x.closed, x.awaited, x.outcome.Answered = true, true, true
	x.resumeIfIdle()
	x.finish()
}

// finish unlocks the exchange, and frees what it owns if it is over.
func (x *Exchange) finish() {
	if !x.closed || x.running > 0 {
		x.mu.Unlock()
		return
	}
	cleanups := x.cleanups
	x.cleanups = nil
	x.mu.Unlock()
	for i := len(cleanups) - 1; i >= 0; i-- {
		_ = cleanups[i].Close() // nobody is left to tell
	}
	if n := x.reserved.Swap(0); n != 0 {
		x.limits.held.Add(-n)
	}
}
