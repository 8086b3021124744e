package jms

import (
	"cmp"
	"context"
	"log/slog"
	"math"
	"net/http"
	"time"

	"github.com/Azure/go-amqp"
	"golang.org/x/sync/errgroup"

	"github.com/esb/esb/internal/resilience"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/message"
)

// verdict is what becomes of a message that was received.
type verdict int

const (
	accept    verdict = iota
	release           // back to the queue, as if it had not been delivered
	redeliver         // back to the queue, and the attempt counts
	reject            // to the broker's dead-letter queue
)

// subscription is a destination to receive from.
type subscription struct {
	transport *Transport
	broker
	from            destination
	selector, name  string
	durable, shared bool
	workers         int
	reconnect       resilience.Backoff
}

// consume hands messages to handle until ctx ends.
func (sub *subscription) consume(ctx context.Context, log *slog.Logger, handle func(context.Context, *amqp.Message) verdict) {
	log = log.With("broker", sub.hosts, "destination", sub.from.name)
	transport.KeepConnected(ctx, log, sub.reconnect, func(up func()) error {
		conn, err := sub.transport.dial(ctx, sub.broker)
		if err != nil {
			return err
		}
		defer conn.Close()
		var receiver *amqp.Receiver
		if err := conn.Within(ctx, 0, func(ctx context.Context, s *session) (err error) {
			receiver, err = s.NewReceiver(ctx, s.address(sub.from), sub.options())
			return err
		}); err != nil {
			return err
		}
		up()
		workers, working := errgroup.WithContext(ctx)
		for range sub.workers {
			workers.Go(func() error { return work(working, receiver, handle) })
		}
		return workers.Wait()
	})
}

func (sub *subscription) options() *amqp.ReceiverOptions {
	o := &amqp.ReceiverOptions{Credit: -1, SourceCapabilities: []string{sub.from.capability()}}
	if sub.selector != "" {
		o.Filters = []amqp.LinkFilter{amqp.NewSelectorFilter(sub.selector)}
	}
	if sub.durable {
		o.Name, o.SourceDurability, o.SourceExpiryPolicy = sub.name, amqp.DurabilityUnsettledState, amqp.ExpiryPolicyNever
	}
	if sub.shared {
		o.Name, o.SourceCapabilities = sub.name, append(o.SourceCapabilities, "shared", "global")
	}
	return o
}

// work asks for one message at a time, so that the broker keeps the rest for whoever is free.
func work(ctx context.Context, receiver *amqp.Receiver, handle func(context.Context, *amqp.Message) verdict) error {
	for ctx.Err() == nil {
		if err := receiver.IssueCredit(1); err != nil {
			return err
		}
		in, err := receiver.Receive(ctx, nil)
		if err != nil {
			return err
		}
		if err := settle(ctx, receiver, in, handle(ctx, in)); err != nil {
			return err
		}
	}
	return nil
}

func settle(ctx context.Context, receiver *amqp.Receiver, in *amqp.Message, v verdict) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), transport.DefaultConnectTimeout)
	defer cancel()
	switch v {
	case accept:
		return receiver.AcceptMessage(ctx, in)
	case release:
		return receiver.ReleaseMessage(ctx, in)
	case redeliver:
		return receiver.ModifyMessage(ctx, in, &amqp.ModifyMessageOptions{DeliveryFailed: true})
	}
	return receiver.RejectMessage(ctx, in, nil)
}

type listener struct {
	subscription
	format
	throttle        *transport.Throttle
	replyTo         destination // for requests that name none
	redeliveries    int         // -1 for no end
	redeliveryDelay time.Duration
}

// NewListener reads the parameters of a proxy or an inbound endpoint. Its destination is named after it by default.
func (t *Transport) NewListener(service string, s *transport.Settings) transport.Listener {
	b, options := t.readBroker(s)
	l := &listener{
		subscription: subscription{
			transport: t, broker: b, from: readMainDestination(s, cmp.Or(s.Text("transport.jms.Destination"), service)),
			selector: s.Text("transport.jms.MessageSelector"), name: cmp.Or(s.Text("transport.jms.DurableSubscriberName"), service),
			workers: transport.Workers(s), reconnect: transport.Reconnect,
		},
		format: readFormat(s), throttle: transport.ReadThrottle(s, "jms.proxy.throttle."), replyTo: readReplyDestination(s),
		redeliveries: 6, redeliveryDelay: time.Second,
	}
	durable, shared := s.Bool("transport.jms.SubscriptionDurable", false), s.Bool("transport.jms.SharedSubscription", false)
	l.durable, l.shared = durable && l.from.kind == topic, shared && l.from.kind == topic
	if id := cmp.Or(s.Text("transport.jms.DurableSubscriberClientID"), l.name); l.durable && !l.shared {
		l.clientID = id
	}
	for _, name := range []string{"transport.jms.ConcurrentConsumers", "transport.jms.MaxConcurrentConsumers", "concurrent.consumers"} {
		l.workers = max(l.workers, s.Int(name, 1, 1, transport.MaxWorkers))
	}
	l.reconnect.Delay = max(time.Millisecond, s.Duration("transport.jms.InitialReconnectDuration", l.reconnect.Delay, time.Millisecond))
	l.reconnect.MaxDelay = max(l.reconnect.Delay, s.Duration("transport.jms.MaxReconnectDuration", l.reconnect.MaxDelay, time.Millisecond))
	l.readRedelivery(options, "jms.redeliveryPolicy.")
	l.readRedelivery(s, "redeliveryPolicy.")
	s.Problems = append(s.Problems, options.Problems...)
	s.Accept("interval", "transport.jms.ReceiveTimeout", "transport.jms.PubSubNoLocal") // the broker pushes, on a connection that never sends
	return transport.Loop(l.run)
}

// readRedelivery reads the policy that ActiveMQ's own client applies, and that is therefore ours to apply.
func (l *listener) readRedelivery(s *transport.Settings, prefix string) {
	l.redeliveries = s.Int(prefix+"maximumRedeliveries", l.redeliveries, -1, math.MaxInt32)
	l.redeliveryDelay = s.Duration(prefix+"initialRedeliveryDelay", l.redeliveryDelay, time.Millisecond)
	l.redeliveryDelay = s.Duration(prefix+"redeliveryDelay", l.redeliveryDelay, time.Millisecond)
}

func (l *listener) run(ctx context.Context, to transport.Inbox) {
	l.consume(ctx, to.Log(), func(ctx context.Context, in *amqp.Message) verdict {
		if !l.throttle.Wait(ctx) {
			return release
		}
		v := l.mediate(to, in)
		if v == redeliver || v == release {
			transport.Sleep(ctx, l.redeliveryDelay)
		}
		return v
	})
}

func (l *listener) mediate(to transport.Inbox, in *amqp.Message) verdict {
	m := to.NewMessage()
	defer m.Exchange().Close()
	m.Method, m.Exchange().Origin.Transport = http.MethodPost, "jms"
	if err := l.fill(m, in); err != nil {
		to.Log().Warn("a message goes to the broker's dead letters", "error", err)
		return reject
	}
	attempt := int64(header(in).DeliveryCount) + 1
	m.Set("jms.message.delivery.count", attempt)
	outcome := to.Mediate(m)

	v := accept
	switch {
	case transport.Interrupted(m, outcome):
		return release
	case !outcome.Unhandled && !transport.Asked(m, message.RollbackOnly, message.Recover):
	case l.redeliveries < 0 || attempt <= int64(l.redeliveries):
		return redeliver
	default:
		to.Log().Warn("a message goes to the broker's dead letters", "attempts", attempt, "jms_id", textOf(properties(in).MessageID))
		v = reject
	}
	if outcome.Reply != nil {
		if err := l.reply(outcome.Reply, in); err != nil {
			to.Log().Warn("the reply could not be sent", "error", err)
		}
	}
	return v
}

func (l *listener) reply(reply *message.Message, request *amqp.Message) error {
	asked, to := properties(request), l.replyTo
	if asked.ReplyTo != nil {
		to = destination{*asked.ReplyTo, queue}
		if kind, _ := request.Annotations[replyToAnnotation].(int8); kind > 0 && destinationKind(kind) <= temporaryTopic {
			to.kind = destinationKind(kind)
		}
	}
	if to.name == "" {
		return nil
	}
	out, err := l.outgoing(reply)
	if err != nil {
		return err
	}
	if transport.ConfigOption(reply, correlationID) == "" {
		if out.Properties.CorrelationID = asked.CorrelationID; asked.CorrelationID == nil {
			out.Properties.CorrelationID = asked.MessageID
		}
	}
	anonymous := l.broker
	anonymous.clientID = "" // only one connection may have it
	return l.transport.pool.Do(reply.Context(), anonymous, transport.Target{}, func(ctx context.Context, s *session) error {
		return s.send(ctx, to, out)
	})
}
