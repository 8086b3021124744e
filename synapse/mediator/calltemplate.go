package mediator

import (
	"fmt"
	"slices"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// Template is a sequence with parameters.
type Template struct {
	Parameters []Parameter
	Body       *Sequence
}

// Parameter is one of a template's.
type Parameter struct {
	Name      string
	Mandatory bool
	// Default is nil for none.
	Default any
}

// CallTemplate runs a template.
type CallTemplate struct {
	Target    expr.Value
	Arguments []Argument
	OnError   *Sequence
}

// Argument is a <with-param>.
type Argument struct {
	NamedValue
	// Lazy, written {{expression}}, has the value worked out at each use rather than on entry.
	Lazy bool
}

// Mediate enters the template with its arguments.
func (c *CallTemplate) Mediate(f *Flow) error {
	f.Enter(&Sequence{OnError: c.OnError})
	m := f.Message
	name, _, err := c.Target.Text(m)
	if err != nil {
		return err
	}
	template := f.library.Template(name)
	if template == nil {
		return fmt.Errorf("there is no template named %q", name)
	}
	bound := make(arguments, len(template.Parameters))
	for _, p := range template.Parameters {
		if bound[p.Name], err = c.bind(p, m); err != nil {
			return err
		}
	}
	if err := f.call(template.Body); err != nil {
		return err
	}
	f.stack[len(f.stack)-1].params = bound
	return nil
}

func (c *CallTemplate) bind(p Parameter, m *message.Message) (any, error) {
	i := slices.IndexFunc(c.Arguments, func(a Argument) bool { return a.Name == p.Name })
	switch {
	case i < 0 && p.Default == nil && p.Mandatory:
		return nil, errorcodes.Errorf(errorcodes.MissingParameter, "The template parameter %s is missing", p.Name)
	case i < 0:
		return p.Default, nil
	case c.Arguments[i].Lazy:
		return lazyArgument{c.Arguments[i].Value.Expr(), m.Params}, nil
	}
	return c.Arguments[i].Value.TextValue(m)
}

type arguments map[string]any

// lazyArgument sees its caller's arguments, so that it can pass one on and never refers to itself.
type lazyArgument struct {
	expression *expr.Expr
	caller     message.Params
}

func (a arguments) Param(m *message.Message, name string) (any, bool, error) {
	value := a[name]
	lazy, isLazy := value.(lazyArgument)
	if !isLazy {
		return value, value != nil, nil
	}
	defer func(own message.Params) { m.Params = own }(m.Params)
	m.Params = lazy.caller
	value, err := lazy.expression.Eval(m)
	return value, true, err
}
