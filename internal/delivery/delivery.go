// Package delivery keeps accepted messages until they are delivered: Synapse's stores and processors,
// webhook channels and RNIF partner channels. Each is a policy over a queue.Queue, and keeps all its
// progress there, so a restart, a reload or another engine carries on where it left off.
package delivery

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/esb/esb/internal/queue"
	"github.com/esb/esb/internal/queue/embedded"
	"github.com/esb/esb/internal/queue/postgres"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

// FileName is the embedded store's, in the data folder.
const FileName = "queues.db"

// Config is the durable part of one compiled config. Its mediators work once it has been opened.
type Config struct {
	Stores     []*Store
	Processors []*Processor
	Channels   []Channel
}

// Env is what the consumers of a config need from the engine.
type Env struct {
	// Context ends when the engine gives up on messages in flight.
	Context  context.Context
	Limits   *message.Limits
	Library  *mediator.Library
	Endpoint func(key string) endpoint.Endpoint // nil for an unknown key
	Logger   *slog.Logger
	// Trace, if set, sees each message as it comes from its queue. The kind is processor, channel or store.
	Trace func(m *message.Message, kind, name string)
}

// Storage is where queues live. It outlives reloads, and opens nothing until a config needs it.
type Storage struct {
	// Path is the embedded store's file.
	Path string
	// Shared, if set, is used in place of the file.
	Shared queue.Store
	// Lease is for the stores that have a database of their own. 0 is the default.
	Lease time.Duration

	mu     sync.Mutex
	opened map[string]queue.Store // by database URL; "" is the file
}

func (s *Storage) queue(url, name string) (queue.Queue, error) {
	store, err := s.store(url)
	if err != nil {
		return nil, err
	}
	return store.Queue(name), nil
}

// store returns the database at url, or with "" the engine's own store.
func (s *Storage) store(url string) (store queue.Store, err error) {
	if url == "" && s.Shared != nil {
		return s.Shared, nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if store = s.opened[url]; store != nil {
		return store, nil
	}
	if url == "" {
		store, err = embedded.Open(s.Path)
	} else {
		store, err = postgres.Open(url, s.Lease)
	}
	if err != nil {
		return nil, err
	}
	if s.opened == nil {
		s.opened = map[string]queue.Store{}
	}
	s.opened[url] = store
	return store, nil
}

// Close closes every store, Shared too. Every Config's Run must have returned.
func (s *Storage) Close() (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.Shared != nil {
		err = s.Shared.Close()
	}
	for _, store := range s.opened {
		err = errors.Join(err, store.Close())
	}
	return err
}

// Open connects each store and channel to its queue.
func (c *Config) Open(storage *Storage) (err error) {
	for _, s := range c.Stores {
		if s.queue, err = storage.queue(s.Database, s.queueName()); err != nil {
			return fmt.Errorf("message store %q: %w", s.Name, err)
		}
	}
	for _, channel := range c.Channels {
		b := channel.base()
		if b.queue, err = storage.queue("", channel.kind()+"/"+queue.Key(b.Name)); err != nil {
			return fmt.Errorf("channel %q: %w", b.Name, err)
		}
	}
	return nil
}

// Orphans names the queues in the engine's own store that have messages and that the config does not use.
// It fails only for a file that cannot be opened: an outage is for the consumers to report.
func (c *Config) Orphans(ctx context.Context, storage *Storage) (names []string, err error) {
	if _, err := os.Stat(storage.Path); storage.Shared == nil && errors.Is(err, os.ErrNotExist) {
		return nil, nil
	}
	own, err := storage.store("")
	if err != nil {
		return nil, err
	}
	used := map[queue.Queue]bool{}
	for _, s := range c.Stores {
		used[s.queue] = true
	}
	for _, channel := range c.Channels {
		used[channel.base().queue] = true
	}
	all, _ := own.Names(ctx)
	for _, name := range all {
		if q := own.Queue(name); !used[q] {
			if survey, _ := q.Survey(ctx); survey.Live+survey.Dead > 0 {
				names = append(names, name)
			}
		}
	}
	return names, nil
}

// Run delivers until ctx ends, and returns once the attempts in progress are settled.
// The next config's Run may start before that: leases keep the two apart.
func (c *Config) Run(ctx context.Context, env Env) {
	var wg sync.WaitGroup
	consumed := map[*Store]bool{}
	for _, p := range c.Processors {
		wg.Go(func() { p.run(ctx, env) })
		consumed[p.Store] = true
	}
	for s := range consumed {
		if s.Order != nil {
			wg.Go(func() { s.resequence(ctx, env) })
		}
		if s.Broker != nil {
			wg.Go(func() { s.fetch(ctx, env) })
		}
	}
	for _, channel := range c.Channels {
		wg.Go(func() { channel.run(ctx, env) })
	}
	wg.Wait()
}
