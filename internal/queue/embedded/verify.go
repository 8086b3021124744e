package embedded

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

var errDamaged = errors.New("the file is damaged")

// verify reads every key and checksum through a handle that cannot write.
// bbolt itself would walk the file on a goroutine whose panic nobody can catch.
func verify(path string) error {
	info, err := os.Stat(path)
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
			if err := verifyQueue(b); err != nil {
				return fmt.Errorf("%q: %w", name, err)
			}
			return nil
		})
	})
}

func verifyQueue(b *bolt.Bucket) error {
	t, err := openTables(b)
	if err != nil {
		return err
	}
	for _, table := range []struct {
		bucket *bolt.Bucket
		sealed bool
		rows   int // -1 if not known
	}{
		{t.items, true, t.live},
		{t.dead, true, t.died},
		{t.bodies, true, t.live + t.died},
		{t.heads, false, -1},
		{t.lanes, false, -1},
		{t.tags, false, -1},
	} {
		rows := 0
		var last []byte
		c := table.bucket.Cursor()
		for k, v := c.First(); k != nil; k, v = c.Next() {
			if bytes.Compare(last, k) >= 0 {
				return fmt.Errorf("%w: keys are out of order", errDamaged)
			}
			if table.sealed {
				if _, err := unseal(k, v); err != nil {
					return err
				}
			}
			last = k
			rows++
		}
		if table.rows >= 0 && rows != table.rows {
			return fmt.Errorf("%w: found %d of %d records", errDamaged, rows, table.rows)
		}
	}
	return nil
}
