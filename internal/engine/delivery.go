package engine

import (
	"context"

	"github.com/esb/esb/internal/delivery"
	"github.com/esb/esb/internal/trace"
	"github.com/esb/esb/synapse/message"
)

// startDelivery runs the generation's processors and channels until stopDelivery. They count as one of its users.
func (g *generation) startDelivery() {
	e, config := g.engine, g.config
	var ctx context.Context
	ctx, g.stopDelivery = context.WithCancel(e.ctx)
	g.users.Add(1)
	go func() {
		defer g.retire()
		orphans, err := config.Delivery.Orphans(ctx, &e.storage)
		if err != nil {
			e.logger.Warn("the embedded store, which the config does not use, cannot be opened", "error", err)
		}
		for _, name := range orphans {
			e.logger.Warn("messages are kept for a store or channel that the config does not have", "queue", name)
		}
		config.Delivery.Run(ctx, delivery.Env{
			Context: e.ctx, Limits: e.options.Limits, Library: config.Library, Endpoint: config.Endpoints.Lookup, Logger: e.logger,
			Trace: func(m *message.Message, kind, name string) {
				e.Tracer.Begin(m, trace.Subject{Type: kind, Name: name}, config.Sites)
			},
		})
	}()
}
