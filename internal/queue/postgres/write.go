package postgres

import (
	"context"
	"encoding/hex"
	"math"
	"slices"
	"strings"

	"github.com/esb/esb/internal/queue"
)

// write is one element of the batch that esb.apply takes.
type write struct {
	Queue string `json:"queue"`
	Op    string `json:"op"`
	Items []row  `json:"items"`
	Old   bytea  `json:"old,omitempty"`
	New   bytea  `json:"new,omitempty"`

	bodies  [][]byte
	changed int
}

// row is an esb.items.
type row struct {
	Seq      uint64 `json:"seq"`
	Dead     bool   `json:"dead"`
	ID       string `json:"id"`
	Lane     string `json:"lane"`
	Tag      string `json:"tag"`
	Group    string `json:"grp"`
	Stage    string `json:"stage"`
	Accepted int64  `json:"accepted"`
	Due      int64  `json:"due"`
	Died     int64  `json:"died"`
	Attempts int    `json:"attempts"`
	Note     bytea  `json:"note,omitempty"`
	Reason   string `json:"reason"`
	Detached bool   `json:"detached"`
	Lease    uint64 `json:"lease,omitempty"`
}

type bytea []byte

func (b bytea) MarshalText() ([]byte, error) { return hex.AppendEncode([]byte(`\x`), b), nil }

func rowsOf(items []queue.Item) []row {
	rows := make([]row, len(items))
	for i, it := range items {
		rows[i] = row{
			Seq: min(it.Seq, math.MaxInt64), Dead: !it.Died.IsZero(), ID: it.ID, Lane: it.Lane, Tag: it.Tag, Group: it.Group, Stage: it.Stage,
			Accepted: queue.Nanos(it.Accepted), Due: queue.Nanos(it.Due), Died: queue.Nanos(it.Died),
			Attempts: it.Attempts, Note: it.Note, Reason: it.Reason, Detached: it.Detached, Lease: it.Lease,
		}
	}
	return rows
}

func (s *Store) commit(writes []*write) error {
	slices.SortStableFunc(writes, func(a, b *write) int { return strings.Compare(a.Queue, b.Queue) })
	var bodies [][]byte
	for _, w := range writes {
		bodies = append(bodies, w.bodies...)
	}
	var changed []int
	err := s.call(context.Background(), func(ctx context.Context) error {
		return s.pool.QueryRow(ctx, "SELECT esb.apply($1, $2)", writes, bodies).Scan(&changed)
	})
	if err != nil {
		return err
	}
	for i, n := range changed {
		writes[i].changed = n
	}
	return nil
}
