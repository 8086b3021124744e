package embedded

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/esb/esb/internal/queue"
)

var (
	tableNames = [...][]byte{[]byte("items"), []byte("dead"), []byte("bodies"), []byte("heads"), []byte("lanes"), []byte("tags")}
	countsKey  = []byte("counts")
	stateKey   = []byte("state")
)

// tables is one queue within one transaction. A lane is a list linked through
// its records, so an append touches recent pages however many lanes there are.
type tables struct {
	root   *bolt.Bucket
	items  *bolt.Bucket // seq -> live record
	dead   *bolt.Bucket // seq -> dead record
	bodies *bolt.Bucket // seq -> body
	heads  *bolt.Bucket // shelf, due, seq -> nothing
	lanes  *bolt.Bucket // lane -> seq of its last item
	tags   *bolt.Bucket // tag, seq -> nothing

	live, died int
}

func createTables(tx *bolt.Tx, name []byte) (*tables, error) {
	if root := tx.Bucket(name); root != nil {
		return openTables(root)
	}
	root, err := tx.CreateBucket(name)
	if err != nil {
		return nil, err
	}
	for _, table := range tableNames {
		if _, err := root.CreateBucket(table); err != nil {
			return nil, err
		}
	}
	if err := root.Put(countsKey, make([]byte, 16)); err != nil {
		return nil, err
	}
	return openTables(root)
}

func openTables(root *bolt.Bucket) (*tables, error) {
	t := &tables{root: root}
	for i, table := range [...]**bolt.Bucket{&t.items, &t.dead, &t.bodies, &t.heads, &t.lanes, &t.tags} {
		if *table = root.Bucket(tableNames[i]); *table == nil {
			return nil, fmt.Errorf("%w: table %s is missing", errDamaged, tableNames[i])
		}
	}
	// These grow only at their end. A record grows a little when it gets a successor or fails.
	t.bodies.FillPercent, t.items.FillPercent = 1, 0.9
	counts := root.Get(countsKey)
	if len(counts) != 16 {
		return nil, fmt.Errorf("%w: the counts are missing", errDamaged)
	}
	t.live, t.died = int(binary.BigEndian.Uint64(counts)), int(binary.BigEndian.Uint64(counts[8:]))
	return t, nil
}

func (t *tables) saveCounts() error {
	return t.root.Put(countsKey, binary.BigEndian.AppendUint64(seqKey(uint64(t.live)), uint64(t.died)))
}

// get returns nil if table has no such record.
func get(table *bolt.Bucket, seq uint64) (*record, error) {
	key := seqKey(seq)
	value := table.Get(key)
	if value == nil {
		return nil, nil
	}
	return decodeRecord(key, value)
}

// item returns a live record that another table refers to.
func (t *tables) item(seq uint64) (*record, error) {
	key := seqKey(seq)
	return decodeRecord(key, t.items.Get(key))
}

func put(table *bolt.Bucket, r *record) error {
	key := seqKey(r.Seq)
	return table.Put(key, seal(key, r.encode()))
}

func (t *tables) body(seq uint64) ([]byte, error) {
	key := seqKey(seq)
	body, err := unseal(key, t.bodies.Get(key))
	return bytes.Clone(body), err
}

func (t *tables) append(item queue.Item) (err error) {
	r := &record{Item: item}
	if r.Seq, err = t.root.NextSequence(); err != nil {
		return err
	}
	key := seqKey(r.Seq)
	body := append(make([]byte, 0, len(item.Body)+4), item.Body...)
	if err := t.bodies.Put(key, seal(key, body)); err != nil {
		return err
	}
	if !r.Died.IsZero() {
		t.died++
		return put(t.dead, r)
	}
	t.live++
	if err := t.joinLane(r); err != nil {
		return err
	}
	if r.Tag != "" {
		if err := t.tags.Put(tagKey(r), nil); err != nil {
			return err
		}
	}
	return t.save(r)
}

func (t *tables) save(r *record) error {
	if r.head {
		if err := t.heads.Put(r.headKey(), nil); err != nil {
			return err
		}
	}
	return put(t.items, r)
}

func (t *tables) joinLane(r *record) error {
	r.head = true
	if !r.inLane() {
		return nil
	}
	lane := []byte(r.Lane)
	if last := t.lanes.Get(lane); last != nil {
		before, err := t.item(binary.BigEndian.Uint64(last))
		if err != nil {
			return err
		}
		before.next, r.head = r.Seq, false
		if err := put(t.items, before); err != nil {
			return err
		}
	}
	return t.lanes.Put(lane, seqKey(r.Seq))
}

func (t *tables) leaveLane(r *record) error {
	if !r.inLane() {
		return nil
	}
	if r.next == 0 {
		return t.lanes.Delete([]byte(r.Lane))
	}
	next, err := t.item(r.next)
	if err != nil {
		return err
	}
	next.head, r.next = true, 0
	return t.save(next)
}

// settleable says whether each item is a head by the time its turn comes.
func (t *tables) settleable(v queue.Verdict, items []queue.Item) (bool, error) {
	var promoted map[uint64]bool
	for _, item := range items {
		r, err := get(t.items, item.Seq)
		if err != nil || r == nil || !r.head && !promoted[r.Seq] {
			return false, err
		}
		if v != queue.Keep && len(items) > 1 {
			if promoted == nil {
				promoted = map[uint64]bool{}
			}
			promoted[r.next] = true
		}
	}
	return true, nil
}

func (t *tables) settle(v queue.Verdict, item queue.Item) error {
	r, err := t.item(item.Seq)
	if err != nil {
		return err
	}
	if err := t.heads.Delete(r.headKey()); err != nil {
		return err
	}
	if v != queue.Keep {
		if err := t.leaveLane(r); err != nil {
			return err
		}
	}
	r.Attempts, r.Reason = item.Attempts, item.Reason
	if v == queue.Keep || v == queue.Detach {
		r.Stage, r.Due, r.Note = item.Stage, item.Due, item.Note
		r.Detached = r.Detached || v == queue.Detach
		return t.save(r)
	}
	t.live--
	key := seqKey(r.Seq)
	if err := errors.Join(t.items.Delete(key), t.tags.Delete(tagKey(r))); err != nil {
		return err
	}
	if v == queue.Remove {
		return t.bodies.Delete(key)
	}
	t.died++
	r.Died = item.Died
	return put(t.dead, r)
}

func (t *tables) purge(seq uint64) (found bool, err error) {
	key := seqKey(seq)
	if t.dead.Get(key) == nil {
		return false, nil
	}
	t.died--
	return true, errors.Join(t.dead.Delete(key), t.bodies.Delete(key))
}

func (t *tables) replay(seq uint64, now time.Time) (found bool, err error) {
	r, err := get(t.dead, seq)
	if err != nil || r == nil {
		return false, err
	}
	fresh := queue.Item{ID: r.ID, Lane: r.Lane, Tag: r.Tag, Shelf: queue.Shelf{Group: r.Group}, Accepted: now, Due: now}
	if fresh.Body, err = t.body(seq); err != nil {
		return false, err
	}
	if err := t.append(fresh); err != nil {
		return false, err
	}
	return t.purge(seq)
}
