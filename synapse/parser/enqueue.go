package parser

import (
	"math"
	"slices"

	"github.com/esb/esb/synapse/mediator"
)

// Synapse's defaults for an executor's threads, and our bound on a queue that sets no size.
const defaultCore, defaultMax, defaultQueueSize = 20, 100, 10_000

func (b *builder) priorityExecutor(e *element) {
	x := &mediator.Executor{Core: defaultCore, Max: defaultMax}
	if threads := e.child("threads"); threads != nil {
		x.Core = threads.field("core").integer(defaultCore, 1, math.MaxInt)
		x.Max = threads.field("max").integer(max(defaultMax, x.Core), x.Core, math.MaxInt)
		threads.has("keep-alive") // there are no threads to keep
	}
	if queues := e.requiredChild("queues"); queues != nil {
		queues.has("isFixedSize")
		if algorithm := queues.attr("nextQueue"); algorithm != "" && algorithm != "org.apache.synapse.commons.executors.PRRNextQueueAlgorithm" {
			queues.unsupported("the class %s is Java, which cannot run; leave nextQueue out to share turns by priority", algorithm)
		}
		for _, q := range queues.children("queue") {
			x.Queues = append(x.Queues, &mediator.Queue{
				Priority: q.field("priority").required().integer(0, 0, math.MaxInt), Size: q.field("size").integer(defaultQueueSize, 0, math.MaxInt),
			})
		}
	}
	slices.SortStableFunc(x.Queues, func(a, b *mediator.Queue) int { return b.Priority - a.Priority })
	if name := e.required("name"); b.declare(e, "priority executor", name) {
		b.executors[name] = x
	}
}

func (b *builder) enqueue(e *element) mediator.Mediator {
	name, priority := e.required("executor"), e.field("priority").required().integer(0, 0, math.MaxInt)
	m := &mediator.Enqueue{Sequence: b.sequenceByKey(e.field("sequence").required())}
	b.expect(e, "priority executor", name)
	b.later(func() {
		if m.Executor = b.executors[name]; m.Executor == nil {
			return
		}
		if i := slices.IndexFunc(m.Executor.Queues, func(q *mediator.Queue) bool { return q.Priority == priority }); i >= 0 {
			m.Queue = m.Executor.Queues[i]
		} else {
			e.invalid("the executor %q has no queue of priority %d", name, priority)
		}
	})
	return m
}
