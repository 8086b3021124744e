package parser

import (
	"errors"
	"path"
	"slices"
	"strings"

	"github.com/esb/esb/internal/contract"
	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/xsd"
	"github.com/esb/esb/synapse/mediator"
)

// schemaFeatures are the last parts of the names of Xerces features that are always on here.
var schemaFeatures = []string{"secure-processing", "honour-all-schemaLocations", "schema-full-checking", "validation", "schema"}

func (b *builder) validate(e *element) mediator.Mediator {
	v := &mediator.Validate{
		Source:   e.field("source").expression(),
		Compiler: &contract.Compiler{Registry: b.project.Registry, Locations: map[string]*registry.Resource{}},
		OnFail:   b.steps(e.requiredChild("on-fail")),
	}
	e.has("cache-schema") // a reload is what reads a schema again
	for _, feature := range slices.Concat(e.children("feature"), e.children("property")) {
		if name := feature.required("name"); !feature.field("value").boolean(true) || !slices.Contains(schemaFeatures, path.Base(name)) {
			feature.ignored("the feature %s has no effect", name)
		}
	}
	known := true // every document is at hand, so the schemas can be compiled now
	for _, r := range e.children("resource") {
		found := b.resource(r, r.required("key"))
		v.Compiler.Locations[r.required("location")], known = found, known && found != nil
	}
	var keys []string
	for _, schema := range e.children("schema") {
		value := schema.field("key").required().value()
		key, static := value.Literal()
		v.Keys, keys = append(v.Keys, value), append(keys, key)
		known = static && key != "" && b.resource(schema, key) != nil && known
	}
	if e.requiredChild("schema") != nil && known {
		_, err := v.Compiler.Compile(keys)
		e.reportSchemaError(err)
	}
	return v
}

func (e *element) reportSchemaError(err error) {
	if err == nil {
		return
	}
	text := strings.Join(strings.Fields(err.Error()), " ")
	_, missing := errors.AsType[*contract.MissingError](err)
	switch failure, _ := errors.AsType[*xsd.SchemaError](err); {
	case missing:
		e.missing("%s", text)
	case failure != nil && failure.Unsupported:
		e.unsupported("%s", text)
	default:
		e.invalid("%s", text)
	}
}
