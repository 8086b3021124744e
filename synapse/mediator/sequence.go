package mediator

import (
	"fmt"

	"github.com/esb/esb/internal/expr"
)

// Sequence is a list of mediators.
type Sequence struct {
	Steps []Mediator
	// OnError handles a fault in Steps, or in whatever they enter.
	OnError *Sequence
}

// Mediate enters the sequence, for one that stands inside another.
func (s *Sequence) Mediate(f *Flow) error {
	f.Enter(s)
	return nil
}

// Named returns a sequence that runs the one with that key. The key is looked up for each message,
// and one that is not there is a fault.
func Named(key expr.Value) *Sequence {
	return &Sequence{Steps: []Mediator{Func(func(f *Flow) error {
		name, _, err := key.Text(f.Message)
		if err != nil {
			return err
		}
		s := f.library.Sequence(name)
		if s == nil {
			return fmt.Errorf("there is no sequence named %q", name)
		}
		return f.call(s)
	})}}
}
