package database

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"slices"
	"sync"
)

// Transaction holds a connection to each database that its statements use, from the first of them until it ends.
// The zero value is an open one. It is safe to share, and runs one statement at a time.
type Transaction struct {
	mu     sync.Mutex
	parts  []part
	failed bool
	ended  bool
}

// part is a transaction's share in one database.
type part struct {
	pool *Pool
	conn *sql.Conn
}

var errEnded = errors.New("the transaction has already ended")

// IsOpen is false for nil, and after Commit or Rollback.
func (t *Transaction) IsOpen() bool {
	if t == nil {
		return false
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	return !t.ended
}

// use lends work the transaction's connection or, for a nil transaction, any of the pool's.
func (t *Transaction) use(ctx context.Context, pool *Pool, work func(context.Context, *sql.Conn) error) error {
	if t == nil {
		return pool.use(ctx, work)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.ended {
		return errEnded
	}
	conn, err := t.join(ctx, pool)
	if err == nil {
		err = pool.within(ctx, conn, work)
	}
	t.failed = t.failed || err != nil
	return err
}

// join goes by the login, since two connections to one database would wait for each other's locks.
func (t *Transaction) join(ctx context.Context, pool *Pool) (*sql.Conn, error) {
	if i := slices.IndexFunc(t.parts, func(p part) bool { return p.pool.SharesLogin(pool) }); i >= 0 {
		return t.parts[i].conn, nil
	}
	conn, err := pool.connect(ctx)
	if err != nil {
		return nil, err
	}
	t.parts = append(t.parts, part{pool, conn})
	return conn, t.parts[len(t.parts)-1].exec(ctx, "BEGIN")
}

// exec serves in place of sql.Tx, whose commit and rollback have no time limit.
func (p part) exec(ctx context.Context, command string) error {
	return p.pool.within(ctx, p.conn, func(ctx context.Context, conn *sql.Conn) error {
		_, err := conn.ExecContext(ctx, command)
		return err
	})
}

// end gives the connection back. One in an unknown state is closed instead, which rolls back.
func (p part) end(ctx context.Context, command string) error {
	defer p.conn.Close()
	err := p.exec(ctx, command)
	if err != nil {
		_ = p.conn.Raw(func(any) error { return driver.ErrBadConn }) // that is how database/sql is told
	}
	return err
}

// Commit commits in each database in turn. If a statement or a commit failed, it rolls back what is left.
func (t *Transaction) Commit(ctx context.Context) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	defer t.rollback(ctx)
	switch {
	case t.ended:
		return errEnded
	case t.failed:
		return errors.New("the transaction was rolled back, since one of its statements failed")
	}
	for i, all := 1, len(t.parts); i <= all; i++ {
		next := t.parts[0]
		t.parts = t.parts[1:]
		if err := next.end(ctx, "COMMIT"); err != nil {
			return fmt.Errorf("committing in database %d of %d: %w", i, all, err)
		}
	}
	return nil
}

// Rollback cannot fail. It reports whether there was anything to take back.
func (t *Transaction) Rollback(ctx context.Context) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.rollback(ctx)
}

func (t *Transaction) rollback(ctx context.Context) bool {
	parts := t.parts
	t.parts, t.ended = nil, true
	for _, p := range parts {
		_ = p.end(ctx, "ROLLBACK") // if that fails, closing the connection does it
	}
	return len(parts) > 0
}
