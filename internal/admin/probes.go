package admin

import (
	"net/http"

	"github.com/esb/esb/internal/engine"
)

// readiness is what /healthz says. It is open to anyone, so its problems name nothing.
type readiness struct {
	// Status is ready, degraded or stopping.
	Status   string   `json:"status"`
	Problems []string `json:"problems,omitempty"`
}

// SetStopping makes the readiness probe fail, so that a load balancer sends no more.
func (a *API) SetStopping() {
	if !a.stopping.Swap(true) {
		a.engine.Timeline.Add(engine.Event{Type: "engine", Name: "esb", Level: engine.LevelWarning, Message: "The engine is stopping"})
	}
}

func (a *API) readiness() readiness {
	if a.stopping.Load() {
		return readiness{Status: "stopping"}
	}
	var problems []string
	found := a.monitor.latest()
	if found.shedding {
		problems = append(problems, "messages are being shed")
	}
	if found.storeError != "" {
		problems = append(problems, "a message store is failing")
	}
	if last := a.engine.ConfigStatus().LastReload; last != nil && !last.OK {
		problems = append(problems, "the config on disk is not the one that serves")
	}
	if problems != nil {
		return readiness{"degraded", problems}
	}
	return readiness{Status: "ready"}
}

// healthz passes a degraded engine unless it is asked to be strict. Its problems are those of the other
// engines too, and taking them all out of a load balancer would also stop the traffic that still works.
func (a *API) healthz(w http.ResponseWriter, r *http.Request) {
	state, status := a.readiness(), http.StatusOK
	if state.Status == "stopping" || state.Status == "degraded" && r.URL.Query().Has("strict") {
		status = http.StatusServiceUnavailable
	}
	writeJSON(w, status, state)
}

func (a *API) liveness(w http.ResponseWriter, _ *http.Request) {
	writeJSON(w, http.StatusOK, map[string]string{"status": "active"})
}
