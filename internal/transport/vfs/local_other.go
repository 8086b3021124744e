//go:build !linux

package vfs

func (localSystem) BeingWritten(string) bool { return false }
