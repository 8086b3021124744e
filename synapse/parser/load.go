package parser

import (
	"cmp"
	"log/slog"
	"slices"

	"github.com/esb/esb/internal/database"
	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/project"
	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/spelling"
	"github.com/esb/esb/internal/transport/remote"
	"github.com/esb/esb/synapse/mediator"
)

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
			e.unresolved("there is no %s named %q%s", kind, name, spelling.Suggest(name, b.namesOf(kind)))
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
