//go:build !unix

package testserver

import "os/exec"

func runAs(*exec.Cmd, int, int) {}
