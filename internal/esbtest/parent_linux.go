package esbtest

import (
	"os/exec"
	"syscall"
)

// endWithParent keeps a test binary that is killed from leaving an engine behind.
func endWithParent(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}
