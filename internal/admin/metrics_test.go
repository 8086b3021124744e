package admin

import (
	"net/http"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/engine"
	"github.com/esb/esb/internal/testserver"
)

func TestMetrics(t *testing.T) {
	r := newRig(t)
	require.Equal(t, http.StatusOK, r.send("/orders/1"))
	require.True(t, r.engine.Reload(engine.ByAPI).OK)
	require.Equal(t, http.StatusOK, r.send("/orders/2"))
	require.NoError(t, r.delivery().Processor("forward").SetActive(t.Context(), false))
	require.Equal(t, http.StatusAccepted, r.send("/services/keep"))

	metrics := r.read(r.open("GET", r.url+"/metrics", ""))
	for _, line := range []string{
		`esb_service_requests_total{service="orders",type="api"} 2`,
		`esb_service_responses_total{class="2xx",service="orders",type="api"} 2`,
		`esb_service_duration_seconds_bucket{service="orders",type="api",le="60"} 2`,
		`esb_endpoint_state{endpoint="dead",state="SUSPENDED"} 1`,
		`esb_endpoint_state{endpoint="dead",state="ACTIVE"} 0`,
		`esb_endpoint_errors_total{code="101503",endpoint="dead"} 1`,
		`esb_endpoint_duration_seconds_count{endpoint="live"} 2`,
		`esb_endpoint_busy_retries_total{endpoint="live"} 0`,
		`esb_endpoint_probe_failures_total{endpoint="live"} 0`,
		`esb_endpoint_limited_total{endpoint="live"} 0`,
		`esb_endpoint_slow_start_passed_total{endpoint="live"} 0`,
		`esb_failsafe_open{host="` + r.live + `"} 0`,
		`esb_queue_depth{queue="backlog",type="store"} 1`,
		`esb_queue_dead_letters{queue="hooks",type="channel"} 0`,
		`esb_channel_state{channel="hooks",state="UP"} 1`,
		`esb_processor_active{processor="forward"} 0`,
		`esb_config_reloads_total{result="success"} 1`,
	} {
		assert.Contains(t, metrics, "\n"+line+"\n")
	}
	assert.Contains(t, metrics, "\ngo_goroutines ")
	assert.Contains(t, metrics, "\nprocess_cpu_seconds_total ")

	t.Run("promtool", func(t *testing.T) {
		testserver.Program(t, "promtool")
		check := exec.CommandContext(t.Context(), "promtool", "check", "metrics")
		check.Stdin = strings.NewReader(metrics)
		output, err := check.CombinedOutput()
		require.NoError(t, err, "%s", output)
		assert.Empty(t, string(output))
	})
}
