package service

import (
	"net"
	"net/http"
	"slices"
	"strings"

	"github.com/esb/esb/internal/javaregex"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

// API is a REST API: resources under one context.
type API struct {
	// Name has ":v" and the version appended, if there is one.
	Name             string
	Context, Version string
	// Prefix is what a request's path starts with: the context and any version, without a final slash.
	Prefix string
	// Hostname, Port and Transports narrow the requests that it takes, where they are set.
	Hostname, Port string
	Transports     []string
	// Sources are those that it takes requests from; "" is the message port. With none, it takes all.
	Sources   []string
	Resources []*Resource
	// CORS is nil where the API has no policy of its own.
	CORS *CORS
	// Documents answer a GET of the context itself, by its query.
	Documents map[string]*mediator.Service
	// Mismatch and WrongMethod, if set, replace the empty 404 and 405.
	Mismatch, WrongMethod *mediator.Service
}

// Resource is one way into an API. It has a Mapping, a Template, or neither and takes what the others leave.
type Resource struct {
	mediator.Service
	// Methods is empty for a resource that takes them all.
	Methods  []string
	Mapping  string
	Template *Template
	// Protocol, ContentType and UserAgent narrow the requests that it takes, where they are set.
	Protocol, ContentType string
	UserAgent             *javaregex.Regexp
}

func (a *API) takes(origin *message.Origin, source string) bool {
	if len(a.Transports) > 0 && !slices.Contains(a.Transports, origin.Transport) ||
		len(a.Sources) > 0 && !slices.Contains(a.Sources, source) {
		return false
	}
	if a.Hostname == "" && a.Port == "" {
		return true
	}
	host, port, err := net.SplitHostPort(origin.Host)
	if err != nil {
		host, port = origin.Host, "80"
		if origin.Transport == "https" {
			port = "443"
		}
	}
	return (a.Hostname == "" || strings.EqualFold(a.Hostname, host)) && (a.Port == "" || a.Port == port)
}

// Dispatch returns what is to take a request that the Router gave to this API, and sets its uri.var properties.
func (a *API) Dispatch(m *message.Message) *mediator.Service {
	path, query, _ := strings.Cut(m.Exchange().Origin.SubPath, "?")
	if path == "" {
		path = "/"
	}
	if document := a.Documents[query]; document != nil && path == "/" && m.Method == http.MethodGet {
		return document
	}
	if r := a.match(path, query, func(r *Resource) bool { return r.takesMethod(m.Method) && r.admits(m) }); r != nil {
		if r.Template != nil {
			r.Template.capture(path, query, m)
		}
		return &r.Service
	}
	allowed := a.methodsAt(m, path, query)
	allow := message.Header{Name: "Allow", Value: strings.Join(allowed, ", ")}
	switch {
	case len(allowed) == 0 && a.Mismatch != nil:
		return a.Mismatch
	case len(allowed) == 0:
		return NotFound
	case m.Method == http.MethodOptions:
		return Reply(http.StatusOK, allow)
	case a.WrongMethod != nil:
		return a.WrongMethod
	}
	return Reply(http.StatusMethodNotAllowed, allow)
}

// match picks among the resources that pass: the best mapping, else the first template, else the first with neither.
func (a *API) match(path, query string, passes func(*Resource) bool) *Resource {
	var mapped, templated, plain *Resource
	best := 0
	for _, r := range a.Resources {
		switch {
		case !passes(r):
		case r.Mapping != "":
			if rank := mappingRank(r.Mapping, path); rank > best {
				mapped, best = r, rank
			}
		case r.Template != nil:
			if templated == nil && r.Template.matches(path, query) {
				templated = r
			}
		case plain == nil:
			plain = r
		}
	}
	for _, r := range [...]*Resource{mapped, templated} {
		if r != nil {
			return r
		}
	}
	return plain
}

func (a *API) methodsAt(m *message.Message, path, query string) []string {
	var methods []string
	for _, r := range a.Resources {
		if a.match(path, query, func(other *Resource) bool { return other == r && r.admits(m) }) != nil {
			methods = append(methods, r.Methods...)
		}
	}
	slices.Sort(methods)
	return slices.Compact(methods)
}

func (r *Resource) takesMethod(method string) bool {
	return len(r.Methods) == 0 || slices.Contains(r.Methods, method)
}

func (r *Resource) admits(m *message.Message) bool {
	if r.Protocol != "" && r.Protocol != m.Exchange().Origin.Transport {
		return false
	}
	if r.ContentType != "" {
		mediaType, _, _ := strings.Cut(m.Headers.Get("Content-Type"), ";")
		if !strings.EqualFold(strings.TrimSpace(mediaType), r.ContentType) {
			return false
		}
	}
	if r.UserAgent != nil {
		matches, err := r.UserAgent.Matches(m.Headers.Get("User-Agent"))
		return err == nil && matches
	}
	return true
}

// mappingRank orders the servlet-style mappings that match a path: exact, then the longest /prefix/*, then *.ext,
// then the lone slash. It is 0 for one that does not match.
func mappingRank(mapping, path string) int {
	const fallback, extension, prefix, exact = 1, 2, 3, 1 << 30
	if dir, ok := strings.CutSuffix(mapping, "/*"); ok {
		if rest, ok := strings.CutPrefix(path, dir); ok && (rest == "" || rest[0] == '/') {
			return prefix + len(dir)
		}
		return 0
	}
	switch suffix, isExtension := strings.CutPrefix(mapping, "*"); {
	case isExtension && strings.HasSuffix(path, suffix):
		return extension
	case strings.Trim(mapping, "/") == strings.Trim(path, "/"):
		return exact
	case mapping == "/":
		return fallback
	}
	return 0
}
