package engine

import (
	"os"

	"github.com/esb/esb/internal/cluster"
	"github.com/esb/esb/internal/transport/timer"
	"github.com/esb/esb/synapse/parser"
)

// joinCluster connects to Options.Database, if there is one.
func (e *Engine) joinCluster() (err error) {
	if e.storage.Lease = e.options.DatabaseLease; e.options.Database == "" {
		return nil
	}
	if e.storage.Shared, err = cluster.Connect(e.ctx, e.options.Database, e.options.DatabaseLease, e.logger); err != nil {
		return err
	}
	e.sharedStates = cluster.ShareEndpoints(e.storage.Shared, e.endpoints, e.logger)
	if _, err := os.Stat(e.storage.Path); err == nil {
		e.logger.Warn("the embedded store is not used with --database; 'esb move-store' moves its messages there", "file", e.storage.Path)
	}
	return nil
}

// shareTasks must come before the config's tasks start.
func (e *Engine) shareTasks(config *parser.Config) {
	for _, s := range config.Sources {
		if task, ok := s.Listener.(*timer.Timer); ok && e.storage.Shared != nil {
			cluster.ShareTask(e.storage.Shared, task, s.Settings)
		}
	}
}

// activateEndpoints gives a config's endpoints their state, which in a cluster includes what the other engines know.
func (e *Engine) activateEndpoints(config *parser.Config) {
	e.endpoints.Activate(config.Endpoints)
	if e.sharedStates != nil {
		e.sharedStates.Activated()
	}
}
