package queue

import (
	"context"
	"fmt"
)

const movePage = 256

// Move empties one queue into another, keeping order, progress and dead
// letters, and the shared state unless the target has its own. Nothing else
// may be using from. If it is interrupted it can be run again: nothing is
// lost, and at most one page of items arrives twice.
func Move(ctx context.Context, from, to Queue) (moved int, err error) {
	survey, err := from.Survey(ctx)
	if err != nil {
		return 0, err
	}
	if _, err := to.SwapState(ctx, nil, survey.State); err != nil {
		return 0, err
	}
	for _, dead := range []bool{false, true} {
		for {
			items, err := nextPage(ctx, from, dead)
			if err != nil {
				return moved, err
			}
			if len(items) == 0 {
				break
			}
			if err := to.Append(ctx, items...); err != nil {
				return moved, err
			}
			if err := discard(ctx, from, dead, items); err != nil {
				return moved, fmt.Errorf("remove what was moved: %w", err)
			}
			moved += len(items)
		}
	}
	return moved, nil
}

// nextPage reads the first items one by one, as their size is not known beforehand.
func nextPage(ctx context.Context, q Queue, dead bool) ([]Item, error) {
	var page []Item
	for after, bytes := uint64(0), 0; len(page) < movePage && bytes < maxBatchBytes; {
		items, err := q.List(ctx, Page{Dead: dead, After: after, Limit: 1, Bodies: true})
		if err != nil || len(items) == 0 {
			return page, err
		}
		page = append(page, items[0])
		after, bytes = items[0].Seq, bytes+len(items[0].Body)
	}
	return page, nil
}

func discard(ctx context.Context, q Queue, dead bool, items []Item) error {
	if !dead {
		return q.Settle(ctx, Remove, items...)
	}
	_, err := q.Purge(ctx, Seqs(items)...)
	return err
}
