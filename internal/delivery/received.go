package delivery

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/queue"
	"github.com/esb/esb/synapse/mediator"
)

// Received is <esb:received>. It ends the retries and the pacing that a partner's message answers.
type Received struct {
	Config       *Config
	From         expr.Value
	Kind         Kind
	Conversation *expr.Expr
}

// Mediate returns once that is on disk. A message that answers nothing is no error: partners repeat themselves.
func (r *Received) Mediate(f *mediator.Flow) error {
	channel, err := r.Config.channelFor(r.From, f.Message)
	if err != nil {
		return err
	}
	partner, ok := channel.(*Partner)
	if !ok {
		return fmt.Errorf("the channel %q is not a partner", channel.base().Name)
	}
	conversation, err := keyOf(r.Conversation, f.Message)
	if err != nil {
		return err
	}
	return notStored(partner.heard(f.Message.Context(), r.Kind, conversation))
}

func (p *Partner) heard(ctx context.Context, kind Kind, conversation string) error {
	if _, err := queue.UpdateState(ctx, p.queue, markFailed(false)); err != nil || conversation == "" {
		return err
	}
	items, err := p.queue.Tagged(ctx, conversation)
	if err != nil {
		return err
	}
	// An acknowledgement can overtake the reply to the send that it is for, so an item in flight counts as sent.
	items = slices.DeleteFunc(items, func(item queue.Item) bool { return item.Stage == stageNew && !item.Leased })
	answered := acknowledged(kind, items)
	for i, item := range items {
		verdict, changes := queue.Remove, true
		if i != answered {
			verdict, changes = p.overtake(kind, &item)
		}
		if !changes {
			continue
		}
		if err := p.queue.Settle(ctx, verdict, item); err != nil && !errors.Is(err, queue.ErrLeaseLost) {
			return err
		}
	}
	return nil
}

// acknowledged returns the index of the one action that a partner's message answers, or -1. Of several,
// it is the first that the partner accepted: removing one that never arrived would lose it.
func acknowledged(kind Kind, sent []queue.Item) int {
	answers := func(item queue.Item) bool {
		ours := Kind(item.Group)
		return ours.isAction() && (kind == KindReceipt || kind == KindException) || ours == KindRequest && kind == KindResponse
	}
	if i := slices.IndexFunc(sent, func(item queue.Item) bool { return answers(item) && progressOf(item).Accepted }); i >= 0 {
		return i
	}
	return slices.IndexFunc(sent, answers)
}

// overtake says what a partner's message does to another of ours in its conversation. Its pacing ends, and a
// Notification of Failure ends its retries too. What the partner may never have got is kept.
func (p *Partner) overtake(kind Kind, item *queue.Item) (verdict queue.Verdict, changes bool) {
	at, isAction := progressOf(*item), Kind(item.Group).isAction()
	switch aborted := kind == KindFailure && isAction; {
	case aborted && at.Accepted:
		return queue.Remove, true
	case !aborted && item.Stage != stagePacing:
		return 0, false
	case !aborted && isAction:
		item.Stage, item.Due = stageWaiting, at.Sent.Add(p.TimeToAcknowledge)
		return queue.Keep, true
	}
	item.Reason, item.Died = fmt.Sprintf("the partner sent a %s before it had accepted this message", kind), time.Now()
	return queue.Bury, true
}
