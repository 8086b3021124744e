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
	return result(syscall.RawSyscall6(syscall.SYS_RECVFROM, fd, uintptr(unsafe.Pointer(&p[0])), uintptr(len(p)), flags, 0, 0))
}

func send(fd uintptr, head, body []byte) (int, error) {
	if len(body) == 0 { // the kernel has less to copy in for this call
		return result(syscall.RawSyscall6(syscall.SYS_SENDTO, fd, uintptr(unsafe.Pointer(unsafe.SliceData(head))), uintptr(len(head)), syscall.MSG_NOSIGNAL, 0, 0))
	}
	parts := [2]syscall.Iovec{
		{Base: unsafe.SliceData(head), Len: uint64(len(head))},
		{Base: unsafe.SliceData(body), Len: uint64(len(body))},
	}
	message := syscall.Msghdr{Iov: &parts[0], Iovlen: 2}
	return result(syscall.RawSyscall(syscall.SYS_SENDMSG, fd, uintptr(unsafe.Pointer(&message)), syscall.MSG_NOSIGNAL))
}

func result(n, _ uintptr, errno syscall.Errno) (int, error) {
	if errno != 0 {
		return 0, errno
	}
	return int(n), nil
}
