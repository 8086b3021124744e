package e2e

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/esb/esb/internal/esbtest"
	"github.com/esb/esb/internal/mock"
)

// TestFailoverUnderLoad kills the primary three times under 64 clients. Each must get its own body back every time.
func TestFailoverUnderLoad(t *testing.T) {
	t.Parallel()
	echo := mock.Behavior{Reply: mock.Reply{Echo: true, Delay: time.Millisecond}}
	primary, backup := mock.New(t, "primary", echo), mock.New(t, "backup", echo)
	engine := esbtest.Start(t, fmt.Sprintf(`
		<proxy name="P"><target><endpoint><failover>
			<endpoint name="primary"><address uri="%s"/></endpoint>
			<endpoint name="backup"><address uri="%s"/></endpoint>
		</failover></endpoint></target></proxy>`, primary.URL(), backup.URL()), "--endpoint-suspend", "100ms")

	var done atomic.Bool
	defer done.Store(true)
	var clients errgroup.Group
	for id := range 64 {
		clients.Go(func() error {
			client := &http.Client{Transport: &http.Transport{}, Timeout: esbtest.Patience}
			defer client.CloseIdleConnections()
			for n := 0; !done.Load(); n++ {
				if err := expectEcho(client, engine.URL+"/services/P", fmt.Sprintf("client %d, request %d", id, n)); err != nil {
					return err
				}
			}
			return nil
		})
	}
	awaitTraffic := func(backend *mock.Server) {
		goal := backend.Count() + 200
		assert.Eventually(t, func() bool { return backend.Count() >= goal }, esbtest.Patience, 5*time.Millisecond, backend.Name())
	}
	for i := 0; i < 3 && !t.Failed(); i++ {
		awaitTraffic(primary)
		primary.Stop()
		awaitTraffic(backup)
		require.NoError(t, primary.Restart())
	}
	awaitTraffic(primary)
	done.Store(true)
	require.NoError(t, clients.Wait())

	assert.Equal(t, "primary", engine.Send(t, "GET", "/services/P", "").Header.Get("X-Mock"))
	t.Logf("%d requests reached the primary and %d the backup", primary.Count(), backup.Count())
}

func expectEcho(client *http.Client, url, body string) error {
	resp, err := client.Post(url, "text/plain", strings.NewReader(body))
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	got, err := io.ReadAll(resp.Body)
	if err == nil && (resp.StatusCode != http.StatusOK || string(got) != body) {
		return fmt.Errorf("%q was answered with %d %q", body, resp.StatusCode, got)
	}
	return err
}
