package cli

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"time"

	"github.com/spf13/pflag"

	"github.com/esb/esb/internal/engine"
	"github.com/esb/esb/internal/memory"
	"github.com/esb/esb/internal/queue/postgres"
	"github.com/esb/esb/internal/service"
	"github.com/esb/esb/internal/telemetry"
	"github.com/esb/esb/internal/transport/httpio"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
	"github.com/esb/esb/synapse/parser"
)

const (
	defaultAdmin = "127.0.0.1:9191"
	defaultData  = "data"
)

// Classes are the Go functions that stand in for <class> mediators, by Java class name.
type Classes = map[string]mediator.ClassFunc

// loadSettings are the flags of every command that loads a config.
type loadSettings struct {
	classes          Classes
	dialect, secrets string
	servers          serverNames
}

func (s *loadSettings) declare(fs *pflag.FlagSet) {
	fs.Var(choice(&s.dialect, "wso2", "apache"), "dialect", "whose behaviour to follow where the two differ")
	fs.StringVar(&s.secrets, "secrets", "", "`folder` with a file for each alias that vault-lookup asks for")
	s.servers.declare(fs)
}

func (s *loadSettings) parserOptions() parser.Options {
	return parser.Options{
		Apache: s.dialect == "apache", SecretsDir: s.secrets, Classes: s.classes,
		JMSBrokers: s.servers.jms, RabbitMQBrokers: s.servers.rabbitMQ, DataSources: s.servers.dataSources, MailServer: s.servers.mail,
	}
}

// settings are the flags of `esb run`.
type settings struct {
	loadSettings
	// engine has those that need no conversion; engineOptions adds the rest.
	engine engine.Options

	listen, admin, adminToken string
	tlsListen                 string
	tls, adminTLS             portTLS
	backends                  backendSettings
	corsOrigins, corsHeaders  []string
	stopDelay, stopTimeout    time.Duration
	maxMemory                 int64
	logLevel, logFormat       string
	// level is the log's, which the admin API can change.
	level slog.LevelVar
}

func newSettings(fs *pflag.FlagSet, classes Classes) *settings {
	s := &settings{loadSettings: loadSettings{classes: classes}}
	e := &s.engine
	fs.SortFlags = false
	fs.StringVar(&e.Conf, "conf", "conf", "`path` of the config: a file, a folder or a .car archive")
	fs.BoolVar(&e.Watch, "watch", true, "reload the config when its files change")
	fs.StringVar(&s.listen, "listen", ":8280", "`address` of the message port")
	fs.StringVar(&s.admin, "admin", defaultAdmin, "`address` of the admin API, the console, the metrics and the probes")
	fs.StringVar(&s.adminToken, "admin-token", "", "`token` for the admin API (default: generated once into the data folder)")
	fs.StringVar(&e.DataDir, "data", defaultData, "`folder` for durable state, used by one engine at a time")
	fs.StringVar(&e.Database, "database", "", "PostgreSQL `URL`: engines that share it form a cluster")
	fs.Var(duration(&e.DatabaseLease, postgres.DefaultLease), "database-lease", "how long the messages of a dead or frozen engine wait for another")
	s.declare(fs)
	fs.Var(duration(&e.EndpointTimeout, time.Minute), "endpoint-timeout", "response timeout of endpoints that set none")
	fs.Var(duration(&e.EndpointSuspend, 30*time.Second), "endpoint-suspend", "first suspension of endpoints that set none")
	fs.StringSliceVar(&e.ForwardTo, "forward-to", nil, "`host:port` list that a client may name as its destination")
	fs.StringSliceVar(&s.corsOrigins, "cors-origins", nil, "`origins` whose pages may call APIs that have no CORS settings, or *")
	fs.StringSliceVar(&s.corsHeaders, "cors-headers", nil, "request `headers` that those pages may send")
	fs.DurationVar(&s.stopDelay, "stop-delay", 0, "how long a stop goes on taking requests while /healthz fails")
	fs.Var(duration(&s.stopTimeout, 30*time.Second), "stop-timeout", "how long a stop waits for messages in flight")
	fs.Var(choice(&s.logLevel, "info", "debug", "warn", "error"), "log-level", "the least that is logged")
	fs.Var(choice(&s.logFormat, "text", "json"), "log-format", "format of the log")
	s.declareLimits(fs)
	s.tls.declare(fs, "tls", "message port")
	fs.StringSliceVar(&s.tls.files.CAs, "tls-client-ca", nil, "PEM `files` with the authorities whose certificate every HTTPS client must show")
	fs.StringVar(&s.tlsListen, "tls-listen", "", "`address` of a second message port for HTTPS, which leaves --listen plain")
	s.adminTLS.declare(fs, "admin-tls", "admin port")
	s.backends.declare(fs)
	return s
}

func (s *settings) declareLimits(fs *pflag.FlagSet) {
	e, l := &s.engine, message.DefaultLimits()
	e.Limits = l
	fs.Var(size(&l.MaxBody, l.MaxBody), "max-body", "largest body that is parsed, after inflating")
	fs.Var(size(&l.MaxSpool, l.MaxSpool), "max-spool", "largest body that is kept for resending")
	fs.Var(size(&l.MaxHeld, 0), "max-held", "sum of the parsed bodies and their trees (default: a quarter of --max-memory, up to 1GiB)")
	fs.Var(size(&s.maxMemory, 0), "max-memory", "memory that the process stays within (default: the container's or the machine's)")
	fs.Var(size(&e.Server.MaxHeaderBytes, httpio.DefaultMaxHeaderBytes), "max-header", "largest request line and headers, together")
	fs.Var(count(&l.MaxNesting, l.MaxNesting), "max-nesting", "deepest XML or JSON")
	fs.Var(count(&l.MaxCallDepth, l.MaxCallDepth), "max-call-depth", "deepest sequence and template calls")
	fs.Var(count(&e.MaxInFlight, engine.DefaultMaxInFlight), "max-in-flight", "messages at once, past which requests get 503")
	fs.Var(duration(&e.Server.ClientTimeout, httpio.DefaultClientTimeout), "client-timeout", "longest silence of a client")
	fs.StringVar(&l.SpoolDir, "spool", "", "`folder` for large bodies that may be resent (default: the temporary folder)")
}

// parseSettings reads flags of `esb run` for an engine that another command starts. The environment has no say.
func parseSettings(classes Classes, args ...string) (*settings, error) {
	fs := pflag.NewFlagSet("run", pflag.ContinueOnError)
	fs.SetOutput(io.Discard)
	s := newSettings(fs, classes)
	return s, fs.Parse(args)
}

func (s *settings) engineOptions(logger *slog.Logger) (options engine.Options, err error) {
	options = s.engine
	if options.Limits.MaxHeld == 0 {
		options.Limits.MaxHeld = min(s.memoryLimit()/4, message.DefaultLimits().MaxHeld)
	}
	options.Parser, options.Logger = s.parserOptions(), logger
	options.Client.MaxHeaderBytes = max(options.Server.MaxHeaderBytes, httpio.DefaultMaxHeaderBytes)
	if len(s.corsOrigins) > 0 {
		options.CORS = &service.CORS{Origins: s.corsOrigins, Headers: s.corsHeaders}
	}
	if options.InboundHost, _, err = net.SplitHostPort(listenAddress(s.listen)); err != nil {
		return options, fmt.Errorf("--listen: %w", err)
	}
	options.Server.Apache = options.Parser.Apache
	if options.Server.TLS, err = s.tls.config(logger); err != nil {
		return options, err
	}
	if s.tlsListen != "" && options.Server.TLS == nil {
		return options, errors.New("--tls-listen needs --tls-cert")
	}
	err = s.backends.apply(&options.Client, logger)
	return options, err
}

func (s *settings) memoryLimit() int64 {
	if s.maxMemory == 0 {
		s.maxMemory = memory.Available()
	}
	return s.maxMemory
}

func (s *settings) logger(w io.Writer) *slog.Logger {
	_ = s.level.UnmarshalText([]byte(s.logLevel)) // the flag allows only its names
	return telemetry.NewLogger(w, s.logFormat == "json", &s.level)
}
