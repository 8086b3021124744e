package mediator

import (
	"fmt"
	"sync"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/synapse/message"
)

// Keyed gives what a mediator works with, such as a template or a script, for one message.
type Keyed[T any] func(m *message.Message) (T, error)

// Fixed is the Keyed that needs no key.
func Fixed[T any](v T) Keyed[T] { return func(*message.Message) (T, error) { return v, nil } }

// ByKey looks a key up for each message, and compiles each resource once.
func ByKey[T any](key expr.Value, items *registry.Registry, compile func(*registry.Resource) (T, error)) Keyed[T] {
	var compiled sync.Map // by resource, so no larger than the registry
	return func(m *message.Message) (v T, err error) {
		name, _, err := key.Text(m)
		if err != nil {
			return v, err
		}
		resource := items.Lookup(name)
		if resource == nil {
			return v, fmt.Errorf("there is no local entry or registry item %.200q", name)
		}
		if known, ok := compiled.Load(resource); ok {
			v, _ = known.(T)
			return v, nil
		}
		if v, err = compile(resource); err != nil {
			return v, fmt.Errorf("%s: %w", name, err)
		}
		compiled.Store(resource, v)
		return v, nil
	}
}
