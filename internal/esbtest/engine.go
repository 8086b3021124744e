// Package esbtest runs the real esb command for tests: on free ports, in a temporary folder, and
// with a check that it never panicked or raced. The esb on PATH is used, which in package e2e is
// the test binary itself.
package esbtest

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/mock"
)

// Patience is how long the harness waits for anything. It is long because only a failing test uses it up.
const Patience = 30 * time.Second

var crash = regexp.MustCompile(`(?m)^(WARNING: DATA RACE|panic: |fatal error: )`)

// An Engine is an `esb run` process. Its ports, token and data folder outlive a restart.
type Engine struct {
	// Dir is the working folder, which holds conf/, data/ and the log.
	Dir      string
	URL      string
	AdminURL string
	Token    string
	// Env is added to the process's environment.
	Env []string
	// Program, if set, is run in place of esb, and must become it with exec.
	Program string

	release []func()
	cmd     *exec.Cmd
	exited  chan struct{}
}

// Start runs esb on config, with more flags if any, until the test ends.
func Start(t testing.TB, config string, flags ...string) *Engine {
	t.Helper()
	e := Prepare(t)
	e.WriteFile(t, "conf/synapse.xml", config)
	require.NoError(t, e.Start(flags...))
	return e
}

// Prepare returns an Engine that has not started, for a test that needs its URL, more files or Env first.
func Prepare(t testing.TB) *Engine {
	t.Helper()
	e, err := New(t.TempDir())
	require.NoError(t, err)
	t.Cleanup(func() {
		if err := e.Close(); err != nil {
			t.Error(err)
		}
		if log := e.Log(); t.Failed() {
			t.Logf("the engine's log ends:\n%s", log[max(0, len(log)-8000):])
		}
	})
	return e
}

// New reserves ports for an engine that will work in dir. The caller must Close it.
func New(dir string) (*Engine, error) {
	e := &Engine{Dir: dir, Token: "test-admin-token"}
	for _, url := range []*string{&e.URL, &e.AdminURL} {
		addr, release, err := mock.ReservePort()
		if err != nil {
			return nil, errors.Join(err, e.Close())
		}
		*url = "http://" + addr
		e.release = append(e.release, release)
	}
	return e, nil
}

// WriteFile writes a file below Dir.
func (e *Engine) WriteFile(t testing.TB, name, content string) {
	t.Helper()
	path := filepath.Join(e.Dir, name)
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
	require.NoError(t, os.WriteFile(path, []byte(content), 0o644))
}

// Settings returns the environment that points esb commands at this engine.
func (e *Engine) Settings() []string {
	return []string{
		"ESB_LISTEN=" + strings.TrimPrefix(e.URL, "http://"),
		"ESB_ADMIN=" + strings.TrimPrefix(e.AdminURL, "http://"),
		"ESB_ADMIN_TOKEN=" + e.Token,
		"ESB_WATCH=false",          // a test says when its config is reloaded, unless it asks for --watch
		"GORACE=atexit_sleep_ms=0", // or each process takes a second to exit
	}
}

// Start starts the process and waits until it is ready. If it exits instead, the error has its output.
func (e *Engine) Start(flags ...string) error {
	if e.running() {
		return errors.New("the engine is already running")
	}
	log, err := os.OpenFile(e.logPath(), os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o644)
	if err != nil {
		return err
	}
	defer log.Close()
	earlier := len(e.Log())

	cmd := exec.Command(cmp.Or(e.Program, "esb"), append([]string{"run"}, flags...)...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = e.Dir, log, log
	cmd.Env = slices.Concat(os.Environ(), e.Settings(), e.Env)
	endWithParent(cmd)
	if err := cmd.Start(); err != nil {
		return err
	}
	exited := make(chan struct{})
	e.cmd, e.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // ProcessState has the outcome
		close(exited)
	}()

	for deadline := time.Now().Add(Patience); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		if !e.running() {
			return fmt.Errorf("esb run ended with %v:\n%s", cmd.ProcessState, e.Log()[earlier:])
		}
		if r, err := (Request{URL: e.AdminURL + "/healthz"}).Do(); err == nil && r.Status == http.StatusOK {
			return nil
		}
	}
	return fmt.Errorf("esb run is not ready after %v:\n%s", Patience, e.Log()[earlier:])
}

func (e *Engine) running() bool {
	if e.cmd == nil {
		return false
	}
	select {
	case <-e.exited:
		return false
	default:
		return true
	}
}

// Pid returns the id of the latest process.
func (e *Engine) Pid() int { return e.cmd.Process.Pid }

// Signal sends sig to the process.
func (e *Engine) Signal(sig os.Signal) error {
	if !e.running() {
		return errors.New("the engine is not running")
	}
	return e.cmd.Process.Signal(sig)
}

// Stop sends SIGTERM and waits for a clean exit.
func (e *Engine) Stop() error {
	if err := e.Signal(syscall.SIGTERM); err != nil {
		return err
	}
	return e.Wait()
}

// Wait waits for the process to end, and fails unless its status is 0.
func (e *Engine) Wait() error {
	select {
	case <-e.exited:
	case <-time.After(Patience):
		return fmt.Errorf("esb run has not stopped after %v", Patience)
	}
	if !e.cmd.ProcessState.Success() {
		return fmt.Errorf("esb run ended with %v", e.cmd.ProcessState)
	}
	return nil
}

// Kill ends the process as kill -9 does.
func (e *Engine) Kill() {
	if e.running() {
		_ = e.cmd.Process.Kill() // fails only if it has just ended
		<-e.exited
	}
}

// Close kills the process and releases its ports. It fails if the log shows a panic or a data race.
func (e *Engine) Close() error {
	e.Kill()
	for _, release := range e.release {
		release()
	}
	log := e.Log()
	if at := crash.FindStringIndex(log); at != nil {
		return fmt.Errorf("the engine crashed or raced:\n%s", log[at[0]:min(len(log), at[0]+8000)])
	}
	return nil
}

// Log returns all that the engine's processes have written to stdout and stderr.
func (e *Engine) Log() string {
	log, _ := os.ReadFile(e.logPath()) // missing until the first start
	return string(log)
}

func (e *Engine) logPath() string { return filepath.Join(e.Dir, "engine.log") }

// Send sends one request to the message port. Headers are "Name: value" lines.
func (e *Engine) Send(t testing.TB, method, path, body string, headers ...string) *Response {
	t.Helper()
	r, err := Request{Method: method, URL: e.URL + path, Headers: headers, Body: []byte(body)}.Do()
	require.NoError(t, err)
	return r
}

// Admin sends one request to the admin API, with the token.
func (e *Engine) Admin(t testing.TB, method, path, body string) *Response {
	t.Helper()
	headers := []string{"Authorization: Bearer " + e.Token}
	r, err := Request{Method: method, URL: e.AdminURL + path, Headers: headers, Body: []byte(body)}.Do()
	require.NoError(t, err)
	return r
}
