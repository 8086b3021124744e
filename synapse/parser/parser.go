// Package parser compiles Synapse XML into the immutable graph that the engine runs, and says all that is
// wrong with it in one go. It is the only package that reads config XML, and loading changes nothing outside it.
package parser

import (
	"cmp"
	"errors"
	"io"
	"log/slog"
	"slices"

	"github.com/hashicorp/go-multierror"

	"github.com/esb/esb/internal/database"
	"github.com/esb/esb/internal/delivery"
	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/project"
	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/service"
	"github.com/esb/esb/internal/trace"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/internal/transport/remote"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/mediator"
)

// Options are the settings that a config is compiled under.
type Options struct {
	// Apache picks Apache Synapse's behaviour where it differs from WSO2's.
	Apache bool
	// Offline keeps the load from fetching any URL.
	Offline bool
	// SecretsDir has a file for each alias that vault-lookup may ask for.
	SecretsDir string
	// Classes are the Go functions that stand in for <class> mediators, by Java class name.
	Classes map[string]mediator.ClassFunc
	// JMSBrokers, RabbitMQBrokers and DataSources give the URLs of the servers that a config knows by name.
	JMSBrokers, RabbitMQBrokers, DataSources map[string]string
	// MailServer is the URL of the server for mailto: endpoints.
	MailServer string
	// Logger takes what the config logs. Nil is slog's default.
	Logger *slog.Logger

	// The engine lends these to every config that it loads.
	Written      *registry.Written
	ListenHost   string
	HTTPListener func(port int, secure bool) transport.Listener
	Transports   *remote.Transports
}

// Config is a compiled config.
type Config struct {
	// Files is the number of files that held artifacts, or failed to parse.
	Files       int
	Diagnostics []Diagnostic
	// Artifacts lists the top-level elements in the order of their files.
	Artifacts []Artifact
	// Paths are the files and folders that it was read from.
	Paths []string

	Library   *mediator.Library
	Endpoints *endpoint.Set
	Proxies   []*service.Proxy
	APIs      []*service.API
	Sources   []*service.Source
	Delivery  delivery.Config
	// Sites tells traces where each mediator stands.
	Sites trace.Sites
	// Closers free what the config's mediators open on first use, once its last message has ended.
	Closers []io.Closer
}

// Artifact is a top-level element.
type Artifact struct {
	Kind, Name, File string
	// Endpoints names those that a service sends to.
	Endpoints []string
	// Outline describes the element, without its secrets.
	Outline func() service.Outline
}

// Load compiles the config in a file, a folder or a .car archive. The Config is never nil. If the error is not,
// it lists every diagnostic that is an error, and only the Config's Files, Diagnostics and Paths are of use.
func Load(path string, options Options) (*Config, error) {
	b := load(path, options)
	b.config.Diagnostics = sorted(b.diagnostics)

	var all *multierror.Error
	for _, d := range b.config.Diagnostics {
		if d.Severity == SeverityError {
			all = multierror.Append(all, d)
			all.ErrorFormat = func(list []error) string { return errors.Join(list...).Error() }
		}
	}
	return b.config, all.ErrorOrNil()
}

func load(path string, options Options) *builder {
	options.Logger = cmp.Or(options.Logger, slog.Default())
	options.Written = cmp.Or(options.Written, &registry.Written{})
	if options.Transports == nil {
		options.Transports = remote.New(options.JMSBrokers, options.RabbitMQBrokers, options.MailServer, nil)
	}
	library := mediator.NewLibrary(options.Logger, options.Apache)
	b := &builder{
		options: options, config: &Config{Library: library, Sites: library.Sites()},
		mediators: mediatorBuilders(), names: map[[2]string]*element{}, resourceFiles: map[string]bool{},
		throttles: map[string]*mediator.ThrottlePolicy{}, executors: map[string]*mediator.Executor{},
		entries: map[string]*registry.Resource{}, pools: map[poolKey]*database.Pool{},
	}
	var err error
	if b.project, err = project.Open(path); err != nil {
		b.fileError(path, CodeUnresolved, err)
	} else {
		b.build()
	}
	return b
}

// builder is the state of one load. A builder function reports what is wrong and carries on, so it may
// return something incomplete: a config with errors never runs.
type builder struct {
	options     Options
	project     *project.Project
	env         *expr.Env
	config      *Config
	diagnostics []Diagnostic
	mediators   map[string]mediatorBuilder

	names         map[[2]string]*element              // by kind and name
	resourceFiles map[string]bool                     // files that a local entry has as its content
	entries       map[string]*registry.Resource       // local entries, which the registry has too
	throttles     map[string]*mediator.ThrottlePolicy // by id and policy
	executors     map[string]*mediator.Executor
	pools         map[poolKey]*database.Pool
	transacted    *database.Pool // the first that a dbreport uses in a transaction
	links         []func()
	listed        []*element // the artifacts that were built
	mentions      []mention

	endpoints endpointBuilder
}

func (b *builder) build() {
	b.env = b.newEnv()
	artifacts := b.readArtifacts()
	kinds := artifactKinds()
	slices.SortStableFunc(artifacts, func(x, y *element) int { return cmp.Compare(kinds[x.name].phase, kinds[y.name].phase) })
	for _, e := range artifacts {
		b.artifact(e, kinds)
	}
	artifacts = append(artifacts, b.registryArtifacts()...)
	for i := 0; i < len(b.links); i++ { //nolint:intrange // a link may add another
		b.links[i]()
	}
	b.config.Endpoints = b.linkEndpoints()
	b.listArtifacts()
	for _, e := range artifacts {
		e.reportLeftovers()
	}
	b.config.Paths = b.project.Paths
}

// later runs fn once every artifact has been built, for what refers to another by name.
func (b *builder) later(fn func()) { b.links = append(b.links, fn) }

// declare claims a name among the artifacts of a kind, and reports whether it was free.
func (b *builder) declare(e *element, kind, name string) bool {
	if name == "" {
		return false
	}
	if first, taken := b.names[[2]string{kind, name}]; taken {
		e.invalid("there is already %s %s named %q, at %s:%d", article(kind), kind, name, first.file.Name, first.node.LineNumber)
		return false
	}
	b.names[[2]string{kind, name}] = e
	return true
}

// expect warns, once every artifact is known, if none of the kind has that name.
func (b *builder) expect(e *element, kind, name string) {
	b.mentions = append(b.mentions, mention{e, kind, name})
	b.later(func() {
		if !b.declared(kind, name) {
			e.unresolved("there is no %s named %q%s", kind, name, suggest(name, b.namesOf(kind)))
		}
	})
}

func (b *builder) declared(kind, name string) bool { return b.names[[2]string{kind, name}] != nil }

func (b *builder) namesOf(kind string) []string {
	var names []string
	for key := range b.names {
		if key[0] == kind {
			names = append(names, key[1])
		}
	}
	return names
}
