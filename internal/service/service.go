// Package service holds what takes requests, which is proxies, APIs and sources, and finds the one for a request.
package service

import (
	"net/http"
	"slices"
	"strings"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

// Proxy is a proxy service.
type Proxy struct {
	mediator.Service
	Name string
	// Paths are where it is served: /services/Name, and any that the config adds.
	Paths []string
	// Transports are the schemes that it takes requests on.
	Transports []string
	// Stopped is set when it takes no requests until an operator starts it.
	Stopped bool
	// NoREST, NoSOAP11 and NoSOAP12 switch off requests in those formats. REST is whatever is not SOAP.
	NoREST, NoSOAP11, NoSOAP12 bool
	WSDL                       *WSDL
}

// Refusal names the parameter that switches off a request's format, or is "".
func (p *Proxy) Refusal(m *message.Message) string {
	switch {
	case p.NoREST && !m.Format().IsSOAP():
		return "disableREST"
	case p.NoSOAP11 && m.Format() == message.SOAP11:
		return "disableSOAP11"
	case p.NoSOAP12 && m.Format() == message.SOAP12:
		return "disableSOAP12"
	}
	return ""
}

// Source is a service that has a listener of its own: an inbound endpoint, a task, or a proxy on a queue or folder.
type Source struct {
	// Name is unique among sources, and starts with the kind, as in "task nightly".
	Name     string
	Listener transport.Listener
	// Settings changes whenever Listener would behave differently. A reload restarts only those that changed.
	Settings string
	// Stopped is set when it does not listen until an operator starts it.
	Stopped bool
	// Service takes the messages. Without one, they are routed like those of the message port.
	Service *mediator.Service
	// Proxy is the name of the proxy that the messages are for, if they are for one.
	Proxy string
	// Admits, if set, picks the request paths that may be routed; Service takes the others.
	Admits func(path string) bool
}

// Router finds the proxy or API for a request, in time that does not grow with their number.
type Router struct {
	proxies map[string]*Proxy
	apis    map[string][]*API
	longest int
}

// NewRouter indexes the services by path.
func NewRouter(proxies []*Proxy, apis []*API) *Router {
	r := &Router{proxies: map[string]*Proxy{}, apis: map[string][]*API{}}
	for _, p := range proxies {
		for _, path := range p.Paths {
			r.proxies[path] = p
			r.longest = max(r.longest, len(path))
		}
	}
	for _, api := range apis {
		r.apis[api.Prefix] = append(r.apis[api.Prefix], api)
		r.longest = max(r.longest, len(api.Prefix))
	}
	return r
}

// Proxy returns the proxy that a request is for, and notes that on the request.
func (r *Router) Proxy(m *message.Message, target string) *Proxy {
	for prefix := r.firstPrefix(target); prefix != ""; prefix = parent(prefix) {
		p := r.proxies[prefix]
		if dot := strings.LastIndexByte(prefix, '.'); p == nil && dot > strings.LastIndexByte(prefix, '/') {
			p = r.proxies[prefix[:dot]] // Axis2's WSDLs give addresses such as /services/Name.NameHttpSoap11Endpoint
		}
		if p != nil {
			m.Exchange().Origin.Proxy, m.Postfix = p.Name, target[len(prefix):]
			return p
		}
	}
	return nil
}

// API returns the API with the longest context that a request is under, and notes that on the request.
// The source is the one that the request came in by, or "" for the message port.
func (r *Router) API(m *message.Message, target, source string) *API {
	origin := &m.Exchange().Origin
	for prefix := r.firstPrefix(target); ; prefix = parent(prefix) {
		i := slices.IndexFunc(r.apis[prefix], func(api *API) bool { return api.takes(origin, source) })
		if i >= 0 {
			api := r.apis[prefix][i]
			origin.API, origin.APIContext, origin.APIVersion = api.Name, api.Context, api.Version
			origin.SubPath, m.Postfix = target[len(prefix):], target[len(prefix):]
			return api
		}
		if prefix == "" {
			return nil
		}
	}
}

// firstPrefix is the target's path, cut where it is too long to be any service's.
func (r *Router) firstPrefix(target string) string {
	const portSuffix = 256
	path, _, _ := strings.Cut(target, "?")
	if limit := r.longest + portSuffix; len(path) > limit {
		return parent(path[:limit])
	}
	return path
}

func parent(path string) string { return path[:max(strings.LastIndexByte(path, '/'), 0)] }

// OriginForm is the path and query of a request target, which a client that takes us for a proxy gives whole.
func OriginForm(target string) string {
	if strings.HasPrefix(target, "/") {
		return target
	}
	if _, rest, ok := strings.Cut(target, "://"); ok {
		if i := strings.IndexAny(rest, "/?"); i >= 0 {
			return "/" + strings.TrimPrefix(rest[i:], "/")
		}
	}
	return "/"
}

// Reply returns a service that answers with a status and no body.
func Reply(status int, headers ...message.Header) *mediator.Service {
	return fixedReply(status, nil, headers...)
}

func fixedReply(status int, body []byte, headers ...message.Header) *mediator.Service {
	return &mediator.Service{In: &mediator.Sequence{Steps: []mediator.Mediator{mediator.Func(func(f *mediator.Flow) error {
		reply := f.Message.NewResponse()
		reply.Status, reply.Headers = status, slices.Clone(headers)
		reply.SetContent(message.Bytes(body))
		f.Message.Exchange().Answer(reply)
		return nil
	})}}}
}

// NotFound answers a request that no service takes.
var NotFound = Reply(http.StatusNotFound)
