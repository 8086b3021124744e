package admin

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/esb/esb/internal/engine"
	"github.com/esb/esb/internal/service"
	"github.com/esb/esb/internal/trace"
)

func (a *API) listServices(w http.ResponseWriter, r *http.Request) {
	services, found := a.engine.Services(), a.monitor.latest()
	for i, s := range services {
		if s.Type == service.TypeProcessor {
			services[i].Running = found.processors[s.Name] == statusActive
		}
	}
	writeList(w, r, services, func(s engine.Service) string { return s.Name })
}

// A change is the body of Micro Integrator's POST to an artifact. It has a Name and one of the others.
type change struct{ Name, Status, Trace, Statistics string }

// readChange answers the request itself, and returns false, unless it is for a change of status.
func (a *API) readChange(w http.ResponseWriter, r *http.Request, subjectType string, exists func(name string) bool) (c change, ok bool) {
	if !readJSON(w, r, &c) {
		return c, false
	}
	setting := strings.ToLower(c.Trace + c.Statistics)
	switch {
	case c.Name == "" || c.Status+setting == "":
		writeError(w, http.StatusBadRequest, "Unsupported operation")
	case c.Status != "":
		return c, true
	case !exists(c.Name):
		writeError(w, http.StatusBadRequest, "Specified "+subjectType+" ('"+c.Name+"') not found")
	case setting != "enable" && setting != "disable":
		writeError(w, http.StatusBadRequest, "Invalid value for state "+setting)
	case c.Trace != "":
		a.engine.Tracer.Follow(trace.Subject{Type: subjectType, Name: c.Name}, setting == "enable")
		a.logger.Info("an operator switched tracing", "type", subjectType, "name", c.Name, "trace", setting)
		writeNote(w, strings.ToUpper(setting[:1])+setting[1:]+"d tracing for ('"+c.Name+"')")
	case setting == "enable":
		writeNote(w, "Enabled statistics for ('"+c.Name+"')")
	default:
		writeNote(w, "Statistics are always kept for ('"+c.Name+"')")
	}
	return c, false
}

// writeNote is writeMessage in the spelling that Micro Integrator has for tracing and statistics.
func writeNote(w http.ResponseWriter, text string) {
	writeJSON(w, http.StatusOK, map[string]string{"message": text})
}

func (a *API) changeArtifact(kind artifactKind) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		c, ok := a.readChange(w, r, kind.subjectType, func(name string) bool {
			return slices.ContainsFunc(a.artifactsOf(kind), func(found artifact) bool { return found.Name == name })
		})
		if ok {
			a.switchService(w, kind, c)
		}
	}
}

func (a *API) switchService(w http.ResponseWriter, kind artifactKind, c change) {
	status := strings.ToLower(c.Status)
	switch {
	case !kind.switchable:
		writeError(w, http.StatusBadRequest, "Unsupported operation")
		return
	case status != statusActive && status != statusInactive:
		writeError(w, http.StatusBadRequest, "Provided state is not valid")
		return
	}
	switch err := a.engine.SwitchService(trace.Subject{Type: kind.subjectType, Name: c.Name}, status == statusActive); {
	case errors.Is(err, engine.ErrUnknown):
		writeError(w, http.StatusNotFound, kind.notFound())
	case err != nil:
		writeError(w, http.StatusInternalServerError, err.Error())
	case status == statusActive:
		writeMessage(w, kind.title+" "+c.Name+" started successfully")
	default:
		writeMessage(w, kind.title+" "+c.Name+" stopped successfully")
	}
}
