package rabbitmq

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"math"
	"net/http"
	"time"

	amqp "github.com/rabbitmq/amqp091-go"
	"golang.org/x/sync/errgroup"

	"github.com/esb/esb/internal/resilience"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/message"
)

// subscription is a queue to consume from.
type subscription struct {
	transport *Transport
	broker
	route
	tag       string
	prefetch  int // for each worker
	workers   int
	reconnect resilience.Backoff
}

// consume hands deliveries to handle until ctx ends. An error from handle drops the connection,
// which puts back all that is not acknowledged.
func (sub *subscription) consume(ctx context.Context, log *slog.Logger, handle func(context.Context, *amqp.Delivery) error) {
	log = log.With("broker", sub.hosts, "queue", sub.queue.name)
	transport.KeepConnected(ctx, log, sub.reconnect, func(up func()) error {
		conn, err := sub.transport.dial(ctx, sub.broker)
		if err != nil {
			return err
		}
		defer conn.Close()
		var deliveries <-chan amqp.Delivery
		if err := conn.Within(ctx, 0, func(_ context.Context, s *session) (err error) {
			deliveries, err = sub.subscribe(s)
			return err
		}); err != nil {
			return err
		}
		up()
		workers, working := errgroup.WithContext(ctx)
		for range sub.workers {
			workers.Go(func() error { return work(working, deliveries, handle) })
		}
		err = workers.Wait()
		if conn.Session.Alive() { // closing the channel first makes sure that its acknowledgements count
			_ = conn.Within(context.WithoutCancel(ctx), time.Second, func(_ context.Context, s *session) error { return s.channel.Close() })
		}
		return err
	})
}

func (sub *subscription) subscribe(s *session) (<-chan amqp.Delivery, error) {
	if err := s.declare(sub.route); err != nil {
		return nil, err
	}
	if err := s.openChannel(); err != nil {
		return nil, err
	}
	if err := s.channel.Qos(min(sub.prefetch*sub.workers, math.MaxUint16), 0, false); err != nil {
		return nil, err
	}
	return s.channel.Consume(sub.queue.name, sub.tag, false, false, false, false, nil)
}

func work(ctx context.Context, deliveries <-chan amqp.Delivery, handle func(context.Context, *amqp.Delivery) error) error {
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case d, open := <-deliveries:
			if !open {
				return errors.New("the broker ended the subscription")
			}
			if err := handle(ctx, &d); err != nil {
				return err
			}
		}
	}
	return nil
}

type listener struct {
	subscription
	throttle     *transport.Throttle
	contentType  string
	requeueDelay time.Duration
	// A message that was dead-lettered more than maxDeaths times goes to the error exchange.
	maxDeaths               int
	errorExchange, errorKey string
}

// NewListener reads the parameters of a proxy or an inbound endpoint. Its queue is named after it by default.
func (t *Transport) NewListener(service string, s *transport.Settings) transport.Listener {
	const defaultPrefetch = 16
	l := &listener{
		subscription: subscription{
			transport: t, broker: t.readBroker(s, serverNames), route: readRoute(s), tag: s.Text("rabbitmq.consumer.tag"),
			prefetch: cmp.Or(s.Int("rabbitmq.channel.consumer.qos", 0, 0, math.MaxUint16), defaultPrefetch),
			workers:  s.Int("rabbitmq.concurrent.consumer.count", transport.Workers(s), 1, transport.MaxWorkers), reconnect: transport.Reconnect,
		},
		throttle:      transport.ReadThrottle(s, "rabbitmq.proxy.throttle."),
		contentType:   s.Text("rabbitmq.message.content.type"),
		requeueDelay:  s.Duration("rabbitmq.message.requeue.delay", time.Second, time.Millisecond),
		maxDeaths:     s.Int("rabbitmq.message.max.dead.lettered.count", -1, -1, math.MaxInt32),
		errorExchange: s.Text("rabbitmq.message.error.exchange.name"), errorKey: s.Text("rabbitmq.message.error.queue.routing.key"),
	}
	l.reconnect.MaxDelay = max(l.reconnect.Delay, s.Duration("rabbitmq.connection.retry.interval", l.reconnect.MaxDelay, time.Millisecond))
	l.queue.name = cmp.Or(l.queue.name, service)
	s.Accept("rabbitmq.queue.auto.ack", "rabbitmq.message.error.publish.with.confirms.enabled")
	l.check(s)
	return transport.Loop(l.run)
}

func (l *listener) run(ctx context.Context, to transport.Inbox) {
	l.consume(ctx, to.Log(), func(ctx context.Context, d *amqp.Delivery) error {
		if !l.throttle.Wait(ctx) {
			return nil
		}
		return l.mediate(to, d)
	})
}

func (l *listener) mediate(to transport.Inbox, d *amqp.Delivery) error {
	m := to.NewMessage()
	defer m.Exchange().Close()
	m.Method, m.Exchange().Origin.Transport = http.MethodPost, "rabbitmq"
	fill(m, d, l.contentType)
	outcome := to.Mediate(m)

	_, hasDeadLetters := l.queue.arguments["x-dead-letter-exchange"]
	switch rollback := transport.Asked(m, message.RollbackOnly); {
	case transport.Interrupted(m, outcome):
		l.requeue(d)
		return nil
	case rollback || outcome.Unhandled && hasDeadLetters:
		return l.deadLetter(m.Context(), to.Log(), d)
	case outcome.Unhandled || transport.Asked(m, message.RequeueOnRollback):
		l.requeue(d)
		return nil
	case outcome.Reply != nil && d.ReplyTo != "":
		if err := l.reply(outcome.Reply, d); err != nil {
			to.Log().Warn("the reply could not be sent", "error", err)
		}
	}
	return d.Ack(false)
}

// requeue holds the message for a while, so that one that always fails does not spin, and lets the others pass.
func (l *listener) requeue(d *amqp.Delivery) {
	time.AfterFunc(l.requeueDelay, func() { _ = d.Reject(true) }) // a closed channel has put it back already
}

func (l *listener) reply(reply *message.Message, request *amqp.Delivery) error {
	p, err := publishing(reply)
	if err != nil {
		return err
	}
	p.CorrelationId = cmp.Or(request.CorrelationId, request.MessageId)
	return l.transport.pool.Do(reply.Context(), l.broker, transport.Target{}, func(ctx context.Context, s *session) error {
		return s.publish(ctx, "", request.ReplyTo, false, p)
	})
}

// deadLetter leaves a message to its queue's dead-letter exchange or, once that has brought it back too often, parks it.
func (l *listener) deadLetter(ctx context.Context, log *slog.Logger, d *amqp.Delivery) error {
	switch {
	case l.maxDeaths < 0 || deaths(d, l.queue.name) <= int64(l.maxDeaths):
		return d.Reject(false)
	case l.errorKey == "":
		log.Warn("a message was dead-lettered too often and no error queue is set; it is dropped", "message_id", d.MessageId)
		return d.Ack(false)
	}
	err := l.transport.pool.Do(ctx, l.broker, transport.Target{}, func(ctx context.Context, s *session) error {
		return s.publish(ctx, l.errorExchange, l.errorKey, true, amqp.Publishing{
			Body: d.Body, Headers: d.Headers, ContentType: d.ContentType, ContentEncoding: d.ContentEncoding,
			DeliveryMode: amqp.Persistent, Priority: d.Priority, CorrelationId: d.CorrelationId, ReplyTo: d.ReplyTo,
			MessageId: d.MessageId, Timestamp: d.Timestamp, Type: d.Type, AppId: d.AppId,
		})
	})
	if err != nil {
		log.Warn("the error queue did not take a message; it goes round again", "error", err)
		return d.Reject(false)
	}
	return d.Ack(false)
}

// deaths is how often the broker has dead-lettered a message from the queue.
func deaths(d *amqp.Delivery, queue string) int64 {
	history, _ := d.Headers["x-death"].([]any)
	for _, entry := range history {
		if death, _ := entry.(amqp.Table); death["queue"] == queue {
			count, _ := death["count"].(int64)
			return count
		}
	}
	return 0
}
