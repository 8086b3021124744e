package rabbitmq

import (
	"cmp"
	"context"
	"errors"
	"sync"

	"github.com/google/uuid"
	amqp "github.com/rabbitmq/amqp091-go"
)

// directReply is RabbitMQ's name for a reply that comes back on the channel that asked.
const directReply = "amq.rabbitmq.reply-to"

// replies matches replies to the requests that wait for them. Requests that share
// a named reply queue all consume from it, so any of them may get another's reply.
type replies struct{ waiting sync.Map }

// expect registers a request under its correlation id, or under a new one if that is missing or taken.
func (r *replies) expect(id string) (string, chan *amqp.Delivery) {
	reply := make(chan *amqp.Delivery, 1)
	for id = cmp.Or(id, uuid.NewString()); ; id = uuid.NewString() {
		if _, taken := r.waiting.LoadOrStore(id, reply); !taken {
			return id, reply
		}
	}
}

// deliver drops a reply that nobody waits for any more.
func (r *replies) deliver(id string, d *amqp.Delivery) {
	if reply, ok := r.waiting.Load(id); ok {
		select {
		case reply.(chan *amqp.Delivery) <- d:
		default:
		}
	}
}

func (t *Transport) request(ctx context.Context, s *session, d destination, p amqp.Publishing) (*amqp.Delivery, error) {
	id, reply := t.replies.expect(p.CorrelationId)
	defer t.replies.waiting.Delete(id)
	p.CorrelationId, p.ReplyTo = id, cmp.Or(d.replyQueue, directReply)

	if d.replyQueue != "" {
		if err := s.declare(route{queue: entity{name: d.replyQueue, declare: d.queue.declare, durable: true}}); err != nil {
			return nil, err
		}
	}
	if err := s.openChannel(); err != nil {
		return nil, err
	}
	// A reply that is in transit when this consumer ends must go back to the queue, so it is acknowledged
	// by hand, and the channel is closed. Direct replies are for this request alone.
	direct := d.replyQueue == ""
	defer s.channel.Close()
	deliveries, err := s.channel.Consume(p.ReplyTo, "", direct, false, false, false, nil)
	if err != nil {
		return nil, err
	}
	if err := s.send(ctx, d.route, p); err != nil {
		return nil, err
	}
	for {
		select {
		case mine := <-reply:
			return mine, nil
		case delivery, open := <-deliveries:
			switch {
			case !open:
				return nil, errors.New("the broker ended the wait for a reply")
			case direct:
				return &delivery, nil
			}
			t.replies.deliver(delivery.CorrelationId, &delivery)
			_ = delivery.Ack(false) // a lost connection shows as the end of deliveries
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}
