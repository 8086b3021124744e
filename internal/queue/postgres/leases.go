package postgres

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"
)

// lease is one claimed item. Its token fences: once another process has claimed the item, the token settles nothing.
type lease struct {
	queue      string
	seq, token uint64
}

// leases are those that this process keeps renewing.
type leases struct {
	term time.Duration
	mu   sync.Mutex
	held map[lease]bool
}

func (l *leases) add(held []lease) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, h := range held {
		l.held[h] = true
	}
}

func (l *leases) forget(held []lease) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, h := range held {
		delete(l.held, h)
	}
}

func (l *leases) all() []lease {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Collect(maps.Keys(l.held))
}

func (s *Store) release(held []lease) {
	s.leases.forget(held)
	ctx, cancel := context.WithTimeout(context.Background(), connectTimeout)
	defer cancel()
	s.renew(ctx, held, -time.Hour)
}

// renew has no error to return: a lease that it fails to reach runs out, which is safe.
func (s *Store) renew(ctx context.Context, held []lease, term time.Duration) {
	if len(held) == 0 {
		return
	}
	queues, seqs, tokens := make([]string, len(held)), make([]uint64, len(held)), make([]uint64, len(held))
	for i, h := range held {
		queues[i], seqs[i], tokens[i] = h.queue, h.seq, h.token
	}
	_ = s.call(ctx, func(ctx context.Context) error {
		_, err := s.pool.Exec(ctx, "SELECT esb.renew($1, $2, $3, $4)", queues, seqs, tokens, term)
		return err
	})
}
