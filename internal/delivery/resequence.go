package delivery

import (
	"context"
	"fmt"
	"log/slog"
	"strconv"
	"strings"
	"time"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/queue"
)

// maxNumber keeps a sequence number, read as a time, in the past.
const maxNumber = 999_999_999_999_999_999

// Order lets a store's messages out by their sequence numbers.
type Order struct {
	Number *expr.Expr
	// With a StartCount of 0 the first number is 1. Otherwise it is the lowest there is when
	// that many messages have come, or when the first has waited for StartWait.
	StartCount int
	StartWait  time.Duration
	// GapWait is how long messages wait for a missing number. Negative is for ever.
	GapWait time.Duration
	// BuryLate makes a dead letter of a message that comes after its turn, which otherwise goes out at once.
	BuryLate bool
}

// resequence takes messages from stageNew through stageNumbered to stageTurn, where processors find them.
// The queue sorts heads by Due, so a number is kept there, as nanoseconds.
func (s *Store) resequence(ctx context.Context, env Env) {
	newConsumer(env, s.queue, 2, slog.String("store", s.Name)).run(ctx, func(r *round) {
		r.start(1, r.due(func(s queue.Shelf) bool { return s.Stage == stageNew }), s.Order.number)

		numbered := queue.Shelf{Stage: stageNumbered}
		lowest, waiting := r.Shelves[numbered]
		if waiting && !hasStage(r.Survey, stageTurn) && !hasStage(r.Survey, stageRetry) && s.Order.hasTurn(r, lowest.First.UnixNano()) {
			r.start(1, []queue.Window{{Shelf: numbered, By: lowest.First}}, s.Order.giveTurn)
		}
	})
}

func (o *Order) number(a *attempt) {
	m, ok := a.message()
	if !ok {
		return
	}
	text, _, err := o.Number.Text(m)
	if err != nil {
		a.bury("its sequence number cannot be read: " + err.Error())
		return
	}
	n, err := strconv.ParseInt(strings.TrimSuffix(strings.TrimSpace(text), ".0"), 10, 64)
	if err != nil || n < 0 || n > maxNumber {
		a.bury(fmt.Sprintf("its sequence number is %.40q, not a whole number of at most 18 digits", text))
		return
	}
	a.postpone(queue.Detach, stageNumbered, time.Unix(0, n))
}

func (o *Order) hasTurn(r *round, lowest int64) bool {
	next, started := int64(1), o.StartCount == 0
	if stored := queue.StateOf[storeState](r.Survey).Next; stored != nil {
		next, started = *stored, true
	}
	switch {
	case started && lowest <= next:
		return true
	case hasStage(r.Survey, stageNew): // a lower number may be among them
		return false
	case !started:
		return r.Live >= o.StartCount || r.reached(r.Oldest.Add(o.StartWait))
	}
	return o.GapWait >= 0 && r.reached(r.Oldest.Add(o.GapWait))
}

// giveTurn counts first, and notes for whom: after a crash in between, the same message is still in time.
func (o *Order) giveTurn(a *attempt) {
	next := a.Due.UnixNano() + 1
	inTime, err := queue.UpdateState(a.Context, a.queue, func(s *storeState) bool {
		late := s.Next != nil && *s.Next >= next && s.Turn != a.ID
		s.Next, s.Turn = &next, a.ID
		return !late
	})
	switch {
	case err != nil:
		a.warn("the message store failed", "error", err)
		time.Sleep(pause)
	case !inTime && o.BuryLate:
		a.bury(fmt.Sprintf("the turn of number %d had passed", next-1))
	default:
		a.postpone(queue.Keep, stageTurn, time.Now())
	}
}
