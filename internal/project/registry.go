package project

import (
	"fmt"
	"path"
	"strings"

	"github.com/antchfx/xmlquery"

	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/xmltree"
)

type registryFolder struct{ dir, prefix string }

// registryFolders has the names that a server and a project give to each part of the registry.
var registryFolders = []registryFolder{
	{"registry/governance", "gov:"},
	{"registry/gov", "gov:"},
	{"registry/config", "conf:"},
	{"registry/conf", "conf:"},
	{"registry/local", "local:"},
	{"resources", "resources:"},
}

func (p *Project) addRegistryFolders(t tree, parent string) error {
	for _, f := range registryFolders {
		if err := p.addRegistryFolder(t, path.Join(parent, f.dir), f.prefix); err != nil {
			return err
		}
	}
	return nil
}

// AddRegistryRoot takes in the folder that a <registry> element names, whose files have keys without a prefix.
func (p *Project) AddRegistryRoot(ref string, from *registry.Resource) error {
	t, dir, ok := p.locate(ref, from)
	if !ok || !t.isDir(dir) {
		return fmt.Errorf("there is no folder %q in the working folder or around %s", localPath(ref), p.root)
	}
	return p.addRegistryFolder(t, dir, "gov:")
}

func (p *Project) addRegistryFolder(t tree, dir, prefix string) error {
	if !t.isDir(dir) {
		return nil
	}
	files, err := t.files(dir, nil)
	if err != nil {
		return err
	}
	p.Paths = append(p.Paths, t.describe(dir))
	for _, file := range files {
		item := t.resource(file)
		if sidecar := file + ".properties"; t.isFile(sidecar) {
			if item.Properties, err = readProperties(t, sidecar); err != nil {
				return err
			}
		}
		p.Registry.Add(prefix+strings.TrimPrefix(file, dir+"/"), item)
	}
	return nil
}

// addRegistryIndex files the items that an index lists, under the paths that it gives them. Their bytes are below dir.
func (p *Project) addRegistryIndex(t tree, index, dir string) error {
	if !t.isFile(index) {
		return nil
	}
	doc, err := t.resource(index).XML()
	if err != nil {
		return fmt.Errorf("%s: %w", t.describe(index), err)
	}
	for _, collection := range xmlquery.Find(doc, "//collection") {
		err := p.addRegistryFolder(t, path.Join(dir, field(collection, "directory")), field(collection, "path")+"/")
		if err != nil {
			return err
		}
	}
	for _, item := range xmlquery.Find(doc, "//item") {
		name := field(item, "file")
		key := field(item, "path") + "/" + path.Base(name)
		resource := p.Registry.Lookup(key)
		if file := path.Join(dir, name); t.isFile(file) {
			resource = t.resource(file)
		}
		if resource == nil {
			continue // a project's index outlives the files that were deleted
		}
		for _, property := range xmlquery.Find(item, "properties/property") {
			if resource.Properties == nil {
				resource.Properties = map[string]string{}
			}
			resource.Properties[property.SelectAttr("key")] = property.SelectAttr("value")
		}
		p.Registry.Add(key, resource)
	}
	return nil
}

func field(parent *xmltree.Node, name string) string {
	if child := parent.SelectElement(name); child != nil {
		return strings.TrimSpace(child.InnerText())
	}
	return ""
}
