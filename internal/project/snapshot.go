package project

import (
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
)

// configExtensions are those of the files that a config is made of, or that such files import.
var configExtensions = []string{".xml", ".car", ".properties", ".xsl", ".xslt", ".xsd", ".wsdl", ".js", ".json", ".ftl"}

// Watched is what a config's meaning depends on.
type Watched struct {
	// Conf is the config's path. In a folder, only files of the kinds that configs are made of count.
	Conf string
	// Others are files, and folders in which every file counts.
	Others []string
	// DataDir and Logs are what the engine itself writes to. They never count, or each reload would cause the next.
	DataDir string
	Logs    []*os.File

	ignored []fs.FileInfo
}

// Snapshot is the state of some files at one moment, links followed.
type Snapshot struct {
	files map[string]fs.FileInfo
	// Listed is the number of files that had to be looked at.
	Listed int
}

// Snapshot looks at the files without reading them. What cannot be read is left out: loading says why.
func (w Watched) Snapshot() Snapshot {
	s := Snapshot{files: map[string]fs.FileInfo{}}
	if data, conf := w.stat(w.DataDir), w.stat(w.Conf); data != nil && !os.SameFile(data, conf) {
		w.ignored = append(w.ignored, data)
	}
	for _, log := range w.Logs {
		if info, err := log.Stat(); err == nil {
			w.ignored = append(w.ignored, info)
		}
	}
	w.add(&s, w.Conf, func(file string) bool { return slices.Contains(configExtensions, strings.ToLower(path.Ext(file))) })
	for _, other := range w.Others {
		if _, known := s.files[other]; !known && other != w.Conf {
			w.add(&s, other, func(file string) bool { return !strings.HasSuffix(file, "~") })
		}
	}
	return s
}

func (w Watched) add(s *Snapshot, root string, counts func(file string) bool) {
	info := w.stat(root)
	if info == nil {
		return
	}
	if !info.IsDir() {
		s.files[root] = info
		return
	}
	t := folder(root)
	files, _ := t.files(".", func(dir string) bool { return isBuildOutput(t, dir) || w.stat(t.describe(dir)) == nil })
	s.Listed += len(files)
	for _, file := range files {
		if !counts(file) {
			continue
		}
		if info := w.stat(t.describe(file)); info != nil {
			s.files[t.describe(file)] = info
		}
	}
}

// stat returns nil for what is missing or ignored.
func (w Watched) stat(name string) fs.FileInfo {
	info, err := os.Stat(name)
	if err != nil || slices.ContainsFunc(w.ignored, func(ignored fs.FileInfo) bool { return os.SameFile(info, ignored) }) {
		return nil
	}
	return info
}

// Equal reports whether nothing was added, removed, replaced or written to in between.
func (s Snapshot) Equal(other Snapshot) bool {
	return maps.EqualFunc(s.files, other.files, func(a, b fs.FileInfo) bool {
		return a.Size() == b.Size() && a.ModTime().Equal(b.ModTime()) && a.Mode() == b.Mode() && os.SameFile(a, b)
	})
}

// Lacks reports whether a file of an earlier snapshot is gone.
func (s Snapshot) Lacks(earlier Snapshot) bool {
	for name := range earlier.files {
		if s.files[name] == nil {
			return true
		}
	}
	return false
}
