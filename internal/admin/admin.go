// Package admin is the management API: a superset of WSO2 Micro Integrator's, so that scripts written
// for that one work. It also has the client that commands use.
package admin

import (
	"context"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esb/esb/internal/admin/console"
	"github.com/esb/esb/internal/engine"
)

// Options are what the API serves, and who may use it.
type Options struct {
	Engine *engine.Engine
	Token  string
	Logger *slog.Logger
	// LogLevel is the Logger's.
	LogLevel *slog.LevelVar
	// MessageURL is where services are reached.
	MessageURL string
	Version    string
}

// An API is the admin port's handler.
type API struct {
	engine     *engine.Engine
	logger     *slog.Logger
	logLevel   *slog.LevelVar
	messageURL string
	version    string
	started    time.Time

	auth     auth
	monitor  monitor
	metrics  func() http.Handler // made at the first scrape
	streams  atomic.Int64
	mux      http.ServeMux
	stopping atomic.Bool
}

type route struct {
	pattern string
	handler http.HandlerFunc
	// open routes need no token.
	open bool
}

// routes is the whole API.
func (a *API) routes() []route {
	return []route{
		{pattern: "GET /{$}", handler: console.Serve, open: true},
		{pattern: "GET /console/", handler: console.Serve, open: true},
		{pattern: "GET /healthz", handler: a.healthz, open: true},
		{pattern: "GET /liveness", handler: a.liveness, open: true},
		{pattern: "GET /metrics", handler: a.serveMetrics, open: true},
		{pattern: "GET /management/login", handler: a.auth.login, open: true},
		{pattern: "GET /management/logout", handler: a.auth.logout},
		{pattern: "GET /management/openapi.json", handler: serveOpenAPI},
		{pattern: "GET /management/server", handler: a.describeServer},
		{pattern: "GET /management/logging", handler: a.getLogLevel},
		{pattern: "PATCH /management/logging", handler: a.setLogLevel},
		{pattern: "GET /management/config", handler: a.configStatus},
		{pattern: "GET /management/events", handler: a.listEvents},
		{pattern: "GET /management/events/stream", handler: a.streamEvents},
		{pattern: "GET /management/trace", handler: a.getTraceSwitch},
		{pattern: "POST /management/trace", handler: a.setTraceSwitch},
		{pattern: "GET /management/traces", handler: a.getTraces},
		{pattern: "DELETE /management/traces", handler: a.clearTraces},
		{pattern: "GET /management/services", handler: a.listServices},
		{pattern: "GET /management/proxy-services", handler: a.getArtifacts(proxies)},
		{pattern: "POST /management/proxy-services", handler: a.changeArtifact(proxies)},
		{pattern: "GET /management/apis", handler: a.getArtifacts(apis)},
		{pattern: "POST /management/apis", handler: a.changeArtifact(apis)},
		{pattern: "GET /management/sequences", handler: a.getArtifacts(sequences)},
		{pattern: "POST /management/sequences", handler: a.changeArtifact(sequences)},
		{pattern: "GET /management/inbound-endpoints", handler: a.getArtifacts(inboundEndpoints)},
		{pattern: "POST /management/inbound-endpoints", handler: a.changeArtifact(inboundEndpoints)},
		{pattern: "GET /management/tasks", handler: a.getArtifacts(tasks)},
		{pattern: "POST /management/tasks", handler: a.changeArtifact(tasks)},
		{pattern: "GET /management/templates", handler: a.getArtifacts(templates)},
		{pattern: "GET /management/local-entries", handler: a.getArtifacts(localEntries)},
		{pattern: "GET /management/hosts", handler: a.listHosts},
		{pattern: "POST /management/hosts", handler: a.resetHost},
		{pattern: "POST /management/reload", handler: a.reload},
		{pattern: "GET /management/channels", handler: a.channels},
		{pattern: "GET /management/message-stores", handler: a.messageStores},
		{pattern: "GET /management/message-processors", handler: a.messageProcessors},
		{pattern: "POST /management/message-processors", handler: a.switchProcessor},
		{pattern: "GET /management/dead-letters", handler: a.deadLetters},
		{pattern: "POST /management/dead-letters", handler: a.actOnDeadLetters},
		{pattern: "GET /management/endpoints", handler: a.getEndpoints},
		{pattern: "GET /management/endpoints/brief", handler: a.briefEndpoints},
		{pattern: "POST /management/endpoints", handler: a.switchEndpoint},
	}
}

// New returns the API of an engine, whose timeline it keeps up to date until ctx ends.
func New(ctx context.Context, options Options) *API {
	a := &API{
		engine: options.Engine, logger: options.Logger, logLevel: options.LogLevel, messageURL: options.MessageURL,
		version: options.Version, started: time.Now(), auth: auth{token: digestOf(options.Token)}, monitor: monitor{engine: options.Engine},
	}
	a.metrics = sync.OnceValue(a.newMetricsHandler)
	a.monitor.start(ctx)
	for _, r := range a.routes() {
		if r.open {
			a.mux.Handle(r.pattern, r.handler)
		} else {
			a.mux.Handle(r.pattern, a.auth.require(r.handler))
		}
	}
	a.mux.Handle("/management/", a.auth.require(http.HandlerFunc(a.noRoute)))
	return a
}

// noRoute gives the mux's 404 and 405 in the form of the API's other errors.
func (a *API) noRoute(w http.ResponseWriter, r *http.Request) {
	var allowed []string
	for _, route := range a.routes() {
		if method, path, _ := strings.Cut(route.pattern, " "); path == r.URL.Path {
			allowed = append(allowed, method)
		}
	}
	if allowed == nil {
		writeError(w, http.StatusNotFound, "There is no such route; /management/openapi.json lists them")
		return
	}
	methods := strings.Join(allowed, ", ")
	w.Header().Set("Allow", methods)
	writeError(w, http.StatusMethodNotAllowed, "This route takes "+methods)
}

func (a *API) ServeHTTP(w http.ResponseWriter, r *http.Request) { a.mux.ServeHTTP(w, r) }
