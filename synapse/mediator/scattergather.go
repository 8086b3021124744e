package mediator

import (
	"fmt"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// ScatterGather runs each sequence on a copy of the message, and goes on with what they return.
type ScatterGather struct {
	Sequences   []*Sequence
	Parallelism int
	// Expression selects what a branch returns.
	Expression *expr.Expr
	// Condition, if set, leaves out the branches for which it is false.
	Condition  *expr.Expr
	Completion Completion
	Result     Result
}

// Mediate starts the branches.
func (s *ScatterGather) Mediate(f *Flow) error {
	template, err := f.Message.Clone()
	if err != nil {
		return err
	}
	j := &forkJoin{
		parts: len(s.Sequences), parallelism: s.Parallelism, completion: s.Completion,
		begin: func(_ *message.Message, i int) (*Sequence, error) { return s.Sequences[i], nil },
		pick:  s.pick, resume: s.resume,
	}
	return j.run(f, template)
}

func (s *ScatterGather) pick(m *message.Message) (p piece, keep bool, err error) {
	if s.Condition != nil {
		if keep, err = s.Condition.Bool(m); !keep || err != nil {
			return p, false, err
		}
	}
	if s.Result.Element == "" {
		p.value, _, err = s.Expression.JSON(m)
		return p, true, err
	}
	nodes, err := s.Expression.Nodes(m)
	if err != nil {
		return p, false, err
	}
	// ${payload} is the Body itself.
	if env, _ := m.Envelope(); len(nodes) == 1 && nodes[0] == message.SOAPBody(env) {
		body := nodes[0]
		nodes = nil
		for el := range xmltree.Elements(body) {
			nodes = append(nodes, el)
		}
	}
	if p.nodes = elementCopies(nodes); len(p.nodes) == 0 {
		return p, false, fmt.Errorf("%s selects no element to gather", s.Expression)
	}
	return p, true, nil
}

func (s *ScatterGather) resume(f *Flow, pieces []piece, last *message.Message) error {
	if s.Result.Variable == "" && last != nil {
		f.Message = last
	}
	return s.Result.store(f.Message, pieces)
}
