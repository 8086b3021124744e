package admin

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/esb/esb/internal/trace"
	"github.com/esb/esb/synapse/endpoint"
)

const noSuchEndpoint = "Endpoint does not exist"

// detailTypes are the names that Micro Integrator gives the types when it describes one endpoint.
var detailTypes = map[string]string{
	"address": "Address Endpoint", "http": "HTTP Endpoint", "wsdl": "WSDL Endpoint", "default": "Default Endpoint",
	"failover": "Failover Endpoint", "loadbalance": "Load Balance Endpoint", "recipientlist": "Recipient List Endpoint",
	"template": "Template Endpoint", "indirect": "Indirect Endpoint", "resolving": "Resolving Endpoint",
}

type endpointDetail struct {
	endpoint.Snapshot
	URITemplate string `json:"uriTemplate,omitempty"`
	Tracing     string `json:"tracing"`
}

func (a *API) getEndpoints(w http.ResponseWriter, r *http.Request) {
	if !r.URL.Query().Has("endpointName") {
		list := a.engine.Endpoints().List()
		for i := range list {
			list[i].Configuration = ""
		}
		writeList(w, r, list, func(e endpoint.Snapshot) string { return e.Name })
		return
	}
	found, ok := a.engine.Endpoints().Get(r.URL.Query().Get("endpointName"))
	if !ok {
		writeError(w, http.StatusNotFound, noSuchEndpoint)
		return
	}
	detail := endpointDetail{Snapshot: found, Tracing: a.tracing(trace.Endpoint, found.Name)}
	if found.Type == "http" {
		detail.URITemplate = found.Address
	}
	detail.Type = cmp.Or(detailTypes[found.Type], found.Type)
	writeJSON(w, http.StatusOK, detail)
}

// A Switch is the body of a POST that changes something's status.
type Switch struct {
	Name   string `json:"name"`
	Status string `json:"status"`
}

func (a *API) switchEndpoint(w http.ResponseWriter, r *http.Request) {
	endpoints := a.engine.Endpoints()
	exists := func(name string) bool {
		_, known := endpoints.Get(name)
		return known
	}
	s, ok := a.readChange(w, r, trace.Endpoint, exists)
	if !ok {
		return
	}
	var outcome string
	var err error
	switch strings.ToLower(s.Status) {
	case "active":
		outcome, err = "switched On", endpoints.SwitchOn(s.Name)
	case "inactive":
		outcome, err = "switched Off", endpoints.SwitchOff(s.Name)
	case "draining":
		outcome, err = "draining", endpoints.Drain(s.Name)
	default:
		if exists(s.Name) {
			writeError(w, http.StatusBadRequest, "Provided state is not valid")
			return
		}
		err = endpoint.ErrUnknown
	}
	switch {
	case errors.Is(err, endpoint.ErrUnknown):
		writeError(w, http.StatusNotFound, noSuchEndpoint)
	case err != nil:
		writeError(w, http.StatusInternalServerError, "The switch could not be saved: "+err.Error())
	default:
		writeMessage(w, fmt.Sprintf("%s is %s", s.Name, outcome))
	}
}
