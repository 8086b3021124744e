package engine

import (
	"net/http"
	"slices"
	"strings"

	"github.com/esb/esb/internal/service"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

// Serve mediates a request from the message port and returns its reply.
func (e *Engine) Serve(request *message.Message) *message.Message { return e.serve(request, "") }

func (e *Engine) serve(request *message.Message, source string) *message.Message {
	page := request.Headers.Get("Origin") // read now: once the flow starts, the request is the flow's
	x := request.Exchange()
	cors, counted := e.dispatch(request, source)
	outcome := x.Wait()
	reply := replyFor(x, outcome)
	counted.end(outcome, reply.Status)
	if cors != nil {
		cors.Allow(reply, page)
	}
	return reply
}

// dispatch runs a request's own flow, and returns the CORS policy of the API that took it, if any.
// The caller ends the tally.
func (e *Engine) dispatch(m *message.Message, source string) (*service.CORS, tally) {
	g, err := e.admit(m)
	if err != nil {
		e.shed.Add(1)
		m.Exchange().Fail(err)
		return nil, tally{}
	}
	s, cors, err := g.route(m, source)
	counted := g.beginTally(m, source)
	if err != nil {
		m.Exchange().Fail(err)
	} else if s != nil {
		g.config.Library.NewFlow(m, s).Run()
	}
	return cors, counted
}

// route finds the service for a request: its source's own, else a proxy, an API or main.
// There is none if the request has been answered.
func (g *generation) route(m *message.Message, source string) (*mediator.Service, *service.CORS, error) {
	target, fallback := service.OriginForm(m.To), g.main
	m.Postfix = target[1:]
	if source != "" {
		s := g.sources[source]
		if s == nil {
			return nil, nil, unavailable("The service has been removed")
		}
		if s.Proxy != "" {
			return g.proxyNamed(m, s.Proxy)
		}
		if s.Service != nil {
			fallback = s.Service
		}
		if path, _, _ := strings.Cut(target, "?"); s.Admits == nil || !s.Admits(path) {
			return fallback, nil, nil
		}
	}
	if p := g.router.Proxy(m, target); p != nil {
		s, err := g.enterProxy(m, p)
		return s, nil, err
	}
	api := g.router.API(m, target, source)
	if api == nil {
		return fallback, nil, nil
	}
	cors := api.CORS
	if cors == nil {
		cors = g.engine.options.CORS
	}
	if cors != nil {
		if preflight := cors.Preflight(api, m); preflight != nil {
			return preflight, cors, nil
		}
	}
	return api.Dispatch(m), cors, nil
}

func (g *generation) enterProxy(m *message.Message, p *service.Proxy) (*mediator.Service, error) {
	if !g.services.proxy(p.Name).running() {
		return nil, errorcodes.Refuse(http.StatusServiceUnavailable, "The service is stopped")
	}
	if description, err := p.Describe(m); description != nil || err != nil {
		if err != nil {
			g.engine.logger.Warn("a WSDL could not be served", "service", p.Name, "error", err)
			return nil, err
		}
		m.Exchange().Answer(description)
		return nil, nil
	}
	if scheme := m.Exchange().Origin.Transport; !slices.Contains(p.Transports, scheme) {
		return nil, errorcodes.Refuse(http.StatusForbidden, "The service is not offered over %s", scheme)
	}
	if parameter := p.Refusal(m); parameter != "" {
		return nil, errorcodes.Refuse(http.StatusUnsupportedMediaType, "The service does not take this format (%s)", parameter)
	}
	return &p.Service, nil
}

func (g *generation) proxyNamed(m *message.Message, name string) (*mediator.Service, *service.CORS, error) {
	p := g.proxies[name]
	if p == nil || !g.services.proxy(name).running() {
		g.engine.logger.Warn("a message is for a proxy that is not running", "service", name)
		return nil, nil, unavailable("The service is stopped")
	}
	m.Exchange().Origin.Proxy, m.Postfix = name, ""
	return &p.Service, nil, nil
}
