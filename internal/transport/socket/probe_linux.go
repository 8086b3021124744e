package socket

import "golang.org/x/sys/unix"

// hungUp sees the peer's close even behind data that is still unread.
func hungUp(fd uintptr) bool {
	events := []unix.PollFd{{Fd: int32(fd), Events: unix.POLLRDHUP}}
	n, err := unix.Poll(events, 0)
	return err == nil && n > 0
}

func unacknowledged(fd uintptr) int64 {
	n, err := unix.IoctlGetUint32(int(fd), unix.SIOCOUTQ)
	if err != nil {
		return -1
	}
	return int64(n)
}
