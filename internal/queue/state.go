package queue

import (
	"context"
	"encoding/json"
)

// StateOf reads a queue's shared state as JSON. What it cannot read counts as the zero value.
func StateOf[S any](s Survey) (state S) {
	if len(s.State) > 0 {
		_ = json.Unmarshal(s.State, &state)
	}
	return state
}

// UpdateState applies change, which says whether it changed anything, to the latest shared state.
// If another writer gets in between, change runs again.
func UpdateState[S any](ctx context.Context, q Queue, change func(*S) bool) (changed bool, err error) {
	for !changed {
		survey, err := q.Survey(ctx)
		if err != nil {
			return false, err
		}
		state := StateOf[S](survey)
		if !change(&state) {
			return false, nil
		}
		updated, err := json.Marshal(state)
		if err != nil {
			return false, err
		}
		if changed, err = q.SwapState(ctx, survey.State, updated); err != nil {
			return false, err
		}
	}
	return true, nil
}
