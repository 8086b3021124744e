package admin

import (
	"context"
	"log/slog"
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/esb/esb/internal/service"
	"github.com/esb/esb/synapse/endpoint"
)

// maxScrapes bounds the work that callers without a token can cause.
const maxScrapes = 4

func (a *API) newMetricsHandler() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), collector{a})
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{
		MaxRequestsInFlight: maxScrapes, ErrorHandling: promhttp.ContinueOnError, ErrorLog: slog.NewLogLogger(a.logger.Handler(), slog.LevelWarn),
	})
}

func (a *API) serveMetrics(w http.ResponseWriter, r *http.Request) {
	// A reader that takes nothing must not keep its place among maxScrapes.
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(30 * time.Second)) // fails only if it has gone
	a.metrics().ServeHTTP(w, r)
}

// collector reads the counters that the engine keeps anyway, so metrics cost nothing between scrapes.
type collector struct{ *API }

// Describe sends nothing: which metrics there are depends on the config.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	s := series{out: out, known: map[string]*prometheus.Desc{}}
	c.collectEngine(s)
	c.collectServices(s)
	for _, e := range c.engine.Endpoints().List() {
		collectEndpoint(s.with("endpoint", e.Name), &e)
	}
	for _, h := range c.engine.Endpoints().Hosts() {
		s := s.with("host", h.Host)
		s.flag("esb_failsafe_open", "Whether the host's fail-safe is open.", h.Open)
		s.counter("esb_failsafe_openings_total", "Times that the host's fail-safe opened.", h.Openings)
		s.counter("esb_failsafe_skipped_total", "Sends that the fail-safe kept from the host.", h.Skipped)
	}
	c.collectQueues(s)
}

func (c collector) collectEngine(s series) {
	config := c.engine.ConfigStatus()
	s.with("version", c.version).flag("esb_build_info", "The engine's version.", true)
	s.flag("esb_ready", "Whether the engine takes requests and has no known problem.", c.readiness().Status == "ready")
	s.gauge("esb_messages_in_flight", "Messages being mediated.", float64(c.engine.InFlight()))
	s.counter("esb_messages_shed_total", "Messages turned away by overload or a stop.", c.engine.Shed())
	const reloads = "Reloads of the config."
	s.with("result", "success").counter("esb_config_reloads_total", reloads, uint64(config.Generation-1))
	s.with("result", "failure").counter("esb_config_reloads_total", reloads, uint64(config.FailedReloads))
	s.flag("esb_config_last_reload_successful", "Whether the config that was last read is the one that serves.", config.LastReload == nil || config.LastReload.OK)
	s.gauge("esb_config_loaded_timestamp_seconds", "When the serving config was loaded.", float64(config.LoadedAt.UnixMilli())/1000)
}

func (c collector) collectServices(s series) {
	for _, one := range c.engine.Services() {
		if one.Type == service.TypeProcessor || one.Type == service.TypeChannel {
			continue
		}
		s := s.with("service", one.Name).with("type", one.Type)
		s.flag("esb_service_running", "Whether the service takes messages.", one.Running)
		s.counter("esb_service_requests_total", "Messages that the service took.", one.Requests)
		s.counter("esb_service_failures_total", "Messages that ended in a 5xx reply or an unhandled fault.", one.Failures)
		s.gauge("esb_service_in_flight", "Messages that await their reply.", float64(one.InFlight))
		s.counters("esb_service_responses_total", "Replies by status class.", "class", one.Responses)
		s.histogram("esb_service_duration_seconds", "Time until the reply is ready.", one.Requests, one.Latency)
	}
}

func collectEndpoint(s series, e *endpoint.Snapshot) {
	for _, state := range []endpoint.State{endpoint.Active, endpoint.Timeout, endpoint.Suspended, endpoint.Off} {
		s.with("state", string(state)).flag("esb_endpoint_state", "1 for the state that the endpoint is in.", e.State == state)
	}
	s.flag("esb_endpoint_draining", "Whether the endpoint is draining.", e.Draining)
	s.counter("esb_endpoint_requests_total", "Messages that the endpoint took.", e.Requests)
	s.counter("esb_endpoint_failures_total", "Messages that failed at the endpoint.", e.Failures)
	s.counter("esb_endpoint_rejected_total", "Messages that failed with no attempt made.", e.Rejected)
	s.counter("esb_endpoint_suspensions_total", "Times that the endpoint was suspended.", e.Suspensions)
	s.gauge("esb_endpoint_in_flight", "Messages that await the endpoint's response.", float64(e.InFlight))
	s.counters("esb_endpoint_responses_total", "Responses by status class.", "class", e.Responses)
	for code, count := range e.Errors {
		s.with("code", strconv.Itoa(int(code))).counter("esb_endpoint_errors_total", "Failures by error code.", count)
	}
	s.histogram("esb_endpoint_duration_seconds", "Time to the response's head, or to the error.", e.Requests, e.Latency)
	for _, policy := range e.Policies {
		switch policy {
		case "busySignal":
			s.counters("esb_endpoint_busy_signals_total", "Busy signals by HTTP status or error code.", "cause", e.BusySignals)
			s.counter("esb_endpoint_busy_retries_total", "Resends after a busy signal.", e.BusyRetries)
			s.counter("esb_endpoint_busy_give_ups_total", "Messages given up on while the backend was busy.", e.BusyGiveUps)
		case "healthCheck":
			s.flag("esb_endpoint_unhealthy", "Whether a failing health check holds the endpoint suspended.", e.Unhealthy)
			s.counter("esb_endpoint_probes_total", "Health checks.", e.Probes)
			s.counter("esb_endpoint_probe_failures_total", "Health checks that failed.", e.FailedProbes)
		case "limit":
			s.gauge("esb_endpoint_limit_queued", "Messages that wait under the endpoint's limit.", float64(e.Queued))
			s.counter("esb_endpoint_limited_total", "Messages that the endpoint's limit turned away.", e.Limited)
		case "slowStart":
			s.gauge("esb_endpoint_slow_start_ratio", "The share of its turns that the endpoint takes.", e.SlowStartShare)
			s.counter("esb_endpoint_slow_start_passed_total", "Turns that a slow start left to other endpoints.", e.PassedTurns)
		}
	}
}

func (c collector) collectQueues(s series) {
	ctx, cancel := context.WithTimeout(context.Background(), storeTimeout)
	defer cancel()
	queue := func(kind, name string, depth, deadLetters int, failure string) {
		s := s.with("queue", name).with("type", kind)
		if s.flag("esb_queue_up", "Whether the queue's store answered.", failure == ""); failure == "" {
			s.gauge("esb_queue_depth", "Messages that are still to be delivered.", float64(depth))
			s.gauge("esb_queue_dead_letters", "Messages that were given up on and are kept.", float64(deadLetters))
		}
	}
	config := c.delivery()
	for _, store := range config.Stores {
		found := storeOf(ctx, store)
		queue("store", found.Name, found.Size, found.DeadLetters, found.Error)
	}
	for _, channel := range config.Channels {
		found := channelOf(ctx, channel)
		if queue("channel", found.Name, found.Pending, found.DeadLetters, found.Error); found.Error == "" {
			s.with("channel", found.Name).with("state", found.State).flag("esb_channel_state", "1 for the state that the channel is in.", true)
		}
	}
	for _, processor := range config.Processors {
		if found := processorOf(ctx, processor); found.Error == "" {
			s.with("processor", found.Name).flag("esb_processor_active", "Whether the message processor is active.", found.Status == statusActive)
		}
	}
}
