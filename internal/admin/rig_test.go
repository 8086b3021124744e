package admin

import (
	"context"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/engine"
	"github.com/esb/esb/internal/mock"
	"github.com/esb/esb/internal/telemetry"
)

const testToken = "the-admin-token"

// rig is an engine that runs testdata/everything.xml, with its API on a socket.
type rig struct {
	*API
	t                        *testing.T
	url, conf, logFile, live string
}

func newRig(t *testing.T) *rig {
	dir := t.TempDir()
	r := &rig{t: t, conf: filepath.Join(dir, "conf.xml"), logFile: filepath.Join(dir, "log"), live: mock.New(t, "live", mock.Behavior{}).Addr()}
	dead, release, err := mock.ReservePort()
	require.NoError(t, err)
	t.Cleanup(release)
	config, err := os.ReadFile("testdata/everything.xml")
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(r.conf, []byte(strings.NewReplacer("{{live}}", r.live, "{{dead}}", dead).Replace(string(config))), 0o600))

	log, err := os.Create(r.logFile)
	require.NoError(t, err)
	t.Cleanup(func() { log.Close() })
	level := &slog.LevelVar{}
	logger := telemetry.NewLogger(log, false, level)
	e, err := engine.New(engine.Options{Conf: r.conf, DataDir: filepath.Join(dir, "data"), Logger: logger})
	require.NoError(t, err)
	port, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	messages := e.NewServer()
	go func() { _ = messages.Serve(port) }()

	r.API = New(t.Context(), Options{Engine: e, Token: testToken, Logger: logger, LogLevel: level, MessageURL: "http://" + port.Addr().String()})
	server := httptest.NewServer(r.API)
	r.url = server.URL
	t.Cleanup(func() {
		server.Close()
		assert.NoError(t, messages.Shutdown(context.Background()))
		assert.NoError(t, e.Close(context.Background()))
	})
	return r
}

// open returns a response whose body is closed when the test ends. Headers are names and values in turn.
func (r *rig) open(method, url, body string, headers ...string) *http.Response {
	request, err := http.NewRequestWithContext(r.t.Context(), method, url, strings.NewReader(body))
	require.NoError(r.t, err)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	require.NoError(r.t, err)
	r.t.Cleanup(func() { response.Body.Close() })
	return response
}

func (r *rig) call(method, path, body string) *http.Response {
	return r.open(method, r.url+path, body, "Authorization", "Bearer "+testToken)
}

func (r *rig) read(response *http.Response) string {
	body, err := io.ReadAll(response.Body)
	require.NoError(r.t, err)
	return string(body)
}

func (r *rig) send(path string) int {
	return r.open(http.MethodPost, r.messageURL+path, `{"password": "hunter2"}`, "Content-Type", "application/json", "Authorization", "hunter2").StatusCode
}
