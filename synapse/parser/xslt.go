package parser

import (
	"errors"

	"github.com/esb/esb/internal/stylesheet"
	"github.com/esb/esb/internal/xslt"
	"github.com/esb/esb/synapse/mediator"
)

func (b *builder) xslt(e *element) mediator.Mediator {
	x := &mediator.XSLT{
		Key:         e.field("key").required().value(),
		Stylesheets: &stylesheet.Cache{Registry: b.project.Registry, Locations: map[string]string{}},
		Source:      e.field("source").expression(),
		WholeBody:   e.name == "fastXSLT",
		Target:      e.attr("target"),
		Params:      namedValues(e, "property"),
	}
	e.has("useCache") // a reload is what reads a stylesheet again

	key, compileNow := x.Key.Literal()
	compileNow = compileNow && key != "" && b.resource(e, key) != nil
	for _, r := range e.children("resource") {
		x.Stylesheets.Locations[r.required("location")] = r.required("key")
		compileNow = b.resource(r, r.attr("key")) != nil && compileNow
	}
	if compileNow {
		if _, err := x.Stylesheets.Get(key); err != nil {
			b.reportStylesheetError(e, x.Stylesheets, key, err)
		}
	}
	return x
}

// reportStylesheetError points at the line of the stylesheet, if there is one.
func (b *builder) reportStylesheetError(e *element, cache *stylesheet.Cache, key string, err error) {
	located, ok := errors.AsType[*xslt.Error](err)
	if !ok || cache.Resource(located.Location) == nil {
		e.syntax("the stylesheet %s: %v", key, err)
		return
	}
	code := CodeInvalid
	if errors.Is(err, errors.ErrUnsupported) {
		code = CodeUnsupported
	}
	b.diagnostics = append(b.diagnostics, Diagnostic{
		File: cache.Resource(located.Location).Name, Line: located.Line,
		Severity: SeverityError, Code: code, Message: located.Err.Error(),
	})
}
