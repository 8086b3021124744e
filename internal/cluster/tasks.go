package cluster

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"time"

	"github.com/esb/esb/internal/queue"
	"github.com/esb/esb/internal/transport/timer"
)

// taskState is a task's record in the cluster.
type taskState struct {
	Last time.Time `json:"last"` // when the latest run was due
	// Runs counts towards the task's count until its definition changes.
	Runs       int    `json:"runs"`
	Definition string `json:"definition"`
}

// ShareTask makes the engines that have a task take turns: each run goes to the first that asks for it.
func ShareTask(store queue.Store, t *timer.Timer, definition string) {
	q := store.Queue("cluster/task/" + queue.Key(t.Name))
	digest := sha256.Sum256([]byte(definition))
	definition = hex.EncodeToString(digest[:])
	t.Turn = func(ctx context.Context, due time.Time) (mine, over bool, err error) {
		mine, err = queue.UpdateState(ctx, q, func(s *taskState) bool {
			if s.Definition != definition {
				s.Definition, s.Runs = definition, 0
			}
			// Each engine counts an interval from its own start, so the gap since the last run decides.
			if over = t.Count > 0 && s.Runs >= t.Count; over || due.Before(s.Last.Add(max(t.Interval, 1))) {
				return false
			}
			s.Last = due
			s.Runs++
			return true
		})
		return mine, over, err
	}
}
