package admin

import (
	"net/http"
	"time"

	"github.com/esb/esb/synapse/endpoint"
)

// A briefEndpoint is the part of an endpoint that is worth polling. Zero values are left out.
type briefEndpoint struct {
	Name      string   `json:"name"`
	Type      string   `json:"type"`
	Anonymous bool     `json:"anonymous,omitempty"`
	Address   string   `json:"address,omitempty"`
	Algorithm string   `json:"algorithm,omitempty"`
	Children  []string `json:"children,omitempty"`

	State             endpoint.State    `json:"state"`
	Draining          bool              `json:"draining,omitempty"`
	Unhealthy         bool              `json:"unhealthy,omitempty"`
	RemainingRetries  int               `json:"remainingRetries,omitempty"`
	SuspendDurationMs int64             `json:"suspendDurationMs,omitempty"`
	ReadyAt           *time.Time        `json:"readyAt,omitempty"`
	LastError         *endpoint.Failure `json:"lastError,omitempty"`
	FailingHosts      int               `json:"failingHosts,omitempty"`

	Requests       uint64  `json:"requests,omitempty"`
	Failures       uint64  `json:"failures,omitempty"`
	InFlight       int64   `json:"inFlight,omitempty"`
	LatencySeconds float64 `json:"latencySeconds,omitempty"`
}

func (a *API) briefEndpoints(w http.ResponseWriter, r *http.Request) {
	all := a.engine.Endpoints().List()
	list := make([]briefEndpoint, len(all))
	for i, e := range all {
		list[i] = briefEndpoint{
			Name: e.Name, Type: e.Type, Anonymous: e.Anonymous, Address: e.Address, Algorithm: e.Algorithm, Children: e.Children,
			State: e.State, Draining: e.Draining, Unhealthy: e.Unhealthy, RemainingRetries: e.RemainingRetries,
			SuspendDurationMs: e.SuspendDurationMs, ReadyAt: e.ReadyAt, LastError: e.LastError, FailingHosts: len(e.Hosts),
			Requests: e.Requests, Failures: e.Failures, InFlight: e.InFlight, LatencySeconds: e.Latency.SumSeconds,
		}
	}
	writeList(w, r, list, func(e briefEndpoint) string { return e.Name })
}
