package mediator

import (
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

const (
	// maxBatch bounds the messages of different clients that wait in one aggregate.
	maxBatch = 10_000
	never    = 100 * 365 * 24 * time.Hour
)

// Aggregate collects the parts of a split message, or with CorrelateOn any messages, and goes on with one.
type Aggregate struct {
	// ID is that of the split whose parts it collects.
	ID string
	// CorrelateOn, if set, says which messages it collects.
	CorrelateOn *expr.Expr
	Completion  Completion
	// Expression selects what each message gives. Nil is its payload, as XML.
	Expression *expr.Expr
	// Enclosing, if set, is the property that holds an element to put around the result.
	Enclosing string
	// Merge makes one JSON object of the pieces, rather than an array.
	Merge      bool
	OnComplete *Sequence

	mu      sync.Mutex
	buckets map[bucketKey]*bucket
}

// bucketKey is the zero value for the batch of messages that are parts of no split.
type bucketKey struct {
	exchange *message.Exchange
	parent   string
}

type bucket struct {
	enough int // 0 if only time can tell
	pieces []piece
	size   int64
	// first is the part that comes first in its split, with the rest of its flow. The result takes its place.
	first      *Flow
	firstIndex int
	cancel     func()
	done       bool
	leftover   bool // it takes the parts that an earlier bucket had no room for
}

// Mediate keeps the message and ends its flow, unless it is the one that completes the result.
func (a *Aggregate) Mediate(f *Flow) error {
	m := f.Message
	parent, index, parts := partOf(m, a.ID)
	if collects, err := a.collects(m, parent); !collects || err != nil {
		return err
	}
	p, err := a.pick(m, f.library.apache)
	if err != nil {
		return err
	}
	enough, err := a.Completion.enough(m, parts)
	if err != nil {
		return err
	}
	var key bucketKey
	if p.index = index; parent != "" {
		key = bucketKey{m.Exchange(), parent}
	}
	all, err := a.add(f, key, p, enough)
	if all == nil {
		f.Stop()
		return err
	}
	return a.complete(f, all)
}

func (a *Aggregate) collects(m *message.Message, parent string) (bool, error) {
	if a.CorrelateOn == nil {
		return parent != "", nil
	}
	result, err := a.CorrelateOn.Eval(m)
	if nodes, ok := result.([]*xmltree.Node); ok && len(nodes) == 0 {
		return false, nil
	}
	return result != nil && result != false, err
}

func (a *Aggregate) isJSON() bool {
	return a.Expression != nil && a.Expression.Language() != expr.XPath
}

func (a *Aggregate) pick(m *message.Message, apache bool) (p piece, err error) {
	switch {
	case a.Expression == nil:
		return payloadPiece(m, false)
	case a.isJSON():
		p.value, _, err = a.Expression.JSON(m)
		if _, isObject := p.value.(*jsontree.Object); err == nil && a.Merge && !isObject {
			err = fmt.Errorf("%s selects no object to merge", a.Expression)
		}
		return p, err
	}
	nodes, err := a.Expression.Nodes(m)
	if p.nodes = elementCopies(nodes); err == nil && len(p.nodes) == 0 && !apache {
		err = fmt.Errorf("%s selects no element to aggregate", a.Expression)
	}
	return p, err
}

// add puts the piece in its bucket, and returns all the pieces if that completes it.
func (a *Aggregate) add(f *Flow, key bucketKey, p piece, enough int) (all []piece, err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	b := a.buckets[key]
	switch {
	case b == nil || b.done && (key.exchange == nil || f.library.apache):
		b = a.open(f, key, enough)
	case b.done:
		return nil, nil // too late
	}
	if key.exchange == nil {
		if err := b.makeRoom(p, f.Message.Exchange().Limits()); err != nil {
			return nil, err
		}
	}
	b.pieces = append(b.pieces, p)
	isFirst := b.first == nil || key.exchange != nil && p.index < b.firstIndex
	if len(b.pieces) == b.enough {
		if b.cancel(); !isFirst && key.exchange != nil {
			f.Message = b.first.Message
		}
		return b.close().pieces, nil
	}
	if key.exchange == nil && !f.isResponse() && !f.called {
		f.Message.Exchange().Answer(nil) // a batch may take long to fill
	}
	if isFirst {
		b.first, b.firstIndex = f.suspend(), p.index
	}
	return nil, nil
}

// close leaves only the fact that the bucket is done, and returns what it held.
func (b *bucket) close() *bucket {
	held := *b
	*b = bucket{done: true}
	return &held
}

func (b *bucket) makeRoom(p piece, limits *message.Limits) error {
	size := int64(len(jsontree.Append(nil, p.value)))
	for _, n := range p.nodes {
		size += int64(len(xmltree.Append(nil, n)))
	}
	if len(b.pieces) >= maxBatch || len(b.pieces) > 0 && b.size+size > limits.MaxBody {
		return errorcodes.Refuse(http.StatusServiceUnavailable, "Too many messages are waiting in an aggregate")
	}
	b.size += size
	return nil
}

func (a *Aggregate) open(f *Flow, key bucketKey, enough int) *bucket {
	b := &bucket{enough: enough, leftover: a.buckets[key] != nil, cancel: func() {}}
	if a.buckets == nil {
		a.buckets = map[bucketKey]*bucket{}
	}
	a.buckets[key] = b
	x, timeout := f.Message.Exchange(), a.Completion.Timeout
	if key.exchange != nil {
		if timeout <= 0 {
			timeout = never
		}
		b.cancel = x.Later(timeout, func() { a.expire(b) })
		x.Defer(closerFunc(func() {
			a.mu.Lock()
			defer a.mu.Unlock()
			delete(a.buckets, key)
		}))
	} else if timeout > 0 {
		// Other clients bring the rest, so this exchange must stay open for the whole time.
		x.Hold()
		timer := time.AfterFunc(timeout, func() {
			defer x.Release()
			a.expire(b)
		})
		b.cancel = func() {
			if timer.Stop() {
				go x.Release() // it may run clean-ups that take the lock
			}
		}
	}
	return b
}

type closerFunc func()

func (fn closerFunc) Close() error {
	fn()
	return nil
}

// expire ends a bucket whose time is up, or to which no more parts can come.
func (a *Aggregate) expire(b *bucket) {
	a.mu.Lock()
	b = b.close()
	a.mu.Unlock()
	switch {
	case b.done:
	case a.Completion.Timeout > 0 || b.enough == 0:
		b.first.then(Func(func(f *Flow) error { return a.complete(f, b.pieces) }))
		b.first.Run()
	case !b.leftover:
		err := errorcodes.Errorf(errorcodes.Mediation,
			"Only %d of %d messages reached an aggregate that has no timeout", len(b.pieces), b.enough)
		b.first.Message.Exchange().Fail(err)
		b.first.logFault(err)
	}
}
