package cluster

import (
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/queue"
	"github.com/esb/esb/internal/queue/embedded"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/parser"
)

// join starts the endpoints of one engine, which has the endpoint "e".
func join(t *testing.T, store queue.Store) *endpoint.Runtime {
	path, log := filepath.Join(t.TempDir(), "e.xml"), slog.New(slog.DiscardHandler)
	require.NoError(t, os.WriteFile(path, []byte(`<endpoint name="e"><address uri="http://backend/"/></endpoint>`), 0o600))
	config, err := parser.Load(path, parser.Options{})
	require.NoError(t, err)
	runtime, err := endpoint.NewRuntime(endpoint.Options{Logger: log})
	require.NoError(t, err)
	t.Cleanup(runtime.Close)
	shared := ShareEndpoints(store, runtime, log)
	t.Cleanup(shared.Close)
	runtime.Activate(config.Endpoints)
	shared.Activated()
	return runtime
}

func TestSwitchReachesEveryEngineWithinASecondWhateverTheClocks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		store, err := embedded.Open(filepath.Join(t.TempDir(), "queues.db"))
		require.NoError(t, err)
		t.Cleanup(func() { _ = store.Close() })
		a, b := join(t, store), join(t, store)
		expect := func(want endpoint.State) {
			t.Helper()
			time.Sleep(time.Second)
			assert.Equal(t, []endpoint.State{want, want}, []endpoint.State{a.List()[0].State, b.List()[0].State})
		}

		require.NoError(t, a.SwitchOff("e"))
		expect(endpoint.Off)
		_, err = queue.UpdateState(t.Context(), store.Queue("cluster/endpoints"), func(all *facts) bool {
			f := (*all)[switchKey("e")]
			f.At = f.At.Add(time.Hour) // as if a's clock were ahead
			(*all)[switchKey("e")] = f
			return true
		})
		require.NoError(t, err)
		expect(endpoint.Off)
		require.NoError(t, b.SwitchOn("e"))
		expect(endpoint.Active)
	})
}
