//go:build darwin || (linux && (race || !(amd64 || arm64)))

package socket

import "syscall"

// The race detector needs these calls too: they tell it that a write comes before the read that sees it.

const nonBlocking = true

func receive(fd uintptr, p []byte) (int, error) { return syscall.Read(int(fd), p) }

func quiet(fd uintptr) bool {
	var one [1]byte
	_, _, err := syscall.Recvfrom(int(fd), one[:], syscall.MSG_PEEK)
	return wouldBlock(err)
}

func send(fd uintptr, head, body []byte) (int, error) {
	if len(head) == 0 {
		head, body = body, nil
	}
	n, err := syscall.Write(int(fd), head)
	if err != nil || n < len(head) || len(body) == 0 {
		return n, err
	}
	more, _ := syscall.Write(int(fd), body) // the next call meets the error again
	return n + max(more, 0), nil
}
