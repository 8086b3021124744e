package admin

import (
	"errors"
	"net/http"

	"github.com/hashicorp/go-multierror"

	"github.com/esb/esb/synapse/parser"
)

// A ReloadResult is the reply to POST /management/reload. It has a Message or an Error.
type ReloadResult struct {
	Message     string              `json:",omitempty"`
	Error       string              `json:",omitempty"`
	Diagnostics []parser.Diagnostic `json:"diagnostics"`
}

// Reload reloads the engine's config and logs the outcome.
func (a *API) Reload() ReloadResult {
	result := ReloadResult{Diagnostics: []parser.Diagnostic{}}
	err := a.engine.Reload()
	if err == nil {
		a.logger.Info("the config was reloaded")
		result.Message = "The config is reloaded"
		result.Diagnostics = append(result.Diagnostics, a.engine.Config().Diagnostics...)
		return result
	}
	a.logger.Error("the reload failed, and the old config is still serving", "error", err)
	result.Error = "The old config is still serving: " + err.Error()
	if all, ok := errors.AsType[*multierror.Error](err); ok {
		for _, err := range all.Errors {
			if d, ok := errors.AsType[parser.Diagnostic](err); ok {
				result.Error = "The new config is invalid, and the old one is still serving"
				result.Diagnostics = append(result.Diagnostics, d)
			}
		}
	}
	return result
}

func (a *API) reload(w http.ResponseWriter, _ *http.Request) {
	result, status := a.Reload(), http.StatusOK
	if result.Error != "" {
		status = http.StatusUnprocessableEntity
	}
	writeJSON(w, status, result)
}
