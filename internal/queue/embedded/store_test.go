package embedded

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	bolt "go.etcd.io/bbolt"

	"github.com/esb/esb/internal/queue"
	"github.com/esb/esb/internal/queue/queuetest"
)

func TestConformance(t *testing.T) {
	queuetest.Run(t, func(t *testing.T) func() queue.Store {
		path := filepath.Join(t.TempDir(), "data", "queues.db")
		return func() queue.Store { return mustOpen(t, path) }
	})
}

func mustOpen(t testing.TB, path string) *Store {
	t.Helper()
	s, err := Open(path)
	require.NoError(t, err)
	return s
}

func kilobyte(n int) queue.Item {
	now := time.Now()
	body := append(fmt.Appendf(nil, "message %d.", n), make([]byte, 1024)...)
	return queue.Item{ID: fmt.Sprintf("%036d", n), Lane: fmt.Sprint("lane", n%100), Accepted: now, Due: now, Body: body}
}

// filled returns the path and the content of a file with 200 messages.
func filled(t *testing.T) (string, []byte) {
	path := filepath.Join(t.TempDir(), "queues.db")
	s := mustOpen(t, path)
	items := make([]queue.Item, 200)
	for n := range items {
		items[n] = kilobyte(n)
	}
	require.NoError(t, s.Queue("q").Append(t.Context(), items...))
	require.NoError(t, s.Close())
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return path, data
}

func TestDamagedFileIsNamedAndLeftAlone(t *testing.T) {
	path, good := filled(t)
	endless := bytes.Clone(good)
	const lengthInPage = 12
	copy(endless[bytes.Index(good, []byte("message 77."))/pageSize*pageSize+lengthInPage:], "\x7f\x7f\x7f\x7f")
	for name, data := range map[string][]byte{
		"endless page":    endless,
		"empty":           {},
		"not a database":  bytes.Repeat([]byte("text"), 20000),
		"cut short":       good[:6*pageSize],
		"changed message": bytes.Replace(good, []byte("message 77."), []byte("message 78."), 1),
		"zeroed pages":    append(bytes.Clone(good[:8*pageSize]), make([]byte, len(good)-8*pageSize)...),
	} {
		t.Run(name, func(t *testing.T) {
			require.NoError(t, os.WriteFile(path, data, 0o600))
			_, err := Open(path)
			require.ErrorIs(t, err, errDamaged)
			assert.Contains(t, err.Error(), path)
			after, err := os.ReadFile(path)
			require.NoError(t, err)
			assert.True(t, bytes.Equal(data, after))
		})
	}
}

func TestRandomDamageIsRefusedOrHarmless(t *testing.T) {
	path, good := filled(t)
	random := rand.New(rand.NewPCG(3, 4))
	for range 150 {
		data := bytes.Clone(good)
		// Most of a page's structure is at its start. Pages 0 and 1 are spares of each other.
		start := (2+random.IntN(40))*pageSize + random.IntN(200)
		for i := range 1 << random.IntN(5) {
			data[start+i] ^= 1 << random.IntN(8)
		}
		require.NoError(t, os.WriteFile(path, data, 0o600))
		s, err := Open(path)
		if err != nil {
			require.Regexp(t, "is damaged|has format", err.Error())
			continue
		}
		s.db.NoSync = true
		require.Equal(t, 200, drain(t, s.Queue("q")), "damage at %d", start)
		require.NoError(t, s.Close())
	}
}

// The indexes have no checksums. A wrong one would leave messages in the file that are never delivered.
func TestDamagedIndexIsRefused(t *testing.T) {
	first := func(b *bolt.Bucket) []byte { k, _ := b.Cursor().First(); return bytes.Clone(k) }
	for name, damage := range map[string]func(*tables) error{
		"a head is gone":     func(t *tables) error { return t.heads.Delete(first(t.heads)) },
		"a head is made up":  func(t *tables) error { return t.heads.Put([]byte("x"), nil) },
		"a lane is gone":     func(t *tables) error { return t.lanes.Delete(first(t.lanes)) },
		"a lane ends early":  func(t *tables) error { return t.lanes.Put(first(t.lanes), seqKey(1)) },
		"a tag is made up":   func(t *tables) error { return t.tags.Put([]byte("x"), nil) },
		"numbers start anew": func(t *tables) error { return t.root.SetSequence(7) },
	} {
		path, _ := filled(t)
		s := mustOpen(t, path)
		require.NoError(t, s.Queue("q").(*fileQueue).write(t.Context(), 0, damage))
		require.NoError(t, s.Close())
		_, err := Open(path)
		assert.ErrorIs(t, err, errDamaged, name)
	}
}

func drain(t *testing.T, q queue.Queue) (count int) {
	for {
		items, err := q.Claim(t.Context(), 999, queue.Window{})
		require.NoError(t, err)
		if len(items) == 0 {
			return count
		}
		require.NoError(t, q.Settle(t.Context(), queue.Remove, items...))
		count += len(items)
	}
}

func TestLaterFormatIsRefused(t *testing.T) {
	path, _ := filled(t)
	db, err := bolt.Open(path, 0o600, nil)
	require.NoError(t, err)
	require.NoError(t, db.Update(func(tx *bolt.Tx) error { return tx.Bucket(formatBucket).Put(versionKey, []byte("2")) }))
	require.NoError(t, db.Close())
	_, err = Open(path)
	require.ErrorContains(t, err, `has format "2"`)
}

func TestSecondProcessIsRefused(t *testing.T) {
	t.Parallel()
	path, _ := filled(t)
	defer mustOpen(t, path).Close()
	_, err := Open(path)
	require.ErrorContains(t, err, "in use")
}

func TestFullFileRefusesAndThenDrains(t *testing.T) {
	s := mustOpen(t, filepath.Join(t.TempDir(), "queues.db"))
	defer s.Close()
	s.db.MaxSize = 1 << 20
	q, accepted := s.Queue("q"), 0
	large := kilobyte(0)
	large.Body = make([]byte, 100<<10)
	for q.Append(t.Context(), large) == nil {
		accepted++
		require.Less(t, accepted, 20)
	}
	require.Positive(t, accepted)
	for range accepted {
		items, err := q.Claim(t.Context(), 1, queue.Window{})
		require.NoError(t, err)
		require.Len(t, items, 1)
		require.NoError(t, q.Settle(t.Context(), queue.Remove, items...))
	}
	survey, err := q.Survey(t.Context())
	require.NoError(t, err)
	assert.Zero(t, survey.Live)
	require.NoError(t, q.Append(t.Context(), large))
}

func FuzzRecord(f *testing.F) {
	whole := (&record{Item: kilobyte(1), head: true, next: 9}).encode()
	dead := (&record{Item: queue.Item{Tag: "t", Shelf: queue.Shelf{Group: "g", Stage: "s"}, Note: []byte("{}"), Detached: true, Died: time.Unix(-1, 0)}}).encode()
	// After the six numbers: a negative length, a length past the end, and a number that never ends.
	numbers := "\x00\x00\x00\x00\x00\x00"
	for _, data := range []string{string(whole), string(dead), string(whole[:30]), "", numbers + "\x01", numbers + "\x7e", strings.Repeat("\xff", 11)} {
		f.Add([]byte(data))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		key := seqKey(1)
		r, err := decodeRecord(key, seal(key, bytes.Clone(data)))
		if err != nil {
			return
		}
		again, err := decodeRecord(key, seal(key, r.encode()))
		require.NoError(t, err)
		require.Equal(t, r, again)
	})
}
