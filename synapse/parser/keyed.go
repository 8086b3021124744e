package parser

import (
	"fmt"

	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/synapse/mediator"
)

// keyed compiles the resource that a key names: at load if the key is literal, and otherwise on first use.
// The config keeps compile, which must therefore not keep the builder.
func keyed[T any](key field, compile func(*registry.Resource) (T, error)) mediator.Keyed[T] {
	b, value := key.at.b, key.value()
	if name, literal := value.Literal(); literal && name != "" {
		if resource := b.resource(key.at, name); resource != nil {
			compiled, err := compile(resource)
			if err != nil {
				key.badExpression(fmt.Errorf("%s: %w", name, err))
			}
			return mediator.Fixed(compiled)
		}
	}
	return mediator.ByKey(value, b.project.Registry, compile)
}
