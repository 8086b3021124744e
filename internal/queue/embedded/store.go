// Package embedded keeps queues in one bbolt file, for one process.
// docs/storage.md describes the format.
package embedded

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/esb/esb/internal/queue"
)

const (
	formatVersion = "1"
	queuePrefix   = "queue:"
	pageSize      = 8 << 10
	lockTimeout   = time.Second
)

var (
	formatBucket = []byte("format")
	versionKey   = []byte("version")
)

// Store is a queue.Store in a file.
type Store struct {
	path      string
	db        *bolt.DB
	committer *queue.Committer[write]

	mu     sync.Mutex
	queues map[string]*fileQueue
}

var _ queue.Store = (*Store)(nil)

// write is one caller's part of a commit. It may run twice; see queue.Committer.
type write struct {
	queue *fileQueue
	apply func(*tables) error
}

// Open opens the file at path, or creates it. It reads the whole file first
// and refuses one that is damaged or of a later format, without writing to it.
func Open(path string) (*Store, error) {
	db, err := open(path)
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, fmt.Errorf("%s is in use by another process", path)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	s := &Store{path: path, db: db, queues: map[string]*fileQueue{}}
	s.committer = queue.NewCommitter(s.commit)
	return s, nil
}

func open(path string) (db *bolt.DB, err error) {
	if _, err = os.Stat(path); errors.Is(err, os.ErrNotExist) {
		err = create(path)
	}
	if err != nil {
		return nil, err
	}
	if err := guard(func() error { return verify(path) }); err != nil {
		return nil, err
	}
	err = guard(func() (err error) {
		db, err = bolt.Open(path, 0o600, options())
		return err
	})
	return db, err
}

func options() *bolt.Options {
	return &bolt.Options{
		Timeout:  lockTimeout,
		PageSize: pageSize,
		// Otherwise each commit writes the list of free pages, and a drain slows as it frees them.
		NoFreelistSync: true,
		FreelistType:   bolt.FreelistMapType,
		NoStatistics:   true,
	}
}

// create makes the file under another name, so that a crash leaves none or a whole one.
func create(path string) error {
	dir, draft := filepath.Dir(path), path+".new"
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	if err := os.Remove(draft); err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	db, err := bolt.Open(draft, 0o600, options())
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bolt.Tx) error {
		b, err := tx.CreateBucket(formatBucket)
		if err != nil {
			return err
		}
		return b.Put(versionKey, []byte(formatVersion))
	})
	if err := errors.Join(err, db.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft, path); err != nil {
		return err
	}
	syncDir(dir)
	syncDir(filepath.Dir(dir))
	return nil
}

// syncDir makes a new name durable where the system can; Windows cannot, and need not.
func syncDir(dir string) {
	if d, err := os.Open(dir); err == nil {
		_ = d.Sync()
		_ = d.Close()
	}
}

// guard turns the panics and memory faults with which bbolt meets a bad page into an error.
func guard(f func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("%w: %v", errDamaged, r)
		}
	}()
	return f()
}

// Queue implements queue.Store.
func (s *Store) Queue(name string) queue.Queue {
	s.mu.Lock()
	defer s.mu.Unlock()
	q := s.queues[name]
	if q == nil {
		q = &fileQueue{store: s, bucket: []byte(queuePrefix + name), leases: map[uint64]uint64{}}
		s.queues[name] = q
	}
	return q
}

// Names implements queue.Store.
func (s *Store) Names(context.Context) (names []string, err error) {
	err = s.view(func(tx *bolt.Tx) error {
		return tx.ForEach(func(key []byte, _ *bolt.Bucket) error {
			if name, ok := strings.CutPrefix(string(key), queuePrefix); ok {
				names = append(names, name)
			}
			return nil
		})
	})
	return names, err
}

// Close implements queue.Store.
func (s *Store) Close() error {
	s.committer.Close()
	return s.db.Close()
}

func (s *Store) view(read func(*bolt.Tx) error) error {
	return s.named(guard(func() error { return s.db.View(read) }))
}

func (s *Store) commit(writes []write) error {
	return s.named(guard(func() error {
		return s.db.Update(func(tx *bolt.Tx) error { return applyAll(tx, writes) })
	}))
}

func applyAll(tx *bolt.Tx, writes []write) error {
	opened := map[*fileQueue]*tables{}
	for _, w := range writes {
		t := opened[w.queue]
		if t == nil {
			var err error
			if t, err = createTables(tx, w.queue.bucket); err != nil {
				return err
			}
			opened[w.queue] = t
		}
		if err := w.apply(t); err != nil {
			return err
		}
	}
	for _, t := range opened {
		if err := t.saveCounts(); err != nil {
			return err
		}
	}
	return nil
}

func (s *Store) named(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, bolterrors.ErrDatabaseNotOpen):
		return queue.ErrClosed
	}
	return fmt.Errorf("%s: %w", s.path, err)
}
