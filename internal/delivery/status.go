package delivery

import (
	"context"
	"slices"
)

// Store returns the store of that name, or nil.
func (c *Config) Store(name string) *Store {
	return find(c.Stores, func(s *Store) bool { return s.Name == name })
}

// Processor returns the processor of that name, or nil.
func (c *Config) Processor(name string) *Processor {
	return find(c.Processors, func(p *Processor) bool { return p.Name == name })
}

// Channel returns the channel of that name, or nil.
func (c *Config) Channel(name string) Channel {
	return find(c.Channels, func(ch Channel) bool { return ch.base().Name == name })
}

func find[T any](list []T, is func(T) bool) (found T) {
	if i := slices.IndexFunc(list, is); i >= 0 {
		return list[i]
	}
	return found
}

// Shown is what the management API may tell of a store's or a processor's config. It holds no secret.
type Shown struct {
	File, Configuration string
	Parameters          map[string]string
}

// Status is a store or a channel at one moment.
type Status struct {
	Name, Type string
	// State is a channel's.
	State string
	// Pending counts the messages still to be delivered or, for a partner, acknowledged.
	Pending     int
	DeadLetters int
}

// Status has the name and the type even if it fails.
func (s *Store) Status(ctx context.Context) (Status, error) {
	survey, err := s.queue.Survey(ctx)
	status := Status{Name: s.Name, Type: s.Type, Pending: survey.Live, DeadLetters: survey.Dead}
	if err != nil {
		return status, err
	}
	waiting, err := s.brokerSize(ctx)
	status.Pending += waiting
	return status, err
}

func (s *Store) brokerSize(ctx context.Context) (int, error) {
	if s.Broker == nil {
		return 0, nil
	}
	return s.Broker.Size(ctx)
}

// ChannelStatus has the name and the type even if it fails.
func ChannelStatus(ctx context.Context, c Channel) (Status, error) {
	status := Status{Name: c.base().Name, Type: c.kind()}
	survey, err := c.base().queue.Survey(ctx)
	if err == nil {
		status.State, status.Pending, status.DeadLetters = c.state(survey), survey.Live, survey.Dead
	}
	return status, err
}
