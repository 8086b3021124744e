package postgres

import (
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/queue"
	"github.com/esb/esb/internal/queue/queuetest"
	"github.com/esb/esb/internal/testserver"
)

func mustOpen(t testing.TB, url string, leaseTerm time.Duration) *Store {
	t.Helper()
	s, err := Open(url, leaseTerm)
	require.NoError(t, err)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func item(id, lane string) queue.Item {
	return queue.Item{ID: id, Lane: lane, Accepted: time.Now(), Due: time.Now(), Body: make([]byte, 1024)}
}

func claim(t testing.TB, s *Store) []queue.Item {
	items, err := s.Queue("q").Claim(t.Context(), 1, queue.Window{})
	assert.NoError(t, err)
	return items
}

func TestPostgres(t *testing.T) {
	server := testserver.StartPostgres(t)
	database := server.NewDatabase(t)
	empty := func(t *testing.T) (url string) {
		server.Exec(t, database, "DROP SCHEMA IF EXISTS esb CASCADE")
		return server.URL(database)
	}

	queuetest.Run(t, func(t *testing.T) func() queue.Store {
		url := empty(t)
		return func() queue.Store { return mustOpen(t, url, time.Minute) }
	})

	t.Run("processes migrate at once", func(t *testing.T) {
		url := empty(t)
		var wg sync.WaitGroup
		for range 4 {
			s := mustOpen(t, url, 0)
			wg.Go(func() { assert.NoError(t, s.Connect(t.Context())) })
		}
		wg.Wait()
	})

	t.Run("a lease is renewed, and fenced once it has run out", func(t *testing.T) {
		url := empty(t)
		frozen, other := mustOpen(t, url, time.Second), mustOpen(t, url, time.Minute)
		require.NoError(t, frozen.Queue("q").Append(t.Context(), item("1", "a"), item("2", "a")))
		held := claim(t, frozen)[0]
		until := func() (at time.Time) {
			assert.NoError(t, other.pool.QueryRow(t.Context(), "SELECT lease_until FROM esb.items WHERE head").Scan(&at))
			return at
		}
		first := until()
		require.Eventually(t, func() bool { return until().After(first) }, time.Minute, 50*time.Millisecond)

		frozen.stop()
		var taken []queue.Item
		require.Eventually(t, func() bool { taken = claim(t, other); return len(taken) > 0 }, time.Minute, 50*time.Millisecond)
		assert.Equal(t, "1", taken[0].ID)
		require.ErrorIs(t, frozen.Queue("q").Settle(t.Context(), queue.Remove, held), queue.ErrLeaseLost)
		assert.Empty(t, claim(t, frozen))
		require.NoError(t, other.Queue("q").Settle(t.Context(), queue.Remove, taken...))
	})

	t.Run("wrong settings are told from an outage", func(t *testing.T) {
		url := empty(t)
		require.NoError(t, mustOpen(t, url, 0).Connect(t.Context()))
		server.Exec(t, database, "INSERT INTO esb.migrations VALUES (99)")
		for _, url := range []string{url, server.URL("missing"), "postgres://esb:mistaken@" + server.Address + "/postgres"} {
			err := mustOpen(t, url, 0).Connect(t.Context())
			require.True(t, Misconfigured(err), "%v", err)
			assert.NotRegexp(t, "mistaken|"+testserver.PostgresPassword, err.Error())
		}
		_, err := Open("postgres://esb:mis taken@:x", 0)
		require.Error(t, err)
		assert.NotContains(t, err.Error(), "taken")
	})

	t.Run("what was accepted outlives a crash of the database", func(t *testing.T) {
		s := mustOpen(t, empty(t)+"&synchronous_commit=off", 0)
		require.NoError(t, s.Queue("q").Append(t.Context(), item("1", "a")))
		server.Crash()
		err := s.Queue("q").Append(t.Context(), item("2", "a"))
		require.Error(t, err)
		assert.False(t, Misconfigured(err))
		server.Start()
		require.Eventually(t, func() bool {
			survey, err := s.Queue("q").Survey(t.Context())
			return err == nil && survey.Live == 1
		}, time.Minute, 50*time.Millisecond)
	})
}

// BenchmarkDrain shows whether the cost of a message grows with the backlog behind it.
func BenchmarkDrain(b *testing.B) {
	server := testserver.StartPostgres(b)
	for _, backlog := range []int{0, 100_000} {
		b.Run(fmt.Sprint("backlog=", backlog), func(b *testing.B) {
			q := mustOpen(b, server.URL(server.NewDatabase(b)), 0).Queue("q")
			items := make([]queue.Item, 100)
			for range (backlog+b.N)/100 + 1 {
				for i := range items {
					items[i] = item("id", fmt.Sprint(i))
				}
				require.NoError(b, q.Append(b.Context(), items...))
			}
			b.ResetTimer()
			for done := 0; done < b.N; done += len(items) {
				_, err := q.Survey(b.Context())
				require.NoError(b, err)
				items, err = q.Claim(b.Context(), 32, queue.Window{})
				require.NoError(b, err)
				require.NoError(b, q.Settle(b.Context(), queue.Remove, items...))
			}
		})
	}
}
