package engine

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/esb/esb/internal/trace"
	"github.com/esb/esb/synapse/message"
)

func TestCountingWithTracingOffAllocatesNothing(t *testing.T) {
	watching(t, oneAPI, func(r *watchRig) {
		r.Tracer.Set(true, true)
		r.Tracer.Set(false, false)
		m := message.New(r.ctx, nil)
		m.Exchange().Origin.API = "a"
		assert.Zero(t, testing.AllocsPerRun(100, func() {
			r.current.Load().beginTally(m, "").end(message.Outcome{}, 200)
			assert.Nil(t, trace.Of(m.Context()))
		}))
		assert.EqualValues(t, 101, r.Services()[0].Requests)
	})
}
