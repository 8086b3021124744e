package mediator

import (
	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/synapse/errorcodes"
)

// ThrowError raises a fault whose ERROR_CODE is Type.
type ThrowError struct {
	Type    string
	Message expr.Value
}

// Mediate always fails.
func (t *ThrowError) Mediate(f *Flow) error {
	text, _, err := t.Message.Text(f.Message)
	if err != nil {
		return err
	}
	return &errorcodes.Error{Type: t.Type, Message: text}
}
