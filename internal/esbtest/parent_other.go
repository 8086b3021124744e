//go:build !linux

package esbtest

import "os/exec"

func endWithParent(*exec.Cmd) {}
