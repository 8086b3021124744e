// Package synapse is the esb engine as a Go library: it loads a Synapse config, serves it and reloads it.
// Start from [New] and [Engine.Serve].
//
// For the whole esb command with mediators of your own, admin API and all, see package command.
package synapse

import (
	"context"
	"errors"
	"log/slog"
	"net"

	"github.com/esb/esb/internal/engine"
	"github.com/esb/esb/internal/transport/httpio"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/parser"
)

// Options are an engine's settings. Those of `esb run` that are not here have their defaults.
type Options struct {
	// Conf is a file, a folder or a .car archive.
	Conf string
	// DataDir holds durable state. One engine at a time may use it.
	DataDir string
	// Apache picks Apache Synapse's behaviour where it differs from WSO2's.
	Apache bool
	// Classes are the Go functions that stand in for <class> mediators, by Java class name.
	Classes map[string]mediator.ClassFunc
	// Logger is slog's default if it is nil.
	Logger *slog.Logger
}

// Engine is a running config.
type Engine struct {
	engine *engine.Engine
	server *httpio.Server
}

// New loads a config and starts its tasks, processors and inbound endpoints.
// If it is invalid, the error lists every problem, and errors.As finds the first as a parser.Diagnostic.
func New(options Options) (*Engine, error) {
	if options.Conf == "" || options.DataDir == "" {
		return nil, errors.New("synapse: Conf and DataDir must be set")
	}
	e, err := engine.New(engine.Options{
		Conf: options.Conf, DataDir: options.DataDir, Logger: options.Logger,
		Parser: parser.Options{Apache: options.Apache, Classes: options.Classes},
	})
	if err != nil {
		return nil, err
	}
	return &Engine{e, e.NewServer()}, nil
}

// Serve takes HTTP requests from the listener. After Shutdown it returns nil.
func (e *Engine) Serve(listener net.Listener) error { return e.server.Serve(listener) }

// Reload swaps in the config as it is now on disk. If that is invalid, the old one goes on serving.
func (e *Engine) Reload() error { return e.engine.Reload(engine.ByAPI).Err }

// Shutdown takes no more messages and waits for those in flight, until ctx ends.
func (e *Engine) Shutdown(ctx context.Context) error {
	return errors.Join(e.server.Shutdown(ctx), e.engine.Close(ctx))
}
