//go:build linux && (amd64 || arm64) && !race

package socket

import (
	"syscall"
	"unsafe"
)

// These calls never block, so they skip the scheduler. It would otherwise hand the processor to another thread
// during a long write, which costs more than the write.

const nonBlocking = true

func receive(fd uintptr, p []byte) (int, error) { return recvfrom(fd, p, 0) }

func quiet(fd uintptr) bool {
	var one [1]byte
	_, err := recvfrom(fd, one[:], syscall.MSG_PEEK)
	return wouldBlock(err)
}

func recvfrom(fd uintptr, p []byte, flags uintptr) (int, error) {
	n, _, errno := syscall.RawSyscall6(syscall.SYS_RECVFROM, fd, uintptr(unsafe.Pointer(&p[0])), uintptr(len(p)), flags, 0, 0)
	if errno != 0 {
		return 0, errno
	}
	return int(n), nil
}

func send(fd uintptr, head, body []byte) (int, error) {
	parts := [2]syscall.Iovec{
		{Base: unsafe.SliceData(head), Len: uint64(len(head))},
		{Base: unsafe.SliceData(body), Len: uint64(len(body))},
	}
	message := syscall.Msghdr{Iov: &parts[0], Iovlen: 2}
	n, _, errno := syscall.RawSyscall(syscall.SYS_SENDMSG, fd, uintptr(unsafe.Pointer(&message)), syscall.MSG_NOSIGNAL)
	if errno != 0 {
		return 0, errno
	}
	return int(n), nil
}
