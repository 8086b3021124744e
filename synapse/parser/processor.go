package parser

import (
	"maps"
	"math"
	"slices"
	"time"

	"github.com/esb/esb/internal/delivery"
	"github.com/esb/esb/internal/spelling"
	"github.com/esb/esb/internal/transport/timer"
)

// processorBuilder reads the parameters of one class of processor, and sets its Type.
type processorBuilder func(b *builder, e *element, p *delivery.Processor, interval time.Duration)

// processorBuilders is the table of message processors, by class: first Apache's, then WSO2's.
func processorBuilders() map[string]processorBuilder {
	const apache, wso2 = messagePackage + "processors.", messagePackage + "processor.impl."
	return map[string]processorBuilder{
		apache + "forward.ScheduledMessageForwardingProcessor":        forwarder(0),
		apache + "resequence.ResequencingProcessor":                   (*builder).resequencer,
		apache + "sampler.SamplingProcessor":                          (*builder).sampler,
		wso2 + "failover.FailoverScheduledMessageForwardingProcessor": (*builder).failoverProcessor,
		wso2 + "forwarder.ScheduledMessageForwardingProcessor":        forwarder(4),
		wso2 + "sampler.SamplingProcessor":                            (*builder).sampler,
	}
}

func (b *builder) messageProcessor(e *element) {
	p := &delivery.Processor{Name: e.required("name"), Shown: e.shown(), Count: 1}
	class, builders := e.required("class"), processorBuilders()
	build := builders[class]
	if build == nil {
		if e.skip(); class != "" {
			e.unsupported("the processor class %s is Java, which cannot run; use the sampling processor with a sequence%s",
				class, spelling.Suggest(class, slices.Collect(maps.Keys(builders))))
		}
		return
	}
	b.linkStore(e.field("messageStore").required(), &p.Store)
	if b.declare(e, "message processor", p.Name) {
		b.later(func() {
			if p.Store != nil { // one with no store has nothing to do, and has been warned of
				b.config.Delivery.Processors = append(b.config.Delivery.Processors, p)
			}
		})
	}
	p.Active = e.parameter("is.active").boolean(true)
	if cron := e.parameter("cronExpression"); cron.text != "" {
		if schedule, err := timer.ParseCron(cron.text); err != nil {
			cron.at.invalid("cronExpression %q: %v", cron.text, err)
		} else {
			p.Schedule = schedule.Next
		}
	}
	// Every engine runs every processor, and reconnects to its store for as long as it takes.
	for _, usual := range [][2]string{{"member.count", "1"}, {"max.store.connection.attempts", "-1"}, {"store.connection.retry.interval", "1000"}} {
		if f := e.parameter(usual[0]); f.or(usual[1]) != usual[1] {
			f.at.ignored("the parameter %q has no effect: a processor runs wherever its config does, and never gives up on its store", f.name)
		}
	}
	build(b, e, p, e.parameter("interval").duration(time.Second, time.Millisecond))
}

func (b *builder) sampler(e *element, p *delivery.Processor, interval time.Duration) {
	p.Type, p.Sample, p.Period = "Sampling-processor", true, interval
	p.Count = e.parameter("concurrency").integer(1, 1, math.MaxInt32)
	p.Sequence = b.sequenceByKey(e.parameter("sequence").required())
}

func (b *builder) resequencer(e *element, p *delivery.Processor, _ time.Duration) {
	const round = 6 * time.Second // the unit in which Synapse waits
	p.Type, p.Sequence = "Resequencing-processor", b.sequenceByKey(e.parameter("nextEsbSequence").required())
	order := &delivery.Order{
		Number:     e.parameterExpression("seqNumXpath").required().expression(),
		StartCount: e.parameter("requiredInitMessages").integer(4, 1, math.MaxInt),
		StartWait:  e.parameter("requiredInitMessagesDelay").duration(5*round, round),
		BuryLate:   e.parameter("deleteDuplicateMessages").boolean(false),
		GapWait:    -1,
	}
	b.later(func() {
		switch {
		case p.Store == nil:
		case p.Store.Order != nil:
			e.invalid("the store %q is already resequenced", p.Store.Name)
		default:
			p.Store.Order = order
		}
	})
}

func forwarder(defaultAttempts int) processorBuilder {
	return func(b *builder, e *element, p *delivery.Processor, interval time.Duration) {
		p.Type = "Scheduled-message-forwarding-processor"
		f := b.forward(e, p, interval, defaultAttempts)
		target := e.parameter("target.endpoint")
		if attribute := e.field("targetEndpoint"); attribute.text != "" {
			target = attribute
		}
		if f.Endpoint = target.text; f.Endpoint != "" {
			b.endpointByKey(target.at, f.Endpoint) // for its warning
		}
		f.Accepted, f.Retried = e.parameter("non.retry.status.codes").statuses(), e.parameter("retry.http.status.codes").statuses()
		f.Reply = b.sequenceByKey(e.parameter("message.processor.reply.sequence"))
	}
}

func (b *builder) failoverProcessor(e *element, p *delivery.Processor, interval time.Duration) {
	p.Type = "Scheduled-failover-message-forwarding-processor"
	f, into := b.forward(e, p, interval, 0), e.parameter("message.target.store.name").required()
	b.linkStore(into, &f.Into)
	b.later(func() {
		switch f.Into {
		case nil:
			p.Active = false
		case p.Store:
			into.at.invalid("a processor cannot move messages into the store that it takes them from")
		}
	})
}

// forward reads what forwarding and failover processors have in common.
func (b *builder) forward(e *element, p *delivery.Processor, interval time.Duration, defaultAttempts int) *delivery.Forward {
	gap := e.parameter("throttle.interval")
	throttled := e.parameter("throttle").boolean(gap.text != "")
	if oneAtATime := !e.parameter("consume.all").boolean(true); throttled || oneAtATime {
		p.Period = gap.duration(interval, time.Millisecond)
	}
	drop := e.parameter("max.delivery.drop", "max.deliver.drop").choice("Disabled", "Enabled", "Disabled", "true", "false")
	p.Forward = &delivery.Forward{
		MaxAttempts:   max(0, e.parameter("max.delivery.attempts", "max.deliver.attempts").integer(defaultAttempts, math.MinInt32, math.MaxInt32)),
		RetryInterval: e.parameter("client.retry.interval", "retry.interval").duration(time.Second, time.Millisecond),
		Drop:          drop == "Enabled" || drop == "true",
		Fault:         b.sequenceByKey(e.parameter("message.processor.fault.sequence")),
		Deactivate:    b.sequenceByKey(e.parameter("message.processor.deactivate.sequence")),
	}
	b.linkStore(e.parameter("message.processor.failMessagesStore"), &p.Forward.FailStore)
	return p.Forward
}
