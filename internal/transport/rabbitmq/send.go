package rabbitmq

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	amqp "github.com/rabbitmq/amqp091-go"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/message"
)

// destination is what an endpoint's URI says.
type destination struct {
	broker
	route
	deliveryMode             uint8
	messageType, contentType string
	replyQueue               string
	confirmWait, replyWait   time.Duration
}

func (t *Transport) readDestination(uri string) (destination, *transport.Settings) {
	base, s := transport.SplitSettings(uri)
	d := destination{
		broker: t.readBroker(s, serverNames), route: readRoute(s),
		deliveryMode: uint8(s.Int("rabbitmq.queue.delivery.mode", 2, 1, 2)),
		messageType:  s.Text("rabbitmq.message.type"), contentType: s.Text("rabbitmq.message.content.type"),
		replyQueue:  s.Text("rabbitmq.replyto.name"),
		confirmWait: s.Duration("rabbitmq.publisher.confirms.wait.timeout", 0, time.Millisecond),
		replyWait:   s.Duration("rabbitmq.wait.reply.timeout", 0, time.Millisecond),
	}
	s.Accept("rabbitmq.publisher.confirms.enabled")
	if d.key == "" && d.queue.name == "" {
		_, name, _ := strings.Cut(base, ":")
		d.key = transport.Unescape(strings.TrimLeft(name, "/"))
	}
	if d.routingKey() == "" && d.exchange.name == "" {
		s.Report(transport.Invalid, "", "the URI names no queue, exchange or routing key")
	}
	d.check(s)
	return d, s
}

// Check reads an endpoint's URI, and uses no network.
func (t *Transport) Check(uri string) *transport.Settings {
	_, s := t.readDestination(uri)
	return s
}

// Send publishes and waits for the broker's confirmation; unless the message is one-way, for a reply too.
func (t *Transport) Send(m *message.Message, to transport.Target) (*message.Message, error) {
	d, settings := t.readDestination(to.URI)
	if err := settings.Err(); err != nil {
		return nil, err
	}
	p, err := publishing(m)
	if err != nil {
		return nil, err
	}
	p.DeliveryMode, p.ReplyTo = d.deliveryMode, d.replyQueue
	p.Type, p.ContentType = cmp.Or(p.Type, d.messageType), cmp.Or(d.contentType, p.ContentType)
	if transport.IsOneWay(m) {
		wait := cmp.Or(transport.Millis(transport.ConfigOption(m, "RABBITMQ_WAIT_CONFIRMS")), d.confirmWait)
		return nil, t.pool.Do(m.Context(), d.broker, to.Shorter(wait), func(ctx context.Context, s *session) error {
			return s.send(ctx, d.route, p)
		})
	}
	var response *message.Message
	wait := cmp.Or(transport.Millis(transport.ConfigOption(m, "RABBITMQ_WAIT_REPLY")), d.replyWait)
	err = t.pool.Do(m.Context(), d.broker, to.Shorter(wait), func(ctx context.Context, s *session) error {
		reply, err := t.request(ctx, s, d, p)
		if err == nil {
			response = m.NewResponse()
			fill(response, reply, "")
		}
		return err
	})
	return response, err
}

// send publishes on a route. Only an exchange that is named without a queue may have nobody listening.
func (s *session) send(ctx context.Context, r route, p amqp.Publishing) error {
	if err := s.declare(r); err != nil {
		return err
	}
	return s.publish(ctx, r.exchange.name, r.routingKey(), r.queue.name != "" || r.exchange.name == "", p)
}

func (s *session) openChannel() (err error) {
	if s.channel != nil && !s.channel.IsClosed() {
		return nil
	}
	if s.channel, err = s.conn.Channel(); err != nil {
		return err
	}
	s.returned = s.channel.NotifyReturn(make(chan amqp.Return, 1))
	s.closed = s.channel.NotifyClose(make(chan *amqp.Error, 1))
	return s.channel.Confirm(false)
}

// publish returns nil only if the broker has confirmed the message and, if it is mandatory, put it in a queue.
func (s *session) publish(ctx context.Context, exchange, key string, mandatory bool, p amqp.Publishing) error {
	if err := s.openChannel(); err != nil {
		return err
	}
	confirmation, err := s.channel.PublishWithDeferredConfirmWithContext(ctx, exchange, key, mandatory, false, p)
	if err != nil {
		return err
	}
	confirmed, err := confirmation.WaitContext(ctx)
	if err != nil {
		return err
	}
	// A message that no queue takes is returned and then confirmed all the same.
	select {
	case returned, ok := <-s.returned:
		if ok {
			return fmt.Errorf("no queue takes the routing key %q: %s", key, returned.ReplyText)
		}
	default:
	}
	if confirmed {
		return nil
	}
	select {
	case reason := <-s.closed:
		if reason != nil {
			return reason
		}
	default:
	}
	return errors.New("the broker refused the message")
}
