package service

import (
	"net/http"
	"slices"
	"strings"

	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

// CORS says which web pages may call an API.
type CORS struct {
	// Origins may hold "*", for any.
	Origins []string
	// Headers are those that a page may send.
	Headers []string
	// Methods is empty for those that the resources take.
	Methods []string
	// Credentials lets a page send cookies. It has no effect on "*".
	Credentials bool
}

// Preflight returns the answer to a browser's question, or nil if the request is none.
func (c *CORS) Preflight(api *API, m *message.Message) *mediator.Service {
	asked := m.Headers.Get("Access-Control-Request-Method")
	if m.Method != http.MethodOptions || asked == "" {
		return nil
	}
	methods := c.Methods
	if len(methods) == 0 {
		path, query, _ := strings.Cut(m.Exchange().Origin.SubPath, "?")
		path = "/" + strings.TrimPrefix(path, "/")
		if api.match(path, query, func(r *Resource) bool { return r.takesMethod(asked) }) == nil {
			return nil
		}
		methods = append(api.methodsAt(m, path, query), asked)
		slices.Sort(methods)
		methods = slices.Compact(methods)
	}
	headers := message.Headers{{Name: "Access-Control-Allow-Methods", Value: strings.Join(methods, ", ")}}
	if len(c.Headers) > 0 {
		headers.Add("Access-Control-Allow-Headers", strings.Join(c.Headers, ", "))
	}
	return Reply(http.StatusOK, headers...)
}

// Allow adds to a reply what lets a page of that origin read it, if the page may.
func (c *CORS) Allow(reply *message.Message, origin string) {
	switch {
	case slices.Contains(c.Origins, origin):
		reply.Headers.Set("Access-Control-Allow-Origin", origin)
		reply.Headers.Add("Vary", "Origin")
		if c.Credentials {
			reply.Headers.Set("Access-Control-Allow-Credentials", "true")
		}
	case origin != "" && slices.Contains(c.Origins, "*"):
		reply.Headers.Set("Access-Control-Allow-Origin", "*")
	}
}
