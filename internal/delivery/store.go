package delivery

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"time"

	"github.com/google/uuid"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/queue"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

// storeLane is the one lane of a message store: first in, first out.
const storeLane = "store"

// Store is a <messageStore>.
type Store struct {
	Name string
	// Type is its name in the management API, such as "in-memory-message-store".
	Type string
	Shown
	// Database, if set, is the URL of a PostgreSQL database of its own. Stores with the same Table there are one.
	Database, Table string
	// Broker, if set, holds the backlog.
	Broker Broker
	// Order, if set, lets messages out by their sequence numbers.
	Order *Order
	// Failover takes the messages that this store cannot.
	Failover *Store

	queue queue.Queue
}

// Broker is a queue on a message broker that stands behind a Store. The message being delivered,
// with its attempts, and the dead letters are kept in the engine's own store.
type Broker interface {
	// Put returns once the broker has confirmed the record.
	Put(ctx context.Context, id string, record []byte) error
	// Consume passes records to take, one at a time and in order, until ctx ends. It acknowledges one when take,
	// which may block for long, returns nil, and leaves it on the broker otherwise. It reconnects as it must.
	Consume(ctx context.Context, log *slog.Logger, take func(id string, record []byte) error)
	// Size is the number of records that wait on the broker.
	Size(ctx context.Context) (int, error)
}

func (s *Store) queueName() string { return "store/" + queue.Key(cmp.Or(s.Table, s.Name)) }

func newItem(id, lane string, record []byte) queue.Item {
	now := time.Now()
	return queue.Item{ID: id, Lane: lane, Accepted: now, Due: now, Body: record}
}

func (s *Store) put(ctx context.Context, id string, record []byte) error {
	if s.Broker != nil {
		return s.Broker.Put(ctx, id, record)
	}
	return s.queue.Append(ctx, newItem(id, storeLane, record))
}

func (s *Store) accept(m *message.Message) error {
	record, err := encode(m)
	if err != nil {
		return err
	}
	id := newID(m.Context(), s.queueName(), record)
	if err = s.put(m.Context(), id, record); err != nil && s.Failover != nil {
		if failoverErr := s.Failover.put(m.Context(), id, record); failoverErr != nil {
			return notStored(errors.Join(err, failoverErr))
		}
		return nil
	}
	return notStored(err)
}

// notStored tells the client to send the message again, and nothing about the store.
func notStored(cause error) error {
	if cause == nil {
		return nil
	}
	err := errorcodes.Refuse(http.StatusServiceUnavailable, "The message could not be stored")
	err.Cause, err.RetryAfter = cause, time.Second
	return err
}

// fetch brings the broker's next message into the queue whenever the one before has been dealt with.
func (s *Store) fetch(ctx context.Context, env Env) {
	s.Broker.Consume(ctx, env.Logger.With("store", s.Name), func(id string, record []byte) error {
		for {
			changed := s.queue.Changed()
			survey, err := s.queue.Survey(ctx)
			if err != nil {
				return err
			}
			if !hasStage(survey, stageNew) && !hasStage(survey, stageRetry) {
				return s.queue.Append(ctx, newItem(queue.Key(cmp.Or(id, uuid.NewString())), storeLane, record))
			}
			select {
			case <-changed:
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	})
}

// StoreMediator is <store>. The flow goes on once the message is on disk.
type StoreMediator struct {
	Config *Config
	Name   expr.Value
	// OnStore runs first. Only a fault in it keeps the message from being stored.
	OnStore *mediator.Sequence
}

// Mediate stores the message.
func (s *StoreMediator) Mediate(f *mediator.Flow) error {
	name, _, err := s.Name.Text(f.Message)
	if err != nil {
		return err
	}
	store := s.Config.Store(name)
	if store == nil {
		return fmt.Errorf("there is no message store named %q", name)
	}
	if s.OnStore != nil {
		if err := f.Message.MakeReplayable(); err != nil {
			return err
		}
		before := f.Branch(f.Message)
		before.Stop()
		before.Enter(s.OnStore)
		if before.Run(); before.Faulted() && !f.Faulted() {
			f.Stop()
			return nil
		}
	}
	return store.accept(f.Message)
}
