//go:build !linux && !darwin

package socket

import "errors"

// Here every Conn goes through package net, and none of these is called.

const nonBlocking = false

func receive(uintptr, []byte) (int, error)      { return 0, errors.ErrUnsupported }
func send(uintptr, []byte, []byte) (int, error) { return 0, errors.ErrUnsupported }
func quiet(uintptr) bool                        { return true }
func hungUp(uintptr) bool                       { return false }
func unacknowledged(uintptr) int64              { return -1 }
