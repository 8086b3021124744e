// Package queue defines durable queues with ordered lanes, timers, leases and
// dead letters. Package embedded keeps them in one file and package postgres
// in a database that several processes share; queuetest holds both to the
// same behaviour.
//
// An item is live or dead. A live item is a head if no earlier item is in its
// lane, and only heads can be claimed. A claim is a lease: nobody else gets
// the item until its holder settles it, releases it or dies.
package queue

import (
	"context"
	"errors"
	"time"
)

var (
	// ErrLeaseLost means that someone else settled or took over the item.
	ErrLeaseLost = errors.New("the lease on the message was lost")
	// ErrClosed is returned by a store that has been closed.
	ErrClosed = errors.New("the queue store is closed")
)

// MaxTagged bounds the result of Queue.Tagged.
const MaxTagged = 1000

// Store holds any number of named queues.
type Store interface {
	// Queue returns the named queue. It exists from its first write.
	Queue(name string) Queue
	// Names lists the queues that have been written to, sorted.
	Names(ctx context.Context) ([]string, error)
	Close() error
}

// Queue is safe for concurrent use. A write has reached the disk when its
// method returns nil; after an error it may or may not have.
type Queue interface {
	// Append adds the items in order, all or none. It assigns Seq and keeps
	// every other field, so an item with Died set goes to the dead letters.
	Append(ctx context.Context, items ...Item) error
	// Survey tells a consumer what there is to claim, and when.
	Survey(ctx context.Context) (Survey, error)
	// Claim leases up to limit heads from the windows, the earliest due first.
	// No two windows may overlap.
	Claim(ctx context.Context, limit int, windows ...Window) ([]Item, error)
	// Settle ends the lease on each item with the verdict, all or none. An item
	// with no Lease is taken from whoever holds it; it must be a head by its turn.
	// After an error other than ErrLeaseLost, the caller still holds the leases.
	Settle(ctx context.Context, v Verdict, items ...Item) error
	// Release ends the lease and changes nothing else.
	Release(item Item)

	// Tagged returns the first MaxTagged live items with the tag, without bodies.
	Tagged(ctx context.Context, tag string) ([]Item, error)
	// List returns a page of items, oldest first.
	List(ctx context.Context, p Page) ([]Item, error)
	// Replay appends the dead items again, as if accepted at now, and says how many it found.
	Replay(ctx context.Context, now time.Time, seqs ...uint64) (int, error)
	// Purge deletes the dead items and says how many it found.
	Purge(ctx context.Context, seqs ...uint64) (int, error)

	// SwapState replaces Survey.State if it still is old.
	SwapState(ctx context.Context, old, updated []byte) (bool, error)
	// Changed returns a channel that is closed once the queue may have changed.
	// Ask for it before looking at the queue.
	Changed() <-chan struct{}
}

// Item is a message and the progress of its delivery.
// Pass text from outside through Key before using it as Lane, Tag or Group.
type Item struct {
	Seq  uint64 // rises with each append; never 0
	ID   string
	Lane string // items of one lane are claimed one at a time, in order; "" is no lane
	Tag  string // for Tagged; "" is no tag
	Shelf
	Accepted time.Time
	Due      time.Time // never zero; heads are claimed in this order, to the nanosecond
	Attempts int
	Note     []byte    // the consumer's own record of its progress
	Reason   string    // the last failure
	Detached bool      // it has left its lane
	Died     time.Time // zero while it is live
	Body     []byte

	Lease  uint64 // set by Claim
	Leased bool   // set by Tagged if someone holds it
}

// Shelf sorts heads so that a consumer can claim some kinds and leave others.
type Shelf struct {
	Group string // fixed for the item's life
	Stage string // changed by Settle; "" again after Replay
}

// Verdict is what becomes of a settled item.
type Verdict uint8

const (
	// Remove deletes the item.
	Remove Verdict = iota
	// Keep saves its Stage, Due, Attempts, Note and Reason. It still blocks its lane.
	Keep
	// Detach is Keep, but the rest of its lane goes on without it.
	Detach
	// Bury saves its Attempts, Reason and Died, and makes it a dead letter.
	Bury
)

// Window selects the heads of a shelf with After < Due <= By. A zero time is no bound.
type Window struct {
	Shelf
	After, By time.Time
}

// Page selects items for List.
type Page struct {
	Dead   bool
	After  uint64 // Seq of the last item of the page before
	Limit  int
	Bodies bool
}

// Survey is a queue at one moment.
type Survey struct {
	Live, Dead int
	Oldest     time.Time       // Accepted of the first live item
	Shelves    map[Shelf]Heads // only those with a head on them
	State      []byte          // what the queue's consumers share; see SwapState
}

// Heads describes one shelf.
type Heads struct {
	First time.Time // the earliest Due
	Next  time.Time // the earliest Due that is not leased; zero if all are
}

// Size is about how many bytes the items take. It is never 0 for an item.
func Size(items []Item) (bytes int) {
	const overhead = 100
	for _, item := range items {
		bytes += overhead + len(item.Body)
	}
	return bytes
}

// Seqs returns the Seq of each item.
func Seqs(items []Item) []uint64 {
	seqs := make([]uint64, len(items))
	for i, item := range items {
		seqs[i] = item.Seq
	}
	return seqs
}
