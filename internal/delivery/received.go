package delivery

import (
	"context"
	"errors"
	"fmt"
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
	for _, item := range items {
		verdict, ends := answer(kind, &item)
		if !ends {
			continue
		}
		if err := p.queue.Settle(ctx, verdict, item); err != nil && !errors.Is(err, queue.ErrLeaseLost) {
			return err
		}
	}
	return nil
}

// answer says what a partner's message does to one of ours in its conversation. What the partner
// may never have got is kept as a dead letter.
func answer(kind Kind, item *queue.Item) (verdict queue.Verdict, ends bool) {
	ours := Kind(item.Group)
	// An acknowledgement can overtake the reply to the send that it is for.
	sent := item.Stage != stageNew || item.Leased
	acknowledges := ours.isAction() && (kind == KindReceipt || kind == KindException) || ours == KindRequest && kind == KindResponse
	switch {
	case !sent:
		return 0, false
	case acknowledges, kind == KindFailure && progressOf(*item).Accepted:
		return queue.Remove, true
	case item.Stage == stagePacing, kind == KindFailure && ours.isAction():
		item.Reason, item.Died = fmt.Sprintf("the partner sent a %s before it had accepted this message", kind), time.Now()
		return queue.Bury, true
	}
	return 0, false
}
