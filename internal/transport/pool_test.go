package transport

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/synapse/errorcodes"
)

// deafSession is connected to a server that never reads.
type deafSession struct {
	net.Conn
	dead atomic.Bool
}

func (s *deafSession) Alive() bool { return !s.dead.Load() }

func deafPool(dials *atomic.Int64) *Pool[string, *deafSession] {
	return &Pool[string, *deafSession]{Dial: func(context.Context, string) (*Conn[*deafSession], error) {
		dials.Add(1)
		socket, _ := net.Pipe()
		return &Conn[*deafSession]{Session: &deafSession{Conn: socket}, socket: socket}, nil
	}}
}

func write(_ context.Context, s *deafSession) error {
	_, err := s.Write([]byte("x"))
	return err
}

func TestBlockedWritesEndOnTimeAndAreBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var dials atomic.Int64
		pool, start := deafPool(&dials), time.Now()
		var sends sync.WaitGroup
		for range maxConnsPerServer {
			sends.Go(func() {
				assert.Equal(t, errorcodes.ResponseTimeout, errorcodes.From(pool.Do(t.Context(), "a", Target{Timeout: time.Hour}, write)).Code)
			})
		}
		synctest.Wait()
		assert.Equal(t, errorcodes.LimitReached, errorcodes.From(pool.Do(t.Context(), "a", Target{}, write)).Code)
		sends.Wait()
		assert.Equal(t, time.Hour, time.Since(start))
		assert.EqualValues(t, maxConnsPerServer, dials.Load())
		assert.Empty(t, pool.servers)
	})
}

func TestIdleConnectionsAreReusedUntilTheyDieOrExpire(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var dials atomic.Int64
		pool := deafPool(&dials)
		var last *deafSession
		use := func() {
			require.NoError(t, pool.Do(t.Context(), "a", Target{}, func(_ context.Context, s *deafSession) error {
				last = s
				return nil
			}))
		}
		use()
		use()
		assert.EqualValues(t, 1, dials.Load())
		last.dead.Store(true)
		use()
		assert.EqualValues(t, 2, dials.Load())
		time.Sleep(maxIdleTime)
		synctest.Wait()
		assert.Empty(t, pool.servers)
	})
}

func TestRecordThatComesAgainIsKeptOnce(t *testing.T) {
	var kept []string
	keep := KeepOnce(func(id string, _ []byte) error {
		kept = append(kept, id)
		return nil
	})
	for _, id := range []string{"a", "a", "b", "", ""} {
		require.NoError(t, keep(id, nil))
	}
	assert.Equal(t, []string{"a", "b", "", ""}, kept)
}
