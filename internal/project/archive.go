package project

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io/fs"
	"path"
	"strings"

	"github.com/antchfx/xmlquery"
)

const maxUnpacked = 512 << 20

// addArchive takes in a Carbon application: a zip with a folder and an artifact.xml for each of its parts.
func (p *Project) addArchive(parent tree, file string) error {
	name := parent.describe(file)
	data, err := parent.read(file)
	if err != nil {
		return err
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return fmt.Errorf("%s is not a whole .car archive: %w", name, err)
	}
	var unpacked uint64
	for _, entry := range archive.File {
		if unpacked += min(entry.UncompressedSize64, maxUnpacked+1); unpacked > maxUnpacked {
			return fmt.Errorf("%s unpacks to more than %d MiB", name, maxUnpacked>>20)
		}
	}
	t := tree{archive, name}
	descriptors, err := fs.Glob(archive, "*/artifact.xml")
	if err != nil || len(descriptors) == 0 {
		return fmt.Errorf("%s holds no artifact.xml, so it is not a Carbon application", name)
	}
	excluded := excludedParts(t)
	for _, descriptor := range descriptors {
		if excluded[path.Dir(descriptor)] {
			continue
		}
		if err := p.addArchivePart(t, descriptor); err != nil {
			return fmt.Errorf("%s: %w", t.describe(descriptor), err)
		}
	}
	return nil
}

// excludedParts names the folders that the archive's manifest says to leave out.
func excludedParts(t tree) map[string]bool {
	excluded := map[string]bool{}
	if manifest, err := t.resource("artifacts.xml").XML(); err == nil {
		for _, part := range xmlquery.Find(manifest, "//dependency[@include='false']") {
			excluded[part.SelectAttr("artifact")+"_"+part.SelectAttr("version")] = true
		}
	}
	return excluded
}

func (p *Project) addArchivePart(t tree, descriptor string) error {
	doc, err := t.resource(descriptor).XML()
	if err != nil {
		return err
	}
	artifact := xmlquery.FindOne(doc, "/artifact")
	if artifact == nil {
		return fs.ErrInvalid
	}
	dir, kind := path.Dir(descriptor), artifact.SelectAttr("type")
	file := path.Join(dir, field(artifact, "file"))
	switch {
	case kind == "registry/resource":
		return p.addRegistryIndex(t, file, path.Join(dir, "resources"))
	case kind == "config/property":
		return p.addProperties(t, dir)
	case kind == "synapse/lib" || strings.HasPrefix(kind, "lib/"):
		// Connectors and Java: each use of one gets its own diagnostic.
	case strings.HasPrefix(kind, "synapse/") || strings.HasPrefix(kind, "service/") || strings.HasPrefix(kind, "datasource/"):
		p.Files = append(p.Files, t.resource(file))
	}
	return nil
}
