// Package postgres keeps queues in a PostgreSQL database, in the schema esb, for any number of processes.
// The rules of a queue are in the SQL functions under migrations/.
package postgres

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/esb/esb/internal/queue"
)

const (
	// DefaultLease is how long the items of a process that died or froze wait for another.
	DefaultLease = 10 * time.Second
	minLease     = time.Second
	// pollInterval is how soon a change made by another process is noticed.
	pollInterval   = 200 * time.Millisecond
	connectTimeout = 3 * time.Second
	callTimeout    = 10 * time.Second
)

// Store is a queue.Store in a database. It connects when it is first used, and again whenever it must.
type Store struct {
	pool      *pgxpool.Pool
	migrated  atomic.Bool
	committer *queue.Committer[*write]
	leases    leases
	stop      context.CancelFunc
	running   sync.WaitGroup
	queues    sync.Map // of *sharedQueue, by name
}

var _ queue.Store = (*Store)(nil)

// Open returns the store at a postgres:// URL. A leaseTerm of 0 is DefaultLease.
func Open(url string, leaseTerm time.Duration) (*Store, error) {
	if leaseTerm = cmp.Or(leaseTerm, DefaultLease); leaseTerm < minLease {
		return nil, fmt.Errorf("the database lease must be %v or more", minLease)
	}
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		// The driver's own error may quote the password.
		return nil, errors.New("the database URL is not valid; its form is postgres://user:password@host:5432/database")
	}
	config.ConnConfig.ConnectTimeout = cmp.Or(config.ConnConfig.ConnectTimeout, connectTimeout)
	params := config.ConnConfig.RuntimeParams
	params["application_name"] = cmp.Or(params["application_name"], "esb")
	params["default_transaction_isolation"] = "read committed"
	// A queue's size swings faster than its statistics, so plans that only suit an empty table are ruled out.
	params["enable_seqscan"], params["enable_bitmapscan"] = "off", "off"
	params["plan_cache_mode"], params["jit"] = "force_generic_plan", "off"
	ctx, stop := context.WithCancel(context.Background())
	pool, err := pgxpool.NewWithConfig(ctx, config)
	if err != nil {
		stop()
		return nil, err
	}
	s := &Store{pool: pool, stop: stop, leases: leases{term: leaseTerm, held: map[lease]bool{}}}
	s.committer = queue.NewCommitter(s.commit)
	s.running.Go(func() { every(ctx, pollInterval, s.wakeAll) })
	s.running.Go(func() {
		every(ctx, s.leases.term/3, func() { s.renew(ctx, s.leases.all(), s.leases.term) })
	})
	return s, nil
}

func every(ctx context.Context, interval time.Duration, f func()) {
	for tick := time.Tick(interval); ; {
		select {
		case <-tick:
			f()
		case <-ctx.Done():
			return
		}
	}
}

func (s *Store) wakeAll() {
	for _, q := range s.queues.Range {
		q.(*sharedQueue).changed.Raise()
	}
}

// Connect reaches the database now, and brings its schema up to date.
func (s *Store) Connect(ctx context.Context) error {
	return s.call(ctx, s.pool.Ping)
}

// Misconfigured reports whether waiting will not mend err: a wrong password, a missing database or right, a later schema.
func Misconfigured(err error) bool {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return strings.HasPrefix(e.Code, "28") || strings.HasPrefix(e.Code, "3D") || strings.HasPrefix(e.Code, "42")
	}
	return errors.Is(err, errLaterSchema)
}

// call bounds f in time, and runs the migrations before the first one.
func (s *Store) call(ctx context.Context, f func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	if !s.migrated.Load() {
		if err := pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error { return migrate(ctx, tx) }); err != nil {
			return fmt.Errorf("database: %w", err)
		}
		s.migrated.Store(true)
	}
	if err := f(ctx); err != nil {
		return fmt.Errorf("database: %w", err)
	}
	return nil
}

// Queue implements queue.Store.
func (s *Store) Queue(name string) queue.Queue {
	q, ok := s.queues.Load(name)
	if !ok {
		q, _ = s.queues.LoadOrStore(name, &sharedQueue{store: s, name: name})
	}
	return q.(*sharedQueue)
}

// Names implements queue.Store.
func (s *Store) Names(ctx context.Context) ([]string, error) {
	return query(ctx, s, pgx.RowTo[string], "SELECT name FROM esb.queues ORDER BY name")
}

func query[T any](ctx context.Context, s *Store, scan pgx.RowToFunc[T], sql string, args ...any) (found []T, err error) {
	err = s.call(ctx, func(ctx context.Context) error {
		rows, _ := s.pool.Query(ctx, sql, args...) // CollectRows reports the error
		found, err = pgx.CollectRows(rows, scan)
		return err
	})
	return found, err
}

// Close gives up the leases that are left, so that no other process has to wait for them.
func (s *Store) Close() error {
	s.committer.Close()
	s.stop()
	s.running.Wait()
	s.release(s.leases.all())
	s.pool.Close()
	return nil
}
