package vfs

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"strings"
)

// fileSystem is one whose files can be opened with flags, synced and cut: the local disk and SFTP.
type fileSystem interface {
	openFile(name string, flags int) (file, error)
	MkdirAll(dir string) error
}

type file interface {
	io.ReadWriteSeeker
	io.Closer
	Sync() error
	Truncate(size int64) error
}

func emptyFile() io.Reader { return strings.NewReader("") }

// openToWrite makes the file's folder if that is missing.
func openToWrite(s fileSystem, name string, flags int) (file, error) {
	f, err := s.openFile(name, os.O_WRONLY|os.O_CREATE|flags)
	if errors.Is(err, fs.ErrNotExist) && s.MkdirAll(path.Dir(name)) == nil {
		return s.openFile(name, os.O_WRONLY|os.O_CREATE|flags)
	}
	return f, err
}

func create(s fileSystem, name string, body io.Reader) error {
	f, err := openToWrite(s, name, os.O_EXCL)
	if err != nil {
		return err
	}
	written, err := io.Copy(f, body)
	if err == nil && written > 0 {
		err = f.Sync()
	}
	return errors.Join(err, f.Close())
}

// appendTo takes back what it wrote if it cannot write it all.
func appendTo(s fileSystem, name string, body io.Reader) error {
	f, err := openToWrite(s, name, os.O_APPEND)
	if err != nil {
		return err
	}
	size, err := f.Seek(0, io.SeekEnd) // SFTP servers differ on whether O_APPEND or the offset decides
	if err == nil {
		if _, err = io.Copy(f, body); err != nil {
			err = errors.Join(err, f.Truncate(size))
		}
	}
	return errors.Join(err, f.Sync(), f.Close())
}
