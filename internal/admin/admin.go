// Package admin is the management API: a superset of WSO2 Micro Integrator's, so that scripts written
// for that one work. It also has the client that commands use.
package admin

import (
	"log/slog"
	"net/http"
	"sync/atomic"

	"github.com/esb/esb/internal/engine"
)

// Options are what the API serves, and who may use it.
type Options struct {
	Engine *engine.Engine
	Token  string
	Logger *slog.Logger
}

// An API is the admin port's handler.
type API struct {
	engine   *engine.Engine
	logger   *slog.Logger
	auth     auth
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
		{pattern: "GET /healthz", handler: a.readiness, open: true},
		{pattern: "GET /liveness", handler: a.liveness, open: true},
		{pattern: "GET /management/login", handler: a.auth.login, open: true},
		{pattern: "GET /management/logout", handler: a.auth.logout},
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
		{pattern: "POST /management/endpoints", handler: a.switchEndpoint},
	}
}

// New returns the API of an engine.
func New(options Options) *API {
	a := &API{engine: options.Engine, logger: options.Logger, auth: auth{token: digestOf(options.Token)}}
	for _, r := range a.routes() {
		if r.open {
			a.mux.Handle(r.pattern, r.handler)
		} else {
			a.mux.Handle(r.pattern, a.auth.require(r.handler))
		}
	}
	return a
}

func (a *API) ServeHTTP(w http.ResponseWriter, r *http.Request) { a.mux.ServeHTTP(w, r) }
