package delivery

import (
	"context"
	"fmt"
	"net/http"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/queue"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

// The states of a channel.
const (
	StateUp           = "UP"
	StateFailed       = "FAILED"
	StateInTransition = "IN_TRANSITION"
	StateRecovered    = "RECOVERED"
	StatePacing       = "PACING"
)

// Channel is a *Webhooks or a *Partner.
type Channel interface {
	base() *ChannelBase
	kind() string
	state(queue.Survey) string
	// file says where in the queue a message goes.
	file(d *Deliver, m *message.Message, item *queue.Item) error
	run(ctx context.Context, env Env)
}

// ChannelBase is what every channel has.
type ChannelBase struct {
	Name  string
	queue queue.Queue
}

func (b *ChannelBase) base() *ChannelBase { return b }

// Deliver is <esb:deliver>. The flow goes on once the message is on disk.
type Deliver struct {
	Config *Config
	To     expr.Value
	// Kind is for a partner.
	Kind Kind
	// Conversation overrides a webhook channel's own.
	Conversation *expr.Expr
}

// Mediate stores the message.
func (d *Deliver) Mediate(f *mediator.Flow) error {
	m := f.Message
	channel, err := d.Config.channelFor(d.To, m)
	if err != nil {
		return err
	}
	item := newItem("", "", nil)
	if err := channel.file(d, m, &item); err != nil {
		return err
	}
	if item.Body, err = encode(m); err != nil {
		return err
	}
	item.ID = newID(m.Context(), channel.kind()+"/"+channel.base().Name, item.Body)
	return notStored(channel.base().queue.Append(m.Context(), item))
}

func (c *Config) channelFor(key expr.Value, m *message.Message) (Channel, error) {
	name, _, err := key.Text(m)
	if err != nil {
		return nil, err
	}
	if channel := c.Channel(name); channel != nil {
		return channel, nil
	}
	return nil, fmt.Errorf("there is no channel named %q", name)
}

// keyOf is an expression's value in the form that a queue can index, or "" without an expression.
func keyOf(e *expr.Expr, m *message.Message) (string, error) {
	if e == nil {
		return "", nil
	}
	text, _, err := e.Text(m)
	return queue.Key(text), err
}

// post returns the stored message as a POST to the endpoint's own address, whatever request it came in.
func (a *attempt) post() (m *message.Message, ok bool) {
	if m, ok = a.message(); ok {
		m.Method, m.Postfix = http.MethodPost, ""
	}
	return m, ok
}
