package vfs

import (
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

type localSystem struct{}

// localPath drops the slash that a file: URI has before a Windows drive.
func localPath(name string) string {
	if rest := strings.TrimPrefix(name, "/"); filepath.VolumeName(rest) != "" {
		return rest
	}
	return name
}

func (localSystem) ReadDir(dir string) ([]fs.FileInfo, error) {
	entries, err := os.ReadDir(dir)
	infos := make([]fs.FileInfo, 0, len(entries))
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil { // else it has gone meanwhile
			infos = append(infos, info)
		}
	}
	return infos, err
}

func (localSystem) Open(name string) (io.ReadCloser, error)    { return os.Open(name) }
func (s localSystem) Create(name string, body io.Reader) error { return create(s, name, body) }
func (s localSystem) Append(name string, body io.Reader) error { return appendTo(s, name, body) }

func (localSystem) openFile(name string, flags int) (file, error) {
	return os.OpenFile(name, flags, 0o666) // other programs read these files; the umask decides
}

func (localSystem) Rename(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	if dir, err := os.Open(filepath.Dir(to)); err == nil {
		_ = dir.Sync() // not every system can sync a folder
		_ = dir.Close()
	}
	return nil
}

func (localSystem) Stat(name string) (fs.FileInfo, error) { return os.Stat(name) }
func (localSystem) Remove(name string) error              { return os.Remove(name) }
func (localSystem) MkdirAll(dir string) error             { return os.MkdirAll(dir, 0o777) } // as for files
func (localSystem) Touch(name string, at time.Time) error { return os.Chtimes(name, at, at) }
