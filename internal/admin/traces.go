package admin

import (
	"net/http"
	"slices"

	"github.com/esb/esb/internal/trace"
)

// tracing is the switch as Micro Integrator reports it for one artifact.
func (a *API) tracing(subjectType, name string) string {
	if position := a.engine.Tracer.Switch(); position.Follows(trace.Subject{Type: subjectType, Name: name}) {
		return "enabled"
	}
	return "disabled"
}

func (a *API) getTraceSwitch(w http.ResponseWriter, _ *http.Request) {
	writeJSON(w, http.StatusOK, a.engine.Tracer.Switch())
}

func (a *API) setTraceSwitch(w http.ResponseWriter, r *http.Request) {
	var request struct {
		Enabled *bool
		Bodies  bool
	}
	if !readJSON(w, r, &request) {
		return
	}
	if request.Enabled == nil {
		writeError(w, http.StatusBadRequest, `The payload is {"enabled": true, "bodies": false}`)
		return
	}
	a.engine.Tracer.Set(*request.Enabled, request.Bodies)
	a.logger.Info("an operator switched tracing", "enabled", *request.Enabled, "bodies", request.Bodies)
	a.getTraceSwitch(w, r)
}

func (a *API) getTraces(w http.ResponseWriter, r *http.Request) {
	records, query := a.engine.Tracer.Records(), r.URL.Query()
	if !query.Has("id") {
		writeList(w, r, records, func(t trace.Record) string { return t.Service })
		return
	}
	i := slices.IndexFunc(records, func(t trace.Record) bool { return t.ID == query.Get("id") || t.MessageID == query.Get("id") })
	if i < 0 {
		writeError(w, http.StatusNotFound, "Trace does not exist")
		return
	}
	writeJSON(w, http.StatusOK, records[i])
}

func (a *API) clearTraces(w http.ResponseWriter, _ *http.Request) {
	a.engine.Tracer.Clear()
	writeMessage(w, "The traces are cleared")
}
