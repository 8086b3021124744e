package mediator

import (
	"fmt"
	"strings"

	"github.com/esb/esb/internal/contract"
	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/jsontransform"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/synapse/message"
)

// JSONTransform makes the payload JSON, by conversion options, by a schema, or by both in that order.
type JSONTransform struct {
	Options *jsontransform.Options
	// Types, if set, corrects the payload, which must then pass the schema with the key SchemaKey.
	Types     Keyed[*jsontransform.Schema]
	SchemaKey expr.Value
	Compiler  *contract.Compiler
}

// Mediate leaves the payload as it was if it faults.
func (t *JSONTransform) Mediate(f *Flow) error {
	m := f.Message
	v, err := t.convert(m)
	if err == nil && t.Types != nil {
		v, err = t.correct(m, v)
	}
	if err != nil {
		return fmt.Errorf("jsontransform: %w", err)
	}
	m.SetJSONValue(v)
	return nil
}

func (t *JSONTransform) convert(m *message.Message) (any, error) {
	if t.Options != nil {
		if element, err := m.Payload(); err != nil {
			return nil, err
		} else if element != nil {
			return t.Options.Convert(element)
		}
	}
	v, err := m.JSON()
	return jsontree.Clone(v), err
}

func (t *JSONTransform) correct(m *message.Message, v any) (any, error) {
	types, err := t.Types(m)
	if err != nil {
		return nil, err
	}
	key, _, err := t.SchemaKey.Text(m)
	if err != nil {
		return nil, err
	}
	schema, err := t.Compiler.Compile([]string{key})
	if err != nil {
		return nil, err
	}
	v = types.Coerce(v)
	if problems := schema.CheckJSON(v); problems != nil {
		return nil, fmt.Errorf("the payload does not fit the schema: %s", strings.Join(problems, "; "))
	}
	return v, nil
}
