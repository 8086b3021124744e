package mediator

import (
	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/javaregex"
)

// Switch runs the first case whose regex matches the whole of Source's text, or else Default.
type Switch struct {
	Source  *expr.Expr
	Cases   []Case
	Default *Sequence
}

// Case is one branch of a Switch.
type Case struct {
	Regex *javaregex.Regexp
	Body  *Sequence
}

// Mediate enters one of the branches.
func (s *Switch) Mediate(f *Flow) error {
	text, set, err := s.Source.Text(f.Message)
	if err != nil {
		return err
	}
	for i := 0; set && i < len(s.Cases); i++ {
		matches, err := s.Cases[i].Regex.Matches(text)
		if err != nil {
			return err
		}
		if matches {
			f.Enter(s.Cases[i].Body)
			return nil
		}
	}
	f.Enter(s.Default)
	return nil
}
