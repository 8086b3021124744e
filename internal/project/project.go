// Package project finds the files of a config, whichever way it is laid out: one file, a folder,
// a Micro Integrator project or a .car archive. It does not read what the artifacts say.
package project

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/esb/esb/internal/registry"
)

// miSources is where a Micro Integrator 4 project keeps what it deploys.
const miSources = "src/main/wso2mi"

// Project is the files of one config.
type Project struct {
	// Files may hold artifacts. In a folder, some will be other XML.
	Files []*registry.Resource
	// Single is set when the config is the one file that the user named.
	Single bool
	// Registry has the items of the registry folders.
	Registry *registry.Registry
	// Config and File are config.properties and file.properties.
	Config, File map[string]string
	// Paths are the files and folders that were read, for a watcher.
	Paths []string

	root string
}

// Open finds the files of the config at a path.
func Open(conf string) (*Project, error) {
	info, err := os.Stat(conf)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errors.New("there is no such file or folder")
	}
	if err != nil {
		return nil, err
	}
	p := &Project{
		Registry: registry.New(), Config: map[string]string{}, File: map[string]string{},
		Paths: []string{conf}, root: conf,
	}
	if info.IsDir() {
		return p, p.addFolder(folder(conf))
	}
	p.root = filepath.Dir(conf)
	t, file := folder(p.root), filepath.Base(conf)
	if hasExtension(file, ".car") {
		err = p.addArchive(t, file)
	} else {
		p.Single, p.Files = true, []*registry.Resource{t.resource(file)}
	}
	if err != nil {
		return nil, err
	}
	return p, p.addSurroundings(t)
}

func (p *Project) addFolder(t tree) error {
	var projects []string
	isProject := func(dir string) bool {
		if !t.isDir(path.Join(dir, miSources)) {
			return false
		}
		projects = append(projects, path.Join(dir, miSources))
		return true
	}
	if !isProject(".") {
		err := p.addArtifacts(t, ".", func(dir string) bool {
			return isProject(dir) || isBuildOutput(t, dir) || slices.ContainsFunc(registryFolders,
				func(f registryFolder) bool { return dir == f.dir && f.dir != "resources" })
		})
		if err != nil {
			return err
		}
	}
	for _, sources := range projects {
		if err := p.addMIProject(t, sources); err != nil {
			return err
		}
	}
	return p.addSurroundings(t)
}

// isBuildOutput reports whether dir is Maven's, which holds a second copy of every artifact.
func isBuildOutput(t tree, dir string) bool {
	return path.Base(dir) == "target" && t.isFile(path.Join(path.Dir(dir), "pom.xml"))
}

func (p *Project) addArtifacts(t tree, dir string, skip func(string) bool) error {
	files, err := t.files(dir, skip)
	if err != nil {
		return err
	}
	for _, file := range files {
		switch {
		case hasExtension(file, ".xml"):
			p.Files = append(p.Files, t.resource(file))
		case hasExtension(file, ".car"):
			if err := p.addArchive(t, file); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *Project) addMIProject(t tree, sources string) error {
	if artifacts := path.Join(sources, "artifacts"); t.isDir(artifacts) {
		if err := p.addArtifacts(t, artifacts, nil); err != nil {
			return err
		}
	}
	resources := path.Join(sources, "resources")
	if err := p.addRegistryFolder(t, resources, "resources:"); err != nil {
		return err
	}
	if err := p.addRegistryFolders(t, resources); err != nil {
		return err
	}
	for _, index := range []string{"artifact.xml", "registry/artifact.xml"} {
		if err := p.addRegistryIndex(t, path.Join(resources, index), path.Dir(path.Join(resources, index))); err != nil {
			return err
		}
	}
	return p.addProperties(t, path.Join(resources, "conf"))
}

// addSurroundings takes in the registry folders and property files at the top of the config's root.
func (p *Project) addSurroundings(t tree) error {
	if err := p.addRegistryFolders(t, "."); err != nil {
		return err
	}
	return p.addProperties(t, ".")
}

// Find returns the file that a config names by a file: URL or a path. A relative one is looked for in the
// working folder, then beside the file that names it, then in the config's root and each folder above that,
// one of which is the Synapse home that such paths are written from.
func (p *Project) Find(ref string, from *registry.Resource) (*registry.Resource, error) {
	if strings.HasPrefix(ref, "http://") || strings.HasPrefix(ref, "https://") {
		return remote(ref), nil
	}
	t, file, ok := p.locate(ref, from)
	if ok && t.isFile(file) {
		p.Paths = append(p.Paths, t.describe(file))
		return t.resource(file), nil
	}
	if neighbour, err := from.Relative(localPath(ref)); err == nil {
		return neighbour, nil
	}
	return nil, fmt.Errorf("there is no file %q in the working folder or around %s", localPath(ref), p.root)
}

func (p *Project) locate(ref string, from *registry.Resource) (t tree, file string, ok bool) {
	name := filepath.FromSlash(localPath(ref))
	bases := []string{""}
	if !filepath.IsAbs(name) {
		bases = []string{".", filepath.Dir(from.Name), p.root}
		if dir, err := filepath.Abs(p.root); err == nil {
			for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
				bases = append(bases, filepath.Dir(dir))
			}
		}
	}
	for _, base := range bases {
		full := filepath.Join(base, name)
		if _, err := os.Stat(full); err != nil {
			continue
		}
		if base != "" && filepath.IsLocal(name) {
			return folder(base), filepath.ToSlash(filepath.Clean(name)), true
		}
		return folder(filepath.Dir(full)), filepath.Base(full), true
	}
	return tree{}, "", false
}
