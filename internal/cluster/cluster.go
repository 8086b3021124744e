// Package cluster is what engines on one database share besides their queues: endpoint states and the turns of
// tasks. Both are small documents that change by compare-and-swap, so there is no leader and no membership.
package cluster

import (
	"context"
	"log/slog"
	"time"

	"github.com/esb/esb/internal/queue"
	"github.com/esb/esb/internal/queue/postgres"
)

// Connect opens the database. If it is only down, that is logged and the store is returned all the same:
// an engine must be able to start, and route, without it.
func Connect(ctx context.Context, url string, lease time.Duration, log *slog.Logger) (queue.Store, error) {
	store, err := postgres.Open(url, lease)
	if err != nil {
		return nil, err
	}
	switch err := store.Connect(ctx); {
	case postgres.Misconfigured(err):
		_ = store.Close()
		return nil, err
	case err != nil:
		log.Warn("starting without the database: nothing can be stored until it answers", "error", err)
	}
	return store, nil
}
