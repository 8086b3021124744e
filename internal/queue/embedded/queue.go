package embedded

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"math"
	"slices"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/esb/esb/internal/queue"
)

// fileQueue keeps its leases in memory: they end with the only process that can hold them.
type fileQueue struct {
	store   *Store
	bucket  []byte
	changed queue.Signal

	// mu is held across a read that consults leases. A lease is dropped only after
	// its verdict is committed, so no read finds a settled item unleased.
	mu        sync.Mutex
	leases    map[uint64]uint64 // by Seq
	lastLease uint64
}

func (q *fileQueue) write(ctx context.Context, bytes int, apply func(*tables) error) error {
	defer q.changed.Raise()
	return q.store.committer.Submit(ctx, write{q, apply}, bytes)
}

// read does not call f if the queue has never been written to.
func (q *fileQueue) read(f func(*tables) error) error {
	return q.store.view(func(tx *bolt.Tx) error {
		root := tx.Bucket(q.bucket)
		if root == nil {
			return nil
		}
		t, err := openTables(root)
		if err != nil {
			return err
		}
		return f(t)
	})
}

func (q *fileQueue) Append(ctx context.Context, items ...queue.Item) error {
	return q.write(ctx, queue.Size(items), func(t *tables) error {
		for _, item := range items {
			if err := t.append(item); err != nil {
				return err
			}
		}
		return nil
	})
}

func (q *fileQueue) Survey(context.Context) (s queue.Survey, err error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	s.Shelves = map[queue.Shelf]queue.Heads{}
	err = q.read(func(t *tables) error {
		s.Live, s.Dead, s.State = t.live, t.died, bytes.Clone(t.root.Get(stateKey))
		if k, v := t.items.Cursor().First(); k != nil {
			r, err := decodeRecord(k, v)
			if err != nil {
				return err
			}
			s.Oldest = r.Accepted
		}
		c := t.heads.Cursor()
		for k, _ := c.First(); k != nil; {
			shelf := shelfOf(k)
			var heads queue.Heads
			heads.First, _ = placeOf(k)
			if next := q.unleased(c, queue.Window{Shelf: shelf}, 1); len(next) > 0 {
				heads.Next = next[0].Due
			}
			s.Shelves[shelf] = heads
			k, _ = c.Seek(headKey(shelf, math.MaxInt64, math.MaxUint64))
		}
		return nil
	})
	return s, err
}

type place struct {
	Due time.Time
	Seq uint64
}

func (q *fileQueue) unleased(c *bolt.Cursor, w queue.Window, limit int) (found []place) {
	prefix := shelfPrefix(w.Shelf)
	k, _ := c.Seek(headKey(w.Shelf, queue.Nanos(w.After), math.MaxUint64))
	for ; bytes.HasPrefix(k, prefix) && len(found) < limit; k, _ = c.Next() {
		due, seq := placeOf(k)
		if !w.By.IsZero() && due.After(w.By) {
			break
		}
		if q.leases[seq] == 0 {
			found = append(found, place{due, seq})
		}
	}
	return found
}

func (q *fileQueue) Claim(_ context.Context, limit int, windows ...queue.Window) ([]queue.Item, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	var items []queue.Item
	err := q.read(func(t *tables) error {
		var found []place
		for _, w := range windows {
			found = append(found, q.unleased(t.heads.Cursor(), w, limit)...)
		}
		slices.SortFunc(found, func(a, b place) int { return cmp.Or(a.Due.Compare(b.Due), cmp.Compare(a.Seq, b.Seq)) })
		for _, p := range found[:min(limit, len(found))] {
			r, err := t.item(p.Seq)
			if err != nil {
				return err
			}
			if r.Body, err = t.body(p.Seq); err != nil {
				return err
			}
			items = append(items, r.Item)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for i := range items {
		q.lastLease++
		items[i].Lease, q.leases[items[i].Seq] = q.lastLease, q.lastLease
	}
	return items, nil
}

func (q *fileQueue) Settle(ctx context.Context, v queue.Verdict, items ...queue.Item) error {
	held, ok := q.seize(items)
	if !ok {
		q.drop(items...)
		return queue.ErrLeaseLost
	}
	err := q.write(ctx, 0, func(t *tables) (err error) {
		if ok, err = t.settleable(v, items); !ok {
			return err
		}
		for _, item := range items {
			if err := t.settle(v, item); err != nil {
				return err
			}
		}
		return nil
	})
	for i, item := range held {
		if err == nil || items[i].Lease == 0 {
			q.drop(item)
		}
	}
	if err == nil && !ok {
		return queue.ErrLeaseLost
	}
	return err
}

// seize checks the items' leases, and gives a new one to each item that has none.
func (q *fileQueue) seize(items []queue.Item) (held []queue.Item, ok bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, item := range items {
		if item.Lease != 0 && item.Lease != q.leases[item.Seq] {
			return nil, false
		}
	}
	held = slices.Clone(items)
	for i := range held {
		if held[i].Lease == 0 {
			q.lastLease++
			held[i].Lease, q.leases[held[i].Seq] = q.lastLease, q.lastLease
		}
	}
	return held, true
}

func (q *fileQueue) drop(items ...queue.Item) {
	defer q.changed.Raise()
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, item := range items {
		if q.leases[item.Seq] == item.Lease {
			delete(q.leases, item.Seq)
		}
	}
}

func (q *fileQueue) Release(item queue.Item) { q.drop(item) }

func (q *fileQueue) Tagged(_ context.Context, tag string) (items []queue.Item, err error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	err = q.read(func(t *tables) error {
		prefix, c := tagPrefix(tag), t.tags.Cursor()
		for k, _ := c.Seek(prefix); bytes.HasPrefix(k, prefix) && len(items) < queue.MaxTagged; k, _ = c.Next() {
			r, err := t.item(binary.BigEndian.Uint64(k[len(prefix):]))
			if err != nil {
				return err
			}
			r.Leased = q.leases[r.Seq] != 0
			items = append(items, r.Item)
		}
		return nil
	})
	return items, err
}

func (q *fileQueue) List(_ context.Context, p queue.Page) (items []queue.Item, err error) {
	if p.After == math.MaxUint64 {
		return nil, nil
	}
	err = q.read(func(t *tables) error {
		c := t.items.Cursor()
		if p.Dead {
			c = t.dead.Cursor()
		}
		for k, v := c.Seek(seqKey(p.After + 1)); k != nil && len(items) < p.Limit; k, v = c.Next() {
			r, err := decodeRecord(k, v)
			if err == nil && p.Bodies {
				r.Body, err = t.body(r.Seq)
			}
			if err != nil {
				return err
			}
			items = append(items, r.Item)
		}
		return nil
	})
	return items, err
}

func (q *fileQueue) Replay(ctx context.Context, now time.Time, seqs ...uint64) (int, error) {
	return q.eachDead(ctx, seqs, func(t *tables, seq uint64) (bool, error) { return t.replay(seq, now) })
}

func (q *fileQueue) Purge(ctx context.Context, seqs ...uint64) (int, error) {
	return q.eachDead(ctx, seqs, (*tables).purge)
}

func (q *fileQueue) eachDead(ctx context.Context, seqs []uint64, do func(*tables, uint64) (bool, error)) (int, error) {
	var n int
	err := q.write(ctx, 0, func(t *tables) error {
		n = 0
		for _, seq := range seqs {
			found, err := do(t, seq)
			if err != nil {
				return err
			}
			if found {
				n++
			}
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	return n, nil
}

func (q *fileQueue) SwapState(ctx context.Context, old, updated []byte) (bool, error) {
	var swapped bool
	err := q.write(ctx, 0, func(t *tables) error {
		if swapped = bytes.Equal(t.root.Get(stateKey), old); !swapped {
			return nil
		}
		return t.root.Put(stateKey, updated)
	})
	return swapped && err == nil, err
}

func (q *fileQueue) Changed() <-chan struct{} { return q.changed.Wait() }
