// Package engine serves a compiled config. It holds what outlives a reload: endpoint states, connection pools,
// listeners and operators' switches.
package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"
	otel "go.opentelemetry.io/otel/trace"

	"github.com/esb/esb/internal/cluster"
	"github.com/esb/esb/internal/delivery"
	"github.com/esb/esb/internal/memory"
	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/service"
	"github.com/esb/esb/internal/trace"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/internal/transport/httpio"
	"github.com/esb/esb/internal/transport/remote"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/message"
	"github.com/esb/esb/synapse/parser"
)

// DefaultMaxInFlight is the default of Options.MaxInFlight.
const DefaultMaxInFlight = 20_000

// Options are an engine's settings. Only Conf and DataDir have no default.
type Options struct {
	// Conf is a file, a folder or a .car archive.
	Conf string
	// Watch reloads the config whenever its files change.
	Watch bool
	// DataDir holds durable state. One engine at a time may use it.
	DataDir string
	// Database is a PostgreSQL URL. Engines that share it form a cluster.
	Database string
	// DatabaseLease is how long the messages of an engine that died or froze wait for another.
	DatabaseLease time.Duration
	// Parser has the dialect, the Go classes and the like.
	Parser parser.Options
	// EndpointTimeout and EndpointSuspend are for endpoints that set none.
	EndpointTimeout, EndpointSuspend time.Duration
	// ForwardTo lists the host:port destinations that a client may name.
	ForwardTo []string
	// InboundHost is the address that inbound endpoints and TCP and UDP proxies listen on. Empty is every address.
	InboundHost string
	// CORS is the policy of APIs that have none of their own. Nil is none.
	CORS *service.CORS

	Limits *message.Limits
	// MaxInFlight is the number of messages past which requests are shed with 503.
	MaxInFlight int
	// Memory, if set, sheds them also while it is short.
	Memory *memory.Budget
	// Server and Client set up HTTP. The engine fills in their limits and loggers.
	Server httpio.ServerOptions
	Client httpio.ClientOptions
	Logger *slog.Logger
	// Spans, if set, gets a span for each message and each attempt.
	Spans otel.Tracer
}

// Engine is a running config.
type Engine struct {
	Timeline Timeline
	Tracer   trace.Tracer

	options   Options
	logger    *slog.Logger
	ctx       context.Context // ends when messages in flight are given up
	abort     context.CancelFunc
	dataLock  *flock.Flock
	client    *httpio.Client
	endpoints *endpoint.Runtime
	storage   delivery.Storage
	// sharedStates is nil outside a cluster.
	sharedStates *cluster.Endpoints

	current  atomic.Pointer[generation]
	inFlight atomic.Int64
	shed     atomic.Uint64
	status   atomic.Pointer[ConfigStatus]
	lastRead atomic.Pointer[reading]

	mu      sync.Mutex // held by whatever changes the config or its listeners
	closed  bool
	sources map[string]*runningSource
	retired sync.WaitGroup // generations that still have messages
}

// New loads the config and starts its own listeners. The caller serves the message port, with NewServer.
// If the config is invalid, the error lists every parser.Diagnostic that is an error.
func New(options Options) (*Engine, error) {
	options.Logger = cmp.Or(options.Logger, slog.Default())
	options.Limits = cmp.Or(options.Limits, message.DefaultLimits())
	options.MaxInFlight = cmp.Or(options.MaxInFlight, DefaultMaxInFlight)
	options.Server.Limits, options.Server.Logger, options.Server.Apache = options.Limits, options.Logger, options.Parser.Apache
	options.Server.Memory = options.Memory
	options.Parser.Logger, options.Parser.Written = options.Logger, &registry.Written{}
	e := &Engine{options: options, logger: options.Logger, sources: map[string]*runningSource{}}
	e.options.Parser.HTTPListener, e.options.Parser.ListenHost = e.httpListener, e.options.InboundHost
	e.options.Parser.Transports = remote.New(options.Parser.JMSBrokers, options.Parser.RabbitMQBrokers, options.Parser.MailServer, options.Client.TLS)

	e.Tracer.Spans = options.Spans

	watched := e.watched(nil)
	first := e.read(watched, watched.Snapshot())
	config, err := first.config, first.err
	status := &ConfigStatus{Path: options.Conf, Watching: options.Watch}
	status.nowServing(config)
	e.status.Store(status)
	if e.logDiagnostics(status.Diagnostics, nil); err != nil {
		return nil, err
	}
	if e.dataLock, err = lockDataDir(options.DataDir); err != nil {
		return nil, err
	}
	e.ctx, e.abort = context.WithCancel(context.Background())
	if err = e.open(); err == nil {
		err = e.activate(config)
	}
	if err != nil {
		return nil, errors.Join(err, e.Close(context.Background()))
	}
	e.Timeline.Add(Event{Type: "engine", Name: "esb", Message: "The engine started"})
	if options.Watch {
		go e.watch()
	}
	return e, nil
}

// open sets up the live state that every config uses.
func (e *Engine) open() (err error) {
	e.storage.Path = filepath.Join(e.options.DataDir, delivery.FileName)
	e.client = httpio.NewClient(e.options.Client)
	e.endpoints, err = endpoint.NewRuntime(endpoint.Options{
		Senders: e.options.Parser.Transports.AddSenders(map[string]transport.Sender{
			"http":  e.client,
			"https": e.client,
			"local": localSender{e},
		}),
		Timeout: e.options.EndpointTimeout, Suspend: e.options.EndpointSuspend, ForwardTo: e.options.ForwardTo,
		DataDir: e.options.DataDir, Logger: e.logger,
	})
	if err != nil {
		return err
	}
	return e.joinCluster()
}

func lockDataDir(dir string) (*flock.Flock, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("the data folder: %w", err)
	}
	lock := flock.New(filepath.Join(dir, "lock"))
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("locking the data folder: %w", err)
	case !locked:
		return nil, fmt.Errorf("another engine is using the data folder %s; give this one its own with --data", dir)
	}
	return lock, nil
}

// NewServer returns an HTTP server for the message port.
func (e *Engine) NewServer() *httpio.Server { return httpio.NewServer(e.ctx, e, e.options.Server) }

// Config is the one that new messages get.
func (e *Engine) Config() *parser.Config { return e.current.Load().config }

// Endpoints has the endpoints' live state.
func (e *Engine) Endpoints() *endpoint.Runtime { return e.endpoints }

// InFlight is the number of messages being mediated.
func (e *Engine) InFlight() int { return int(e.inFlight.Load()) }

// Shed is the number of messages that were turned away by overload or a stop.
func (e *Engine) Shed() uint64 { return e.shed.Load() }

// InCluster reports whether the engine shares a database with others.
func (e *Engine) InCluster() bool { return e.sharedStates != nil }

// Close stops the config's listeners and waits for the messages in flight. When ctx ends, it gives up on them.
// The caller shuts down the message port first.
func (e *Engine) Close(ctx context.Context) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closed {
		return nil
	}
	e.closed = true
	e.stopSources(ctx, func(*runningSource) bool { return true })
	if last := e.current.Load(); last != nil {
		last.stopDelivery()
		last.retire()
	}
	err := e.awaitMessages(ctx)
	e.abort()
	if e.sharedStates != nil {
		e.sharedStates.Close()
	}
	if e.endpoints != nil {
		e.endpoints.Close()
	}
	e.client.Close()
	e.options.Parser.Transports.Close()
	return errors.Join(err, e.storage.Close(), e.dataLock.Unlock())
}

func (e *Engine) awaitMessages(ctx context.Context) error {
	idle := make(chan struct{})
	go func() {
		e.retired.Wait()
		close(idle)
	}()
	select {
	case <-idle:
		return nil
	case <-ctx.Done():
		if n := e.InFlight(); n > 0 {
			return fmt.Errorf("gave up on %d messages in flight", n)
		}
		return nil
	}
}
