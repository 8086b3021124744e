package rabbitmq

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	amqp "github.com/rabbitmq/amqp091-go"

	"github.com/esb/esb/internal/transport"
)

// maxName is AMQP's limit, in bytes, on names and on most properties.
const maxName = 255

// maxDeclared bounds the routes that a connection remembers having declared.
const maxDeclared = 100

// route is a queue, an exchange and the key that binds them. Either may be missing.
type route struct {
	queue, exchange entity
	exchangeType    string
	key             string
	exclusive       bool
}

type entity struct {
	name                         string
	declare, durable, autoDelete bool
	arguments                    amqp.Table
}

func readRoute(s *transport.Settings) route {
	return route{
		queue: readEntity(s, "rabbitmq.queue."), exchange: readEntity(s, "rabbitmq.exchange."),
		exchangeType: cmp.Or(s.Text("rabbitmq.exchange.type"), amqp.ExchangeDirect),
		key:          s.Text("rabbitmq.queue.routing.key", "rabbitmq.queue.route.key"),
		exclusive:    s.Bool("rabbitmq.queue.exclusive", false),
	}
}

func readEntity(s *transport.Settings, prefix string) entity {
	e := entity{
		name: s.Text(prefix + "name"), declare: s.Bool(prefix+"autodeclare", true),
		durable: s.Bool(prefix+"durable", true), autoDelete: s.Bool(prefix+"auto.delete", false), arguments: amqp.Table{},
	}
	for name, text := range s.Prefixed(prefix + "optional.") {
		if n, err := strconv.ParseInt(text, 10, 64); err == nil {
			e.arguments[name] = n
		} else if text == "true" || text == "false" {
			e.arguments[name] = text == "true"
		} else {
			e.arguments[name] = text
		}
	}
	return e
}

func (r route) check(s *transport.Settings) {
	if max(len(r.queue.name), len(r.exchange.name), len(r.key)) > maxName {
		s.Report(transport.Invalid, "", "a queue, exchange or routing key is longer than %d bytes", maxName)
	}
}

func (r route) routingKey() string {
	if r.exchange.name == "" {
		return cmp.Or(r.queue.name, r.key) // the default exchange knows queues by name alone
	}
	return cmp.Or(r.key, r.queue.name)
}

// declare creates what is missing of the route. What exists with other options is used as it is.
func (s *session) declare(r route) error {
	identity := fmt.Sprint(r)
	if s.declared[identity] {
		return nil
	}
	q, x := r.queue, r.exchange
	var err error
	if q.name != "" && q.declare {
		err = s.tolerantly(func(ch *amqp.Channel) error {
			_, err := ch.QueueDeclare(q.name, q.durable, q.autoDelete, r.exclusive, false, q.arguments)
			return err
		})
	}
	if err == nil && x.name != "" && x.declare && !strings.HasPrefix(x.name, "amq.") {
		err = s.tolerantly(func(ch *amqp.Channel) error {
			return ch.ExchangeDeclare(x.name, r.exchangeType, x.durable, x.autoDelete, false, false, x.arguments)
		})
	}
	if err == nil && q.name != "" && x.name != "" {
		err = s.tolerantly(func(ch *amqp.Channel) error { return ch.QueueBind(q.name, r.routingKey(), x.name, false, nil) })
	}
	if err == nil {
		if len(s.declared) >= maxDeclared {
			clear(s.declared)
		}
		s.declared[identity] = true
	}
	return err
}

// tolerantly declares on a channel of its own, since a refusal closes the channel.
func (s *session) tolerantly(declare func(*amqp.Channel) error) error {
	ch, err := s.conn.Channel()
	if err != nil {
		return err
	}
	defer ch.Close()
	err = declare(ch)
	refusal, ok := errors.AsType[*amqp.Error](err)
	if ok && refusal.Code == amqp.PreconditionFailed && strings.Contains(refusal.Reason, "inequivalent arg") {
		return nil
	}
	return err
}
