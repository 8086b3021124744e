package jms

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"strings"
	"time"

	"github.com/Azure/go-amqp"

	"github.com/esb/esb/internal/transport"
)

// Store is the queue behind a message store.
type Store struct{ subscription }

// NewStore reads the parameters of a JmsStore.
func (t *Transport) NewStore(name string, s *transport.Settings) *Store {
	b, _ := t.readBroker(s)
	s.Accept("store.jms.ConsumerReceiveTimeOut")
	from := readDestination(s, cmp.Or(s.Text("store.jms.destination"), name+"_Queue"), "queue")
	return &Store{subscription{transport: t, broker: b, from: from, workers: 1, reconnect: transport.Reconnect}}
}

// Put returns once the broker has confirmed the record.
func (q *Store) Put(ctx context.Context, id string, record []byte) error {
	out := newMessage()
	out.Properties.MessageID = "ID:" + id
	out.Data, out.Annotations[typeAnnotation] = [][]byte{record}, bytesMessage
	return q.transport.pool.Do(ctx, q.broker, transport.Target{}, func(ctx context.Context, s *session) error {
		return s.send(ctx, q.from, out)
	})
}

// Consume offers the records one at a time until ctx ends. One leaves the broker when keep returns nil.
func (q *Store) Consume(ctx context.Context, log *slog.Logger, keep func(id string, record []byte) error) {
	keep = transport.KeepOnce(keep)
	q.consume(ctx, log, func(ctx context.Context, in *amqp.Message) verdict {
		err := keep(strings.TrimPrefix(textOf(properties(in).MessageID), "ID:"), bodyOf(in))
		if err == nil {
			return accept
		}
		if transport.Sleep(ctx, time.Second) {
			log.Warn("a message stays on the broker", "error", err)
		}
		return release
	})
}

// Size fails: AMQP 1.0 has no way to ask.
func (q *Store) Size(context.Context) (int, error) {
	return 0, errors.New("the size leaves out the messages on the JMS broker, which does not tell their number")
}
