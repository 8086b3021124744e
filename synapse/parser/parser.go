// Package parser compiles Synapse XML into the immutable graph that the engine runs, and says all that is
// wrong with it in one go. It is the only package that reads config XML, and loading changes nothing outside it.
//
// To check a config, call [Load] and read each [Diagnostic]. To run one, see package synapse.
package parser

import (
	"errors"
	"io"
	"log/slog"

	"github.com/hashicorp/go-multierror"

	"github.com/esb/esb/internal/delivery"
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

	// The rest is the graph, for the engine.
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
