package e2e

import (
	"bufio"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/esbtest"
	"github.com/esb/esb/internal/mock"
	"github.com/esb/esb/internal/testserver"
)

// TestManualCommands types each page's `sh` blocks, beside a running demo. A `console` block needs root or Docker.
func TestManualCommands(t *testing.T) {
	t.Parallel()
	testserver.Program(t, "curl")
	for _, p := range manual(t) {
		lines := strings.Join(p.blocks("sh"), "")
		if lines == "" {
			continue
		}
		t.Run(filepath.Base(p.path), func(t *testing.T) {
			t.Parallel()
			r := &reader{T: t}
			for line := range strings.Lines(lines) {
				line, _, _ = strings.Cut(strings.Replace(line, "go run ./cmd/esb", "esb", 1), " #")
				r.typeIn(strings.TrimSpace(line))
			}
		})
	}
}

// A reader follows one page of the manual.
type reader struct {
	*testing.T
	demo *esbtest.Engine
}

func (r *reader) typeIn(line string) {
	switch {
	case line == "go install ./cmd/esb", strings.HasPrefix(line, "packaging/release "):
		// Package packaging runs these.
	case strings.HasPrefix(line, "go test "), strings.HasPrefix(line, "go run ./bench"):
		r.checkNames(line)
	case strings.HasPrefix(line, "go run "):
		r.finish(r.shell("..", line))
	case strings.Contains(line, "esb run"), strings.HasPrefix(line, "esb mock"):
		r.startAndStop(line)
	case strings.HasPrefix(line, "esb move-store"):
		stopped := esbtest.Start(r.T, `<messageStore name="orders"/>`)
		require.NoError(r, stopped.Stop())
		r.finish(r.shell(stopped.Dir, line))
	default:
		if r.demo == nil {
			r.demo = esbtest.Prepare(r.T)
			r.demo.Env = []string{"ESB_ADMIN_TOKEN="}
			require.NoError(r, r.demo.Start("--demo"))
			r.furnish(r.demo.Dir)
		}
		r.finish(r.shell(r.demo.Dir, strings.NewReplacer("http://127.0.0.1:8280", r.demo.URL, "http://127.0.0.1:9191", r.demo.AdminURL).Replace(line)))
	}
}

// furnish gives a folder the configs that the manual names. The project's tests are those on the testing page.
func (r *reader) furnish(dir string) {
	require.NoError(r, os.CopyFS(filepath.Join(dir, "conf"), os.DirFS("../conf")))
	project := filepath.Join(dir, "my-project")
	require.NoError(r, os.CopyFS(project, os.DirFS("testdata/my-project")))
	text, err := os.ReadFile("../docs/testing.md")
	require.NoError(r, err)
	examples := page{text: string(text)}.blocks("xml")
	require.NoError(r, os.MkdirAll(filepath.Join(project, "src/test/resources/mock-services"), 0o755))
	for i, name := range []string{"src/test/Stock.xml", "src/test/resources/mock-services/Warehouse.xml"} {
		require.NoError(r, os.WriteFile(filepath.Join(project, name), []byte(examples[i]), 0o644))
	}
}

// shell prepares a line, with throwaway servers and free ports in place of those that it names.
func (r *reader) shell(dir, line string) *exec.Cmd {
	line = regexp.MustCompile(`postgres://[^\s']+|http://collector:4318|--listen \S+`).ReplaceAllStringFunc(line, func(named string) string {
		switch {
		case strings.HasPrefix(named, "postgres:"):
			server := testserver.StartPostgres(r.T)
			return "'" + server.URL(server.NewDatabase(r.T)) + "'"
		case strings.HasPrefix(named, "http:"):
			return mock.New(r.T, "collector", mock.Behavior{}).URL()
		}
		return "--listen 127.0.0.1:0"
	})
	cmd := exec.Command("sh", "-c", "exec env "+strings.Replace(line, "curl ", "curl --fail-with-body ", 1))
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	return cmd
}

func (r *reader) finish(cmd *exec.Cmd) {
	output, err := cmd.CombinedOutput()
	assert.NoError(r, err, "%s\n%s", cmd, output)
}

// startAndStop runs a server until it has said that it serves.
func (r *reader) startAndStop(line string) {
	dir := r.TempDir()
	r.furnish(dir)
	cmd := r.shell(dir, line)
	cmd.Env = append(cmd.Env, "ESB_LISTEN=127.0.0.1:0", "ESB_ADMIN=127.0.0.1:0")
	if strings.Contains(line, "--demo") {
		cmd.Dir = r.TempDir() // beside the starter config, its backends would take fixed ports
	}
	var log strings.Builder
	cmd.Stderr = &log
	output, err := cmd.StdoutPipe()
	require.NoError(r, err)
	require.NoError(r, cmd.Start())
	defer time.AfterFunc(esbtest.Patience, func() { _ = cmd.Process.Kill() }).Stop()

	greeting, _ := bufio.NewReader(output).ReadString('\n')
	_ = cmd.Process.Signal(syscall.SIGTERM) // Wait tells if it had ended
	assert.NoError(r, cmd.Wait(), "%s\n%s", line, &log)
	assert.Regexp(r, "is serving|is listening", greeting, line)
}

// checkNames stands in for running a test or a benchmark: its package must have the tests and flags that it names.
func (r *reader) checkNames(line string) {
	command := page{text: line}
	var source strings.Builder
	for _, folder := range command.find(` \./([\w/]*)`) {
		require.NoError(r, filepath.WalkDir(filepath.Join("..", folder), func(path string, _ fs.DirEntry, err error) error {
			if err == nil && strings.HasSuffix(path, ".go") {
				var text []byte
				text, err = os.ReadFile(path)
				source.Write(text)
			}
			return err
		}), line)
	}
	for _, flag := range command.find(` --?([\w.-]+)`) {
		ofGo := regexp.MustCompile(`^(run|v|race|short|count|timeout|bench|fuzz|fuzztime)$`).MatchString(flag)
		assert.True(r, ofGo || strings.Contains(source.String(), `"`+flag+`"`), "%s: there is no flag %s", line, flag)
	}
	for _, names := range command.find(` -(?:run|fuzz|bench) '?([\w|]+)`) {
		for name := range strings.SplitSeq(names, "|") {
			assert.True(r, regexp.MustCompile(`func \w*`+name).MatchString(source.String()), "%s: there is no test %s", line, name)
		}
	}
}
