package vfs

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// BeingWritten asks for a read lease, which Linux refuses while the file is open for writing. Only the file's
// owner, or a process with CAP_LEASE, gets an answer, and only a local disk gives one that can be trusted.
func (localSystem) BeingWritten(name string) bool {
	f, err := os.Open(name)
	if err != nil {
		return false
	}
	defer f.Close() // which ends the lease
	var disk unix.Statfs_t
	if unix.Fstatfs(int(f.Fd()), &disk) != nil {
		return false
	}
	switch uint32(disk.Type) {
	case unix.NFS_SUPER_MAGIC, unix.CIFS_SUPER_MAGIC, unix.SMB2_SUPER_MAGIC: // these refuse leases for reasons of their own
		return false
	}
	_, err = unix.FcntlInt(f.Fd(), unix.F_SETLEASE, unix.F_RDLCK)
	return errors.Is(err, unix.EAGAIN)
}
