package delivery

import (
	"cmp"
	"context"
	"log/slog"
	"math"
	"net/http"
	"slices"
	"time"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/queue"
	"github.com/esb/esb/internal/resilience"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// AnyEvent names the webhook that takes the events which no other does.
const AnyEvent = "*"

// Webhooks is an <esb:webhooks> channel. An item's group is its webhook, and its lane is its conversation.
type Webhooks struct {
	ChannelBase
	Event, Conversation *expr.Expr
	// Hooks are by event.
	Hooks map[string]*Webhook
	// Concurrency is the number of requests in flight, on each engine.
	Concurrency int

	// Retention is an event's time to live. With 0, events are retried by count.
	Retention time.Duration
	Backoff   resilience.Backoff
	// RecoveryRate is the events a second at which each engine sends a backlog. 0 is no limit.
	RecoveryRate float64
}

// Webhook is one endpoint of a channel.
type Webhook struct {
	Endpoint     endpoint.Endpoint
	Timeout      time.Duration
	SuccessCodes []int
	// Keys sign each request, one signature each.
	Keys [][]byte

	// MaxRetries and RetryInterval apply when the channel retries by count.
	MaxRetries    int
	RetryInterval time.Duration
	// BestEffort, from an explicit maxRetries="0", means no retry even by time to live, and never fails the channel.
	BestEffort bool
}

func (w *Webhooks) kind() string { return "webhooks" }

func (w *Webhooks) file(d *Deliver, m *message.Message, item *queue.Item) (err error) {
	if item.Group, err = keyOf(w.Event, m); err != nil {
		return err
	}
	if w.Hooks[item.Group] == nil {
		if w.Hooks[AnyEvent] == nil {
			return errorcodes.Errorf(errorcodes.Mediation, "No webhook takes the event %q", item.Group)
		}
		item.Group = AnyEvent
	}
	item.Lane, err = keyOf(cmp.Or(d.Conversation, w.Conversation), m)
	return err
}

func (w *Webhooks) run(ctx context.Context, env Env) {
	plan := func(r *round) { r.start(r.free(), r.due(anyShelf), w.attemptByCount) }
	if w.Retention > 0 {
		const rationsPerSecond = 20
		count := math.Ceil(w.RecoveryRate / rationsPerSecond)
		backlog := &ration{count: int(count)}
		if count > 0 {
			backlog.period = time.Duration(count / w.RecoveryRate * float64(time.Second))
		}
		plan = func(r *round) { w.planByTime(r, backlog) }
	}
	newConsumer(env, w.queue, w.Concurrency, slog.String("channel", w.Name)).run(ctx, plan)
}

func anyShelf(queue.Shelf) bool { return true }

// send makes one attempt. It returns the item's webhook if the attempt counted, and whether it failed.
func (w *Webhooks) send(a *attempt) (hook *Webhook, failed bool) {
	if hook = cmp.Or(w.Hooks[a.Group], w.Hooks[AnyEvent]); hook == nil {
		a.bury("the channel no longer has a webhook for " + a.Group)
		return nil, false
	}
	m, ok := a.post()
	if !ok {
		return nil, false
	}
	response, err := endpoint.DeliverWithin(hook.Endpoint, m, hook.Timeout, func(request *message.Message) error {
		return sign(request, a.ID, time.Now(), hook.Keys)
	})
	if !a.counts(err) {
		return nil, false
	}
	if status, has := statusOf(response); err == nil && has && !hook.accepts(status) {
		err = refused(status)
	}
	if err != nil {
		a.failed(err)
	}
	return hook, err != nil
}

func (h *Webhook) accepts(status int) bool {
	if len(h.SuccessCodes) == 0 {
		return status == http.StatusOK || status == http.StatusCreated
	}
	return slices.Contains(h.SuccessCodes, status)
}

// attemptByCount lets a conversation go on past an event that failed.
func (w *Webhooks) attemptByCount(a *attempt) {
	switch hook, failed := w.send(a); {
	case hook == nil:
	case !failed:
		a.done()
	case a.Attempts > hook.MaxRetries:
		a.bury("no retries are left")
	default:
		a.postpone(queue.Detach, stageRetry, time.Now().Add(hook.RetryInterval))
	}
}
