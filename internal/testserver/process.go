package testserver

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// Process is a server that runs in the foreground and ends with its test.
type Process struct {
	// Address is host:port. The server is ready once it takes connections there.
	Address string

	t       testing.TB
	command func() *exec.Cmd
	log     string
	cmd     *exec.Cmd
	exited  chan struct{}
}

func startProcess(t testing.TB, address string, command func() *exec.Cmd) *Process {
	t.Helper()
	p := &Process{Address: address, t: t, command: command, log: filepath.Join(t.TempDir(), "log")}
	t.Cleanup(p.Crash)
	p.Start()
	return p
}

// Start starts the server again after Crash, on the same port and with the same data.
func (p *Process) Start() {
	p.t.Helper()
	log, err := os.OpenFile(p.log, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	require.NoError(p.t, err)
	defer log.Close()
	cmd, exited := p.command(), make(chan struct{})
	cmd.Stdout, cmd.Stderr = log, log
	require.NoError(p.t, cmd.Start())
	p.cmd, p.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // it is killed in the end
		close(exited)
	}()
	deadline := time.After(3 * time.Minute)
	for {
		if conn, err := net.Dial("tcp", p.Address); err == nil {
			_ = conn.Close()
			return
		}
		select {
		case <-time.After(50 * time.Millisecond):
			continue
		case <-exited:
		case <-deadline:
		}
		output, _ := os.ReadFile(p.log)
		p.t.Fatalf("%s did not start:\n%s", cmd.Path, output)
	}
}

// Crash kills the server, which gets no chance to save anything.
func (p *Process) Crash() {
	if p.cmd != nil {
		_ = p.cmd.Process.Kill() // it may have ended already
		<-p.exited
	}
}
