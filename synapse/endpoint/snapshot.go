package endpoint

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/esb/esb/internal/address"
	"github.com/esb/esb/synapse/errorcodes"
)

// Health is the state machine as an operator sees it.
type Health struct {
	State State `json:"state"`
	// Draining is set from Drain until the endpoint is Off.
	Draining         bool `json:"draining"`
	RemainingRetries int  `json:"remainingRetries"`
	// SuspendDurationMs is the length of the latest suspension, until a success.
	SuspendDurationMs int64 `json:"suspendDurationMs"`
	SuspensionsInARow int   `json:"suspensionsInARow"`
	// ReadyAt is when the suspension or retry delay ends, or ended. It is nil if there is none, or if Unhealthy.
	ReadyAt *time.Time `json:"readyAt"`
	// Unhealthy is set while a failing health check holds the leaf suspended.
	Unhealthy bool `json:"unhealthy"`
}

// Snapshot is an endpoint at one moment. It holds no secret.
type Snapshot struct {
	Name string `json:"name"`
	// Type is address, default, wsdl, http, member, failover, loadbalance, recipientlist, template, indirect or resolving.
	Type      string `json:"type"`
	Anonymous bool   `json:"anonymous"`
	IsActive  bool   `json:"isActive"`
	Health
	LastError *Failure `json:"lastError"`
	// Children are the names of the endpoints that it sends through, in order, with keys followed.
	Children []string `json:"children"`
	// Hosts are those of a leaf whose host varies that are not Active.
	Hosts map[string]Health `json:"hosts,omitempty"`
	Counters

	// Address is a leaf's URI or URI template. For a WSDL that is not fetched yet it is empty.
	Address       string `json:"address,omitempty"`
	WSDLURI       string `json:"wsdlUri,omitempty"`
	ServiceName   string `json:"serviceName,omitempty"`
	PortName      string `json:"portName,omitempty"`
	Method        string `json:"method,omitempty"`
	Template      string `json:"template,omitempty"`
	OnError       string `json:"errorHandler,omitempty"`
	Algorithm     string `json:"algorithm,omitempty"`
	Session       string `json:"session,omitempty"`
	Configuration string `json:"configuration,omitempty"`
	// Policies names the resilience policies that a leaf has.
	Policies []string `json:"policies,omitempty"`
	// SlowStartShare is the share of its turns that a leaf with a slow start takes now.
	SlowStartShare float64 `json:"slowStartShare,omitempty"`
	// Advanced has a leaf's suspension settings in Micro Integrator's shape, spelling included.
	Advanced map[string]map[string]any `json:"advanced,omitempty"`
}

// List returns every endpoint of the active config, by name.
func (rt *Runtime) List() []Snapshot {
	set := rt.active.Load()
	list := make([]Snapshot, 0, len(set.byName))
	for _, name := range slices.Sorted(maps.Keys(set.byName)) {
		n := set.byName[name]
		s := snapshotOf(n)
		if leaf, ok := n.(*Leaf); !ok || !leaf.Implicit || !s.IsActive || s.Requests > 0 {
			list = append(list, s)
		}
	}
	return list
}

// Get returns one endpoint of the active config.
func (rt *Runtime) Get(name string) (Snapshot, bool) {
	n := rt.active.Load().byName[name]
	if n == nil {
		return Snapshot{}, false
	}
	return snapshotOf(n), true
}

func snapshotOf(n Node) Snapshot {
	c := n.Settings()
	s := Snapshot{
		Name: c.Name, Type: n.kind(), Anonymous: c.Anonymous, Health: healthOf(n, c.record.cell.load()), Children: []string{},
		Template: c.Template, OnError: c.OnError, Configuration: c.Configuration,
	}
	s.IsActive = s.State == Active && !s.Draining
	s.Counters, s.LastError = c.record.counters.snapshot()
	if c.Template != "" {
		s.Type = "template"
	}
	for _, child := range n.children() {
		if name := follow(child).Settings().Name; name != "" {
			s.Children = append(s.Children, name)
		}
	}
	switch n := n.(type) {
	case *Leaf:
		n.describe(&s)
	case *LoadBalance:
		s.Algorithm = string(cmp.Or(n.Algorithm, RoundRobin))
		if n.Session != nil {
			s.Session = string(n.Session.Affinity)
		}
	}
	return s
}

func (l *Leaf) describe(s *Snapshot) {
	s.Address, s.Method = l.Address.String(), l.Method
	if wsdl, ok := l.Address.(*address.RemoteWSDL); ok {
		s.Address, s.WSDLURI, s.ServiceName, s.PortName = "", wsdl.String(), wsdl.Service, wsdl.Name
		if port := wsdl.Port(); port != nil {
			s.Address = port.String()
		}
	}
	if l.hostVaries {
		s.Hosts = map[string]Health{}
		for _, c := range l.record.hosts().Values() {
			if status := c.load(); status.state != Active {
				s.Hosts[c.host] = healthOf(l, status)
			}
		}
	}
	if l.BusySignal != nil {
		s.Policies = append(s.Policies, "busySignal")
	}
	if l.HealthCheck != nil {
		s.Policies = append(s.Policies, "healthCheck")
	}
	if l.limiter != nil {
		s.Policies, s.Queued = append(s.Policies, "limit"), l.limiter.Queued()
	}
	if l.SlowStart > 0 {
		s.Policies, s.SlowStartShare = append(s.Policies, "slowStart"), l.warmth()
	}
	p := &l.suspension
	longest := p.Maximum.Milliseconds()
	if p.Maximum == math.MaxInt64 {
		longest = math.MaxInt64
	}
	s.Advanced = map[string]map[string]any{
		"suspendState": {"errorCodes": append([]errorcodes.Code{}, p.SuspendCodes...), "initialDuration": p.Initial.Milliseconds(), "maxDuration": longest},
		"timeoutState": {"errorCodes": append([]errorcodes.Code{}, p.TimeoutCodes...), "reties": p.Retries},
	}
}

func healthOf(n Node, s *status) Health {
	h := Health{
		State: s.state, Draining: s.draining, Unhealthy: s.held,
		SuspendDurationMs: s.length.Milliseconds(), SuspensionsInARow: s.suspensions,
	}
	if leaf, ok := n.(*Leaf); ok {
		h.RemainingRetries = max(leaf.Suspension.Retries-s.retriesUsed, 0)
	}
	if readyAt := s.readyAt; !readyAt.IsZero() {
		h.ReadyAt = &readyAt
	}
	return h
}
