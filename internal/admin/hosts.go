package admin

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/esb/esb/synapse/endpoint"
)

func (a *API) listHosts(w http.ResponseWriter, r *http.Request) {
	writeList(w, r, a.engine.Endpoints().Hosts(), func(h endpoint.Host) string { return h.Host })
}

// resetHost closes a host's fail-safe. It takes an endpoint's "name" and "status" too, for scripts that switch both.
func (a *API) resetHost(w http.ResponseWriter, r *http.Request) {
	var request struct{ Host, Name, Status string }
	if !readJSON(w, r, &request) {
		return
	}
	host, status := cmp.Or(request.Host, request.Name), strings.ToLower(request.Status)
	switch {
	case host == "" || status != "" && status != "reset" && status != "active":
		writeError(w, http.StatusBadRequest, `The payload is {"host": "name:port", "status": "reset"}`)
	case !a.engine.Endpoints().ResetHost(host):
		writeError(w, http.StatusNotFound, "No fail-safe covers that host")
	default:
		writeMessage(w, host+" is reset")
	}
}
