package e2e

import (
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/esb/esb/internal/esbtest"
	"github.com/esb/esb/internal/mock"
)

// sendToBusy sends requests from 100 clients, at most one every gap, through a leaf with those settings.
func sendToBusy(t *testing.T, backend *mock.Server, settings string, requests int, gap time.Duration) (failed int) {
	engine := esbtest.Start(t, fmt.Sprintf(`<proxy name="P" xmlns:esb="urn:esb:extensions"><target><endpoint>
		<address uri="%s">%s</address></endpoint></target></proxy>`, backend.URL(), settings))
	var next, failures atomic.Int64
	var clients sync.WaitGroup
	began := time.Now()
	for range 100 {
		clients.Go(func() {
			client := &http.Client{Transport: &http.Transport{}, Timeout: esbtest.Patience}
			defer client.CloseIdleConnections()
			for n := next.Add(1); n <= int64(requests); n = next.Add(1) {
				time.Sleep(time.Until(began.Add(time.Duration(n) * gap)))
				if expectEcho(client, engine.URL+"/services/P", fmt.Sprint(n)) != nil {
					failures.Add(1)
				}
			}
		})
	}
	clients.Wait()
	t.Logf("%d of %d requests failed in %.1f s; the backend got %d", failures.Load(), requests, time.Since(began).Seconds(), backend.Count())
	return int(failures.Load())
}

func TestBusySignalHidesOccasional503s(t *testing.T) {
	t.Parallel()
	backend := mock.New(t, "busy", mock.Behavior{
		Reply: mock.Reply{Echo: true}, Seed: 1, Random: []mock.Chance{{Step: mock.Step{Status: 503}, Share: 0.1}},
	})
	assert.LessOrEqual(t, sendToBusy(t, backend, `<esb:busySignal deadline="1m"/>`, 10_000, 0), 10)
	assert.Greater(t, backend.Count(), 10_500)
}

func TestBusySignalBudgetSparesAHopelessBackend(t *testing.T) {
	t.Parallel()
	backend := mock.New(t, "busy", mock.Behavior{Reply: mock.Reply{Status: 503}})
	const requests, neverSuspends = 4000, `<suspendOnFailure><initialDuration>0</initialDuration></suspendOnFailure>`
	began := time.Now()
	sendToBusy(t, backend, `<esb:busySignal/>`+neverSuspends, requests, time.Millisecond)
	// The floor of 100 retries in each window adds up on a machine that cannot keep the pace. At the pace, this is 1.225 times.
	floor := 100 * (1 + int(time.Since(began)/(9*time.Second)))
	assert.LessOrEqual(t, backend.Count(), requests*12/10+floor)
	assert.Greater(t, backend.Count(), requests*11/10)
}
