package mediator

import (
	"context"
	"errors"
	"log/slog"

	"github.com/esb/esb/internal/database"
)

// Transaction begins or ends the flow's database transaction. Branches that start within one share it.
type Transaction struct {
	// Action is new, use-existing-or-new, fault-if-no-tx, commit, rollback, suspend or resume.
	Action string
	Logger *slog.Logger
}

// transactions are a flow's. Either may be nil, or have been ended by another branch.
type transactions struct{ current, suspended *database.Transaction }

// open returns the transaction that statements join, or nil.
func (t transactions) open() *database.Transaction {
	if t.current.IsOpen() {
		return t.current
	}
	return nil
}

// Mediate takes the action. A rollback with nothing open does nothing, so that any fault handler can begin with one.
func (t *Transaction) Mediate(f *Flow) error {
	ctx, current := f.Message.Context(), f.transactions.open()
	if current == nil {
		return t.withNoneOpen(f)
	}
	switch t.Action {
	case "new", "resume":
		return errors.New("transaction: one is open already")
	case "commit":
		return current.Commit(ctx)
	case "rollback":
		current.Rollback(ctx)
	case "suspend":
		if f.transactions.suspended.IsOpen() {
			return errors.New("transaction: one is suspended already")
		}
		f.transactions = transactions{suspended: current}
	}
	return nil
}

func (t *Transaction) withNoneOpen(f *Flow) error {
	switch t.Action {
	case "new", "use-existing-or-new":
		m := f.Message
		f.transactions.current = &database.Transaction{}
		m.Exchange().Defer(unfinished{m.Context(), f.transactions.current, m.ID(), t.Logger})
	case "resume":
		if !f.transactions.suspended.IsOpen() {
			return errors.New("transaction: none is suspended")
		}
		f.transactions = transactions{current: f.transactions.suspended}
	case "fault-if-no-tx", "commit", "suspend":
		return errors.New("transaction: none is open")
	}
	return nil
}

// unfinished rolls back a transaction that is still open when its exchange is over.
type unfinished struct {
	ctx         context.Context
	transaction *database.Transaction
	messageID   string
	logger      *slog.Logger
}

func (u unfinished) Close() error {
	if u.transaction.Rollback(u.ctx) {
		u.logger.Warn("a transaction was never committed, and is rolled back", "message_id", u.messageID)
	}
	return nil
}
