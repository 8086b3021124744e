// Package packaging tests esb as it is installed: built without the tests' help, and run far from the checkout.
package packaging

import (
	"crypto/sha256"
	"debug/elf"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/esbtest"
)

// run runs a command in dir and returns its output.
func run(t *testing.T, dir string, env []string, command ...string) string {
	t.Helper()
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), env...)
	output, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s:\n%s", command, output)
	return string(output)
}

func TestArchive(t *testing.T) {
	if testing.Short() || runtime.GOOS == "windows" {
		t.Skip("it builds a release with bash, which takes a while")
	}
	dist, name := t.TempDir(), "esb_v0.0.1_"+runtime.GOOS+"_"+runtime.GOARCH
	run(t, ".", []string{"DIST=" + dist}, "./release", "v0.0.1", runtime.GOOS+"/"+runtime.GOARCH)
	archive, err := os.ReadFile(filepath.Join(dist, name+".tar.gz"))
	require.NoError(t, err)
	assert.Equal(t, fmt.Sprintf("%x  %s.tar.gz\n", sha256.Sum256(archive), name), run(t, dist, nil, "cat", "SHA256SUMS"))

	home := filepath.Join(t.TempDir(), "my tools")
	require.NoError(t, os.Mkdir(home, 0o755))
	run(t, home, nil, "tar", "-xzf", filepath.Join(dist, name+".tar.gz"))
	esb := filepath.Join(home, name, "esb")
	assert.Contains(t, run(t, home, nil, esb, "version"), "esb v0.0.1 ")
	assert.Contains(t, run(t, home, nil, "cat", name+"/THIRD-PARTY-LICENSES"), "==== go.etcd.io/bbolt")
	if runtime.GOOS == "linux" {
		binary, err := elf.Open(esb)
		require.NoError(t, err)
		defer binary.Close()
		assert.Nil(t, binary.Section(".interp"), "the binary is static")
	}
	checkInstalled(t, esb)
}

// TestClone sees only what is committed, so it also finds a file that the binary needs and git ignores.
func TestClone(t *testing.T) {
	if _, err := os.Stat("../.git"); testing.Short() || err != nil && os.Getenv("CI") != "true" {
		t.Skip("it builds a clone of a git checkout, which takes a while")
	}
	checkout, err := filepath.Abs("..")
	require.NoError(t, err)
	clone, bin := t.TempDir(), t.TempDir()
	run(t, clone, nil, "git", "clone", "--quiet", "--depth=1", "file://"+filepath.ToSlash(checkout), ".")
	run(t, clone, []string{"GOBIN=" + bin, "CGO_ENABLED=0"}, "go", "install", "-trimpath", "./cmd/esb")
	require.NoError(t, os.RemoveAll(clone))
	checkInstalled(t, filepath.Join(bin, "esb"))
}

// checkInstalled runs the demo and every sample, each in an empty folder.
func checkInstalled(t *testing.T, esb string) {
	engine := esbtest.Prepare(t)
	engine.Program = esb
	require.NoError(t, engine.Start("--demo"))
	assert.Equal(t, "primary", strings.TrimSpace(engine.Send(t, "GET", "/hello", "").Body))
	assert.Contains(t, engine.Admin(t, "GET", "/", "").Body, "<html", "the console is built in")
	require.NoError(t, engine.Stop())

	samples, err := os.ReadDir("../samples")
	require.NoError(t, err)
	var running sync.WaitGroup
	slots := make(chan struct{}, 6) // they mostly wait
	for _, sample := range samples {
		running.Go(func() {
			slots <- struct{}{}
			defer func() { <-slots }()
			t.Run(sample.Name(), func(t *testing.T) { run(t, t.TempDir(), nil, esb, "samples", "run", sample.Name()) })
		})
	}
	running.Wait()
}
