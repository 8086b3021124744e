package socket

import "golang.org/x/sys/unix"

func hungUp(fd uintptr) bool {
	n, _, err := unix.Recvfrom(int(fd), make([]byte, 1), unix.MSG_PEEK)
	return n <= 0 && !wouldBlock(err)
}

func unacknowledged(uintptr) int64 { return -1 }
