//go:build !linux

package embedded

const readAhead = 0
