package e2e

import (
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/esb/esb/internal/esbtest"
	"github.com/esb/esb/internal/mock"
)

// TestBusySignalHidesOccasional503s has a backend turn away a tenth of its requests, at random.
func TestBusySignalHidesOccasional503s(t *testing.T) {
	t.Parallel()
	const clients, each = 50, 200
	backend := mock.New(t, "busy", mock.Behavior{
		Reply: mock.Reply{Echo: true}, Seed: 1, Random: []mock.Chance{{Step: mock.Step{Status: 503}, Share: 0.1}},
	})
	engine := esbtest.Start(t, fmt.Sprintf(`
		<proxy name="P" xmlns:esb="urn:esb:extensions"><target><endpoint>
			<address uri="%s"><esb:busySignal delay="10ms" deadline="1m"/>
				<suspendOnFailure><initialDuration>0</initialDuration></suspendOnFailure>
			</address>
		</endpoint></target></proxy>`, backend.URL()))

	var failed atomic.Int64
	var running sync.WaitGroup
	for id := range clients {
		running.Go(func() {
			client := &http.Client{Transport: &http.Transport{}, Timeout: esbtest.Patience}
			defer client.CloseIdleConnections()
			for n := range each {
				if expectEcho(client, engine.URL+"/services/P", fmt.Sprint(id, " ", n)) != nil {
					failed.Add(1)
				}
			}
		})
	}
	running.Wait()
	assert.LessOrEqual(t, failed.Load(), int64(clients*each/1000))
	assert.Greater(t, backend.Count(), clients*each*105/100)
	t.Logf("%d of %d failed; the backend got %d", failed.Load(), clients*each, backend.Count())
}
