package rabbitmq

import (
	"cmp"
	"context"
	"log/slog"

	amqp "github.com/rabbitmq/amqp091-go"

	"github.com/esb/esb/internal/transport"
)

// Store is the queue behind a message store.
type Store struct{ subscription }

// NewStore reads the parameters of a RabbitMQStore.
func (t *Transport) NewStore(name string, s *transport.Settings) *Store {
	r := readRoute(s)
	r.queue.name = cmp.Or(s.Text("store.rabbitmq.queue.name"), name+"_Queue")
	r.exchange.name, r.key = s.Text("store.rabbitmq.exchange.name"), s.Text("store.rabbitmq.route.key")
	r.check(s)
	return &Store{subscription{transport: t, broker: t.readBroker(s, storeNames), route: r, prefetch: 1, workers: 1, reconnect: transport.Reconnect}}
}

// Put returns once the broker has confirmed the record.
func (q *Store) Put(ctx context.Context, id string, record []byte) error {
	return q.transport.pool.Do(ctx, q.broker, transport.Target{}, func(ctx context.Context, s *session) error {
		return s.send(ctx, q.route, amqp.Publishing{MessageId: id, Body: record, DeliveryMode: amqp.Persistent, ContentType: "application/octet-stream"})
	})
}

// Consume offers the records one at a time until ctx ends. One leaves the broker when keep returns nil.
func (q *Store) Consume(ctx context.Context, log *slog.Logger, keep func(id string, record []byte) error) {
	keep = transport.KeepOnce(keep)
	q.consume(ctx, log, func(_ context.Context, d *amqp.Delivery) error {
		if err := keep(d.MessageId, d.Body); err != nil {
			return err
		}
		return d.Ack(false)
	})
}

// Size is the number of records that wait on the broker.
func (q *Store) Size(ctx context.Context) (size int, err error) {
	err = q.transport.pool.Do(ctx, q.broker, transport.Target{}, func(_ context.Context, s *session) error {
		if err := s.declare(q.route); err != nil {
			return err
		}
		return s.tolerantly(func(ch *amqp.Channel) error {
			queue, err := ch.QueueDeclarePassive(q.queue.name, false, false, false, false, nil)
			size = queue.Messages
			return err
		})
	})
	return size, err
}
