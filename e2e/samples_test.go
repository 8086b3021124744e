package e2e

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/esbtest"
	"github.com/esb/esb/internal/testserver"
)

func TestSamples(t *testing.T) {
	t.Parallel()
	folders, err := os.ReadDir("../samples")
	require.NoError(t, err)
	require.NotEmpty(t, folders)
	manual, err := os.ReadFile("../docs/samples.md")
	require.NoError(t, err)

	// Samples mostly wait, so more of them run at once than -parallel would allow.
	var running sync.WaitGroup
	slots := make(chan struct{}, 4)
	for _, folder := range folders {
		running.Go(func() {
			slots <- struct{}{}
			defer func() { <-slots }()
			t.Run(folder.Name(), func(t *testing.T) {
				cmd := exec.Command("esb", "samples", "run", folder.Name())
				cmd.Dir, cmd.Env = t.TempDir(), append(os.Environ(), "GORACE=atexit_sleep_ms=0")
				story, err := cmd.CombinedOutput()
				t.Logf("\n%s", story)
				require.NoError(t, err)
				assert.True(t, strings.Contains(string(manual), "`"+folder.Name()+"`"), "docs/samples.md must list it")
			})
		})
	}
	running.Wait()
}

// TestDemo types the lines that `esb run --demo` prints, in a folder that has no config.
func TestDemo(t *testing.T) {
	t.Parallel()
	testserver.Program(t, "curl")
	engine := esbtest.Prepare(t)
	engine.Env = []string{"ESB_ADMIN_TOKEN="}
	require.NoError(t, engine.Start("--demo"))
	var lines []string
	require.Eventually(t, func() bool {
		lines = regexp.MustCompile(`(?m)^  curl .*\n`).FindAllString(engine.Log(), -1)
		return len(lines) > 0
	}, esbtest.Patience, 10*time.Millisecond)
	typeIn := func(line string) string {
		cmd := exec.Command("sh", "-c", line)
		cmd.Dir, cmd.Env = engine.Dir, []string{"PATH=" + os.Getenv("PATH")}
		output, err := cmd.Output()
		assert.NoError(t, err, line)
		return string(output)
	}

	want := []string{"primary\n", "primary: drop", "backup\n", `"state":"SUSPENDED"`, "primary: ok"}
	require.Len(t, lines, len(want)+1)
	for i, text := range want {
		assert.Contains(t, typeIn(lines[i]), text, lines[i])
	}
	assert.Eventually(t, func() bool { return typeIn(lines[len(want)]) == "primary\n" }, esbtest.Patience, 250*time.Millisecond)
	require.NoError(t, engine.Stop())
}
