package mediator

import (
	"fmt"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/script"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// Script runs JavaScript. A result of false stops the flow, unless the result has a target.
type Script struct {
	// Programs are the includes and then the script itself.
	Programs []Keyed[*script.Program]
	// Call has the settings that are the same for every message.
	Call script.Call
	// Arguments follow mc in the call of the function. Only their values and types count.
	Arguments []*Property
	// Target is where the function's result goes: "", body, variable or none.
	Target, Variable string
}

// Mediate runs the script.
func (s *Script) Mediate(f *Flow) error {
	result, err := s.run(f.Message)
	switch {
	case err != nil:
	case s.Target == "body":
		err = setResultPayload(f.Message, result)
	case s.Target == "variable":
		err = f.Message.SetProperty(message.Variables, s.Variable, result)
	case s.Target == "" && result == false:
		f.Stop()
	}
	if err != nil {
		return fmt.Errorf("script: %w", err)
	}
	return nil
}

func (s *Script) run(m *message.Message) (any, error) {
	call := s.Call
	for _, keyed := range s.Programs {
		program, err := keyed(m)
		if err != nil {
			return nil, err
		}
		call.Programs = append(call.Programs, program)
	}
	for _, argument := range s.Arguments {
		value, err := argument.value(m)
		if err != nil {
			return nil, err
		}
		call.Arguments = append(call.Arguments, value)
	}
	return call.Run(m)
}

func setResultPayload(m *message.Message, result any) error {
	if element, ok := result.(*xmltree.Node); ok {
		if err := m.SetXML(element); err != nil {
			return err
		}
	} else if v, ok := asContainer(m, result); ok {
		m.SetJSONValue(v)
	} else if text, ok := result.(string); ok {
		m.SetJSON(jsontree.Append(nil, text))
	} else if result != nil {
		m.SetJSONValue(asJSON(m, expr.Stringify(result), false))
	}
	return allowBody(m)
}
