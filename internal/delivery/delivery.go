// Package delivery keeps accepted messages until they are delivered: Synapse's stores and processors,
// webhook channels and RNIF partner channels. Each is a policy over a queue.Queue, and keeps all its
// progress there, so a restart, a reload or another engine carries on where it left off.
package delivery

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"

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
}

// Storage is where queues live. It outlives reloads, and opens nothing until a config needs it.
type Storage struct {
	// Path is the embedded store's file.
	Path string
	// Shared, if set, is used in place of the file.
	Shared queue.Store

	mu     sync.Mutex
	opened map[string]queue.Store // by database URL; "" is the file
}

// queue returns a queue in the database at url, or with "" in the engine's own store.
func (s *Storage) queue(url, name string) (queue.Queue, error) {
	if url == "" && s.Shared != nil {
		return s.Shared.Queue(name), nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	store := s.opened[url]
	if store == nil {
		var err error
		if url == "" {
			store, err = embedded.Open(s.Path)
		} else {
			store, err = postgres.Open(url, 0)
		}
		if err != nil {
			return nil, err
		}
		if s.opened == nil {
			s.opened = map[string]queue.Store{}
		}
		s.opened[url] = store
	}
	return store.Queue(name), nil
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

// Orphans names the queues in the embedded store that have messages and that the config does not use.
func (c *Config) Orphans(ctx context.Context, storage *Storage) (names []string) {
	storage.mu.Lock()
	file := storage.opened[""]
	storage.mu.Unlock()
	if file == nil {
		return nil
	}
	used := map[queue.Queue]bool{}
	for _, s := range c.Stores {
		used[s.queue] = true
	}
	for _, channel := range c.Channels {
		used[channel.base().queue] = true
	}
	all, _ := file.Names(ctx) // a failing store is reported by its consumers
	for _, name := range all {
		if survey, _ := file.Queue(name).Survey(ctx); !used[file.Queue(name)] && survey.Live+survey.Dead > 0 {
			names = append(names, name)
		}
	}
	return names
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
