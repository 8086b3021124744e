package embedded

import (
	"path/filepath"
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/queue"
)

func BenchmarkAppend64Writers(b *testing.B) {
	s := mustOpen(b, filepath.Join(b.TempDir(), "queues.db"))
	defer s.Close()
	q := s.Queue("q")
	var n atomic.Int64
	b.SetParallelism(max(1, 64/runtime.GOMAXPROCS(0)))
	b.RunParallel(func(pb *testing.PB) {
		for pb.Next() {
			if err := q.Append(b.Context(), kilobyte(int(n.Add(1)))); err != nil {
				b.Error(err)
			}
		}
	})
}

// BenchmarkOpen opens a file with a million messages of 1 KB.
func BenchmarkOpen(b *testing.B) {
	path := filepath.Join(b.TempDir(), "queues.db")
	s := mustOpen(b, path)
	items := make([]queue.Item, 1000)
	for page := range 1000 {
		for i := range items {
			items[i] = kilobyte(page*1000 + i)
		}
		require.NoError(b, s.Queue("q").Append(b.Context(), items...))
	}
	require.NoError(b, s.Close())
	for b.Loop() {
		require.NoError(b, mustOpen(b, path).Close())
	}
}
