package project

import (
	"fmt"
	"maps"
	"path"

	"github.com/magiconair/properties"
)

func (p *Project) addProperties(t tree, dir string) error {
	for name, into := range map[string]map[string]string{"config.properties": p.Config, "file.properties": p.File} {
		file := path.Join(dir, name)
		if !t.isFile(file) {
			continue
		}
		values, err := readProperties(t, file)
		if err != nil {
			return err
		}
		p.Paths = append(p.Paths, t.describe(file))
		maps.Copy(into, values)
	}
	// A project's config.properties may only declare a name and its type, and leave the value to the deployment.
	maps.DeleteFunc(p.Config, func(_, value string) bool { return value == "string" || value == "cert" })
	return nil
}

func readProperties(t tree, file string) (map[string]string, error) {
	text, err := t.resource(file).Text()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.describe(file), err)
	}
	loader := properties.Loader{Encoding: properties.UTF8, DisableExpansion: true}
	values, err := loader.LoadBytes([]byte(text))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.describe(file), err)
	}
	return values.Map(), nil
}
