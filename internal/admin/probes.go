package admin

import "net/http"

// SetStopping makes the readiness probe fail, so that a load balancer sends no more.
func (a *API) SetStopping() { a.stopping.Store(true) }

func (a *API) readiness(w http.ResponseWriter, _ *http.Request) {
	if a.stopping.Load() {
		writeJSON(w, http.StatusServiceUnavailable, map[string]string{"status": "stopping"})
		return
	}
	writeJSON(w, http.StatusOK, map[string]string{"status": "ready"})
}

func (a *API) liveness(w http.ResponseWriter, _ *http.Request) {
	writeJSON(w, http.StatusOK, map[string]string{"status": "active"})
}
