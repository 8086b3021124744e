package engine

import "context"

// CheckDatabase returns an error if the cluster's database does not answer.
func (e *Engine) CheckDatabase(ctx context.Context) error {
	if !e.InCluster() {
		return nil
	}
	_, err := e.storage.Shared.Queue("probe").Survey(ctx)
	return err
}
