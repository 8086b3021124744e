package admin

import (
	"net/http"

	"github.com/esb/esb/internal/engine"
	"github.com/esb/esb/synapse/parser"
)

// A ReloadResult is the reply to POST /management/reload. It has a Message or an Error.
type ReloadResult struct {
	Message     string              `json:",omitempty"`
	Error       string              `json:",omitempty"`
	Diagnostics []parser.Diagnostic `json:"diagnostics"`
}

func (a *API) reload(w http.ResponseWriter, _ *http.Request) {
	if r := a.engine.Reload(engine.ByAPI); r.OK {
		writeJSON(w, http.StatusOK, ReloadResult{Message: "The config is reloaded", Diagnostics: r.Diagnostics})
	} else {
		writeJSON(w, http.StatusUnprocessableEntity, ReloadResult{Error: r.Error, Diagnostics: r.Diagnostics})
	}
}

func (a *API) configStatus(w http.ResponseWriter, _ *http.Request) {
	writeJSON(w, http.StatusOK, a.engine.ConfigStatus())
}
