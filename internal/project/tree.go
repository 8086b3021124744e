package project

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/esb/esb/internal/registry"
)

const (
	maxFileSize = 64 << 20
	maxFiles    = 200_000
	maxDepth    = 32 // of folders, which ends a loop of links
)

// tree is a folder or an archive. Paths in it use slashes, and cannot climb out.
type tree struct {
	fs   fs.FS
	name string
}

func folder(dir string) tree { return tree{os.DirFS(dir), dir} }

func (t tree) describe(file string) string { return filepath.Join(t.name, filepath.FromSlash(file)) }

func (t tree) isDir(dir string) bool {
	info, err := fs.Stat(t.fs, dir)
	return err == nil && info.IsDir()
}

func (t tree) isFile(file string) bool {
	info, err := fs.Stat(t.fs, file)
	return err == nil && info.Mode().IsRegular()
}

func (t tree) read(file string) ([]byte, error) {
	f, err := t.fs.Open(file)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return readBounded(f, t.describe(file))
}

func readBounded(r io.Reader, name string) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxFileSize+1))
	if len(data) > maxFileSize {
		return nil, fmt.Errorf("%s is larger than %d MiB", name, maxFileSize>>20)
	}
	return data, err
}

func (t tree) resource(file string) *registry.Resource {
	return registry.NewResource(t.describe(file),
		func() ([]byte, error) { return t.read(file) },
		func(href string) (*registry.Resource, error) {
			neighbour := path.Join(path.Dir(file), strings.TrimPrefix(href, "file:"))
			if !fs.ValidPath(neighbour) || path.IsAbs(href) || strings.Contains(href, "://") {
				return nil, fmt.Errorf("%q is outside %s", href, t.name)
			}
			if !t.isFile(neighbour) {
				return nil, fmt.Errorf("%s: %w", t.describe(neighbour), fs.ErrNotExist)
			}
			return t.resource(neighbour), nil
		})
}

// files lists the files below dir in order, following links. Hidden names are left out: they are editors'
// leftovers, or the copies behind a Kubernetes mount.
func (t tree) files(dir string, skip func(dir string) bool) ([]string, error) {
	var found []string
	seen := 0
	var visit func(dir string, depth int) error
	visit = func(dir string, depth int) error {
		entries, err := fs.ReadDir(t.fs, dir)
		if err != nil {
			return err
		}
		if seen += len(entries); seen > maxFiles || depth > maxDepth {
			return fmt.Errorf("%s has over %d files or %d levels; is a link looping?", t.name, maxFiles, maxDepth)
		}
		for _, entry := range entries {
			name := path.Join(dir, entry.Name())
			switch {
			case strings.HasPrefix(entry.Name(), "."):
			case entry.Type().IsRegular() || t.isFile(name):
				found = append(found, name)
			case t.isDir(name) && (skip == nil || !skip(name)):
				if err := visit(name, depth+1); err != nil {
					return err
				}
			}
		}
		return nil
	}
	return found, visit(dir, 0)
}

func hasExtension(file, extension string) bool { return strings.EqualFold(path.Ext(file), extension) }
