package postgres

import (
	"context"
	"math"
	"math/rand/v2"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/esb/esb/internal/queue"
)

type sharedQueue struct {
	store   *Store
	name    string
	changed queue.Signal
}

var verdicts = [...]string{queue.Remove: "remove", queue.Keep: "keep", queue.Detach: "detach", queue.Bury: "bury"}

// write returns how many items w changed.
func (q *sharedQueue) write(ctx context.Context, w *write, bytes int) (int, error) {
	w.Queue = q.name
	if err := q.store.committer.Submit(ctx, w, bytes); err != nil {
		return 0, err
	}
	q.changed.Raise()
	return w.changed, nil
}

func (q *sharedQueue) Append(ctx context.Context, items ...queue.Item) error {
	w := &write{Op: "append", Items: rowsOf(items)}
	for _, item := range items {
		w.bodies = append(w.bodies, item.Body)
	}
	_, err := q.write(ctx, w, queue.Size(items))
	return err
}

func (q *sharedQueue) Survey(ctx context.Context) (s queue.Survey, err error) {
	var (
		oldest  *int64
		shelves []struct {
			queue.Shelf
			First, Next *int64
		}
	)
	err = q.store.call(ctx, func(ctx context.Context) error {
		return q.store.pool.QueryRow(ctx, "SELECT * FROM esb.survey($1)", q.name).Scan(&s.Live, &s.Dead, &s.State, &oldest, &shelves)
	})
	s.Oldest, s.Shelves = optionalTime(oldest), map[queue.Shelf]queue.Heads{}
	for _, shelf := range shelves {
		s.Shelves[shelf.Shelf] = queue.Heads{First: optionalTime(shelf.First), Next: optionalTime(shelf.Next)}
	}
	return s, err
}

func optionalTime(nanos *int64) time.Time {
	if nanos == nil {
		return time.Time{}
	}
	return queue.Time(*nanos)
}

const (
	selectItems = `SELECT seq, id, lane, tag, grp, stage, accepted, due, died, attempts, note, reason, detached, `
	itsBody     = `(SELECT body FROM esb.bodies b WHERE b.queue = i.queue AND b.seq = i.seq)`
)

// items runs a query that ends selectItems with the columns Leased and Body.
func (q *sharedQueue) items(ctx context.Context, sql string, args ...any) ([]queue.Item, error) {
	return query(ctx, q.store, func(row pgx.CollectableRow) (it queue.Item, err error) {
		var accepted, due, died int64
		err = row.Scan(&it.Seq, &it.ID, &it.Lane, &it.Tag, &it.Group, &it.Stage, &accepted, &due, &died,
			&it.Attempts, &it.Note, &it.Reason, &it.Detached, &it.Leased, &it.Body)
		it.Accepted, it.Due, it.Died = queue.Time(accepted), queue.Time(due), queue.Time(died)
		return it, err
	}, selectItems+sql, args...)
}

// Claim fetches the bodies in a statement of its own. A long reply to a process
// that has frozen would keep the claim's transaction, and its locks, open.
func (q *sharedQueue) Claim(ctx context.Context, limit int, windows ...queue.Window) ([]queue.Item, error) {
	bounds := make([]map[string]any, len(windows))
	for i, w := range windows {
		bounds[i] = map[string]any{"grp": w.Group, "stage": w.Stage, "after": queue.Nanos(w.After), "by": int64(math.MaxInt64)}
		if !w.By.IsZero() {
			bounds[i]["by"] = queue.Nanos(w.By)
		}
	}
	// Cut short, the claim might take effect unseen, and its items would wait out the lease.
	ctx = context.WithoutCancel(ctx)
	token := 1 + rand.Uint64N(math.MaxInt64) //nolint:gosec // it need only be unique
	seqs, err := query(ctx, q.store, pgx.RowTo[uint64], "SELECT esb.claim($1, $2, $3, $4, $5)", q.name, bounds, limit, token, q.store.leases.term)
	if err != nil || len(seqs) == 0 {
		return nil, err
	}
	items, err := q.items(ctx, `false, `+itsBody+` FROM unnest($2::bigint[]) AS claimed (n),
		LATERAL (SELECT * FROM esb.items WHERE queue = $1 AND NOT dead AND seq = n AND lease = $3 LIMIT 1) i ORDER BY due, seq`, q.name, seqs, token)
	for i := range items {
		items[i].Lease = token
	}
	q.store.leases.add(q.leasesOf(items))
	return items, err
}

func (q *sharedQueue) leasesOf(items []queue.Item) []lease {
	held := make([]lease, len(items))
	for i, item := range items {
		held[i] = lease{q.name, item.Seq, item.Lease}
	}
	return held
}

func (q *sharedQueue) Settle(ctx context.Context, v queue.Verdict, items ...queue.Item) error {
	changed, err := q.write(ctx, &write{Op: verdicts[v], Items: rowsOf(items)}, 0)
	if err != nil {
		return err
	}
	if changed < len(items) {
		q.store.release(q.leasesOf(items))
		return queue.ErrLeaseLost
	}
	q.store.leases.forget(q.leasesOf(items))
	return nil
}

func (q *sharedQueue) Release(item queue.Item) {
	q.store.release([]lease{{q.name, item.Seq, item.Lease}})
	q.changed.Raise()
}

func (q *sharedQueue) Tagged(ctx context.Context, tag string) ([]queue.Item, error) {
	return q.items(ctx, `lease_until > now(), NULL::bytea FROM esb.items
		WHERE queue = $1 AND tag = $2 AND tag <> '' AND died = $3 ORDER BY seq LIMIT $4`,
		q.name, tag, queue.Nanos(time.Time{}), queue.MaxTagged)
}

func (q *sharedQueue) List(ctx context.Context, p queue.Page) ([]queue.Item, error) {
	return q.items(ctx, `false, CASE WHEN $5 THEN `+itsBody+` END FROM esb.items i
		WHERE queue = $1 AND dead = $2 AND seq > $3 ORDER BY seq LIMIT $4`,
		q.name, p.Dead, min(p.After, math.MaxInt64), p.Limit, p.Bodies)
}

func (q *sharedQueue) Replay(ctx context.Context, now time.Time, seqs ...uint64) (int, error) {
	return q.eachDead(ctx, "replay", now, seqs)
}

func (q *sharedQueue) Purge(ctx context.Context, seqs ...uint64) (int, error) {
	return q.eachDead(ctx, "purge", time.Time{}, seqs)
}

func (q *sharedQueue) eachDead(ctx context.Context, op string, now time.Time, seqs []uint64) (int, error) {
	items := make([]queue.Item, len(seqs))
	for i, seq := range seqs {
		items[i] = queue.Item{Seq: seq, Accepted: now, Due: now}
	}
	return q.write(ctx, &write{Op: op, Items: rowsOf(items)}, 0)
}

func (q *sharedQueue) SwapState(ctx context.Context, old, updated []byte) (bool, error) {
	changed, err := q.write(ctx, &write{Op: "state", Old: old, New: updated}, 0)
	return changed > 0, err
}

func (q *sharedQueue) Changed() <-chan struct{} { return q.changed.Wait() }
