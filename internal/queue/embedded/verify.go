package embedded

import (
	"bytes"
	"errors"
	"fmt"
	"hash/maphash"
	"io/fs"
	"os"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
	"golang.org/x/sync/errgroup"
)

var errDamaged = errors.New("the file is damaged")

// verify reads every page, key and checksum through handles that cannot write.
func verify(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if info.Size() == 0 {
		return fmt.Errorf("%w: it is empty", errDamaged)
	}
	db, err := bolt.Open(path, 0o600, &bolt.Options{ReadOnly: true, Timeout: lockTimeout, MmapFlags: readAhead})
	if _, system := errors.AsType[*fs.PathError](err); system || errors.Is(err, bolterrors.ErrTimeout) {
		return err
	}
	if err != nil {
		return fmt.Errorf("%w: %w", errDamaged, err)
	}
	defer db.Close()
	return db.View(func(tx *bolt.Tx) error {
		if tx.Size() > info.Size() {
			return fmt.Errorf("%w: it is cut short", errDamaged)
		}
		size := int64(db.Info().PageSize)
		pages := pageWalk{file: file, size: uint64(size), seen: make([]bool, tx.Size()/size)}
		if err := pages.walk(uint64(tx.Cursor().Bucket().Root()), nil, nil, 0); err != nil {
			return err
		}
		format := tx.Bucket(formatBucket)
		if format == nil {
			return fmt.Errorf("%w: it holds no queues", errDamaged)
		}
		if v := string(format.Get(versionKey)); v != formatVersion {
			return fmt.Errorf("the file has format %q, and this program reads format %q", v, formatVersion)
		}
		return tx.ForEach(func(name []byte, b *bolt.Bucket) error {
			if bytes.Equal(name, formatBucket) {
				return nil
			}
			if err := verifyQueue(name, b); err != nil {
				return fmt.Errorf("%q: %w", name, err)
			}
			return nil
		})
	})
}

func verifyQueue(name []byte, b *bolt.Bucket) error {
	t, err := openTables(b)
	if err != nil {
		return err
	}
	// The bodies are most of the file, so another core reads them meanwhile.
	var stored tally
	var reading errgroup.Group
	reading.Go(func() error { return guard(func() error { return verifyBodies(b.Tx().DB(), name, &stored) }) })

	// The records say what the other tables must hold. Sums of hashes compare the two in constant memory.
	var bodies, heads, lanes, tags tally
	live, died := 0, 0
	expect := func(count *int) func(key, value []byte) error {
		var r record
		return func(key, value []byte) error {
			if err := r.decode(key, value); err != nil {
				return err
			}
			if r.Seq > t.root.Sequence() {
				return fmt.Errorf("%w: record %d is past the last", errDamaged, r.Seq)
			}
			bodies.add(key, nil)
			if *count++; count == &died {
				return nil
			}
			if r.head {
				heads.add(r.headKey(), nil)
			}
			if r.inLane() && r.next == 0 {
				lanes.add([]byte(r.Lane), key)
			}
			if r.Tag != "" {
				tags.add(tagKey(&r), nil)
			}
			return nil
		}
	}
	err = errors.Join(
		scan(t.items, expect(&live)), scan(t.dead, expect(&died)),
		scan(t.heads, heads.remove), scan(t.lanes, lanes.remove), scan(t.tags, tags.remove),
		reading.Wait(),
	)
	switch {
	case err != nil:
		return err
	case live != t.live || died != t.died:
		return fmt.Errorf("%w: found %d of %d records", errDamaged, live+died, t.live+t.died)
	case bodies != stored || heads|lanes|tags != 0:
		return fmt.Errorf("%w: its tables do not agree", errDamaged)
	}
	return nil
}

// verifyBodies has a transaction of its own, as one cannot be shared between goroutines.
func verifyBodies(db *bolt.DB, queue []byte, keys *tally) error {
	return db.View(func(tx *bolt.Tx) error {
		t, err := openTables(tx.Bucket(queue))
		if err != nil {
			return err
		}
		return scan(t.bodies, func(key, value []byte) error {
			keys.add(key, nil)
			_, err := unseal(key, value)
			return err
		})
	})
}

func scan(table *bolt.Bucket, visit func(key, value []byte) error) error {
	var last []byte
	return table.ForEach(func(key, value []byte) error {
		if bytes.Compare(last, key) >= 0 {
			return fmt.Errorf("%w: keys are out of order", errDamaged)
		}
		last = key
		return visit(key, value)
	})
}

// tally is 0 once the rows that were added have been removed, in any order.
type tally uint64

var tallySeed = maphash.MakeSeed()

func hashOf(key, value []byte) tally {
	return tally(maphash.Bytes(tallySeed, key) * (maphash.Bytes(tallySeed, value) | 1))
}

func (t *tally) add(key, value []byte) { *t += hashOf(key, value) }

func (t *tally) remove(key, value []byte) error {
	*t -= hashOf(key, value)
	return nil
}
