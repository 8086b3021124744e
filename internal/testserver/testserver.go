// Package testserver starts throwaway servers on 127.0.0.1 for tests, one file a server.
package testserver

import (
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
)

// Program finds a program on the PATH, else by the first of the glob patterns that matches.
// Where it is missing the test is skipped, or fails if CI is true.
func Program(t testing.TB, name string, patterns ...string) string {
	t.Helper()
	if path, err := exec.LookPath(name); err == nil {
		return path
	}
	for _, pattern := range patterns {
		if paths, _ := filepath.Glob(pattern); len(paths) > 0 {
			return paths[len(paths)-1]
		}
	}
	if os.Getenv("CI") == "true" {
		t.Fatalf("%s is not installed", name)
	}
	t.Skipf("%s is not installed", name)
	return ""
}

// FreePort returns a port of 127.0.0.1 that was free a moment ago.
func FreePort(t testing.TB) int {
	t.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer l.Close()
	return l.Addr().(*net.TCPAddr).Port
}

// Account runs a server's programs. Servers refuse to run as root, so under root it is the server's own user.
type Account struct {
	// Dir is a temporary folder that the account owns, and its programs' working folder.
	Dir      string
	uid, gid int // 0 for the current user
}

// NewAccount returns the current user or, for root, the named one.
func NewAccount(t testing.TB, name string) *Account {
	t.Helper()
	dir, err := os.MkdirTemp("", "esb-"+name+"-") //nolint:usetesting // only its owner can enter a t.TempDir
	require.NoError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	a := &Account{Dir: dir}
	if os.Geteuid() == 0 {
		a.uid, a.gid = lookUp(t, name)
		require.NoError(t, os.Chown(dir, a.uid, a.gid))
	}
	return a
}

// Command returns a command that runs as the account.
func (a *Account) Command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Dir = a.Dir
	runAs(cmd, a.uid, a.gid)
	return cmd
}

func lookUp(t testing.TB, name string) (uid, gid int) {
	t.Helper()
	u, err := user.Lookup(name)
	require.NoError(t, err)
	uid, err = strconv.Atoi(u.Uid)
	require.NoError(t, err)
	gid, err = strconv.Atoi(u.Gid)
	require.NoError(t, err)
	return uid, gid
}
