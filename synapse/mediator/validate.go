package mediator

import (
	"strings"

	"github.com/esb/esb/internal/contract"
	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// Validate checks a message against XML Schemas or JSON Schemas. Breaking them is no fault: it runs OnFail.
type Validate struct {
	Keys     []expr.Value
	Compiler *contract.Compiler
	// Source picks the part to check. Nil is the whole payload.
	Source *expr.Expr
	OnFail *Sequence
}

// Mediate validates. In WSO2's dialect the flow goes on after an OnFail that does not end it; in Apache's it ends.
func (v *Validate) Mediate(f *Flow) error {
	m := f.Message
	keys, err := texts(m, v.Keys)
	if err != nil {
		return err
	}
	c, err := v.Compiler.Compile(keys)
	if err != nil {
		return err
	}
	check := v.checkXML
	if c.WantsJSON(m.IsJSON()) {
		check = v.checkJSON
	}
	problems, err := check(m, c)
	if err != nil || len(problems) == 0 {
		return err
	}
	m.Set("ERROR_MESSAGE", problems[0])
	m.Set("ERROR_DETAIL", strings.Join(problems, "\n"))
	if f.library.apache {
		f.Stop()
	}
	f.Enter(v.OnFail)
	return nil
}

func (v *Validate) checkXML(m *message.Message, c *contract.Contract) ([]string, error) {
	if v.Source == nil {
		payload, err := m.Payload()
		return c.CheckXML(payload), err
	}
	nodes, err := v.Source.Nodes(m)
	if err != nil || len(nodes) == 0 || nodes[0].Type != xmltree.ElementNode {
		return v.nothingToCheck(), err
	}
	return c.CheckXML(nodes[0]), nil
}

func (v *Validate) checkJSON(m *message.Message, c *contract.Contract) ([]string, error) {
	if v.Source == nil {
		value, err := m.JSON()
		return c.CheckJSON(value), err
	}
	value, found, err := v.Source.JSON(m)
	if err != nil || !found {
		return v.nothingToCheck(), err
	}
	return c.CheckJSON(value), nil
}

func (v *Validate) nothingToCheck() []string {
	return []string{"source: " + v.Source.String() + " selects nothing to validate"}
}

// texts evaluates each value. One that is not set is "".
func texts(m *message.Message, values []expr.Value) ([]string, error) {
	list := make([]string, len(values))
	for i, value := range values {
		var err error
		if list[i], _, err = value.Text(m); err != nil {
			return nil, err
		}
	}
	return list, nil
}
