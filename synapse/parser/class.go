package parser

import "github.com/esb/esb/synapse/mediator"

func (b *builder) class(e *element) mediator.Mediator {
	name := e.required("name")
	fn := b.options.Classes[name]
	if fn == nil {
		e.unsupported("the class %s is Java, which cannot run here; register a Go function under that name, as docs/embedding.md shows", name)
		return nil
	}
	return &mediator.Class{Func: fn, Properties: namedValues(e, "property")}
}
