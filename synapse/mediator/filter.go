package mediator

import (
	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/javaregex"
	"github.com/esb/esb/synapse/message"
)

// Filter runs Then if its condition holds, and Else otherwise.
type Filter struct {
	Source *expr.Expr
	// Regex must match the whole of Source's text. Without one, Source is itself the condition.
	Regex      *javaregex.Regexp
	Then, Else *Sequence
}

// Mediate enters one of the branches.
func (c *Filter) Mediate(f *Flow) error {
	holds, err := c.test(f.Message)
	switch {
	case err != nil:
		return err
	case holds:
		f.Enter(c.Then)
	default:
		f.Enter(c.Else)
	}
	return nil
}

func (c *Filter) test(m *message.Message) (bool, error) {
	if c.Regex == nil {
		return c.Source.Bool(m)
	}
	text, set, err := c.Source.Text(m)
	if err != nil || !set {
		return false, err
	}
	return c.Regex.Matches(text)
}

// Direction is <in> or <out>: a sequence for requests alone, or for responses alone.
type Direction struct {
	Response bool
	Body     *Sequence
}

// Mediate enters the body if the message goes that way.
func (d *Direction) Mediate(f *Flow) error {
	if f.isResponse() == d.Response {
		f.Enter(d.Body)
	}
	return nil
}
