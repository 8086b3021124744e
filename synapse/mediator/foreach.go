package mediator

import (
	"fmt"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// ForEach is <foreach expression>. It runs a sequence on each item in turn, in the one message, and puts the results
// where the items were.
type ForEach struct {
	// ID is the prefix of the properties that it sets.
	ID         string
	Expression *expr.Expr
	Sequence   *Sequence
	// ContinueOnFailure leaves an item as it was if its turn fails, and goes on to the next.
	ContinueOnFailure bool
}

// Mediate runs the loop.
func (e *ForEach) Mediate(f *Flow) error {
	original, err := f.Message.Clone()
	if err != nil {
		return err
	}
	found, err := selectItems(e.Expression, original)
	if err != nil {
		return err
	}
	env, err := original.Envelope()
	if err != nil {
		return err
	}
	e.set(f.Message, "FOREACH_ORIGINAL_MESSAGE", env)
	e.set(f.Message, "FOREACH_COUNTER", int64(0))
	if found.count() == 0 {
		return nil
	}
	pieces, goOn, err := e.loop(f, found)
	if err != nil || !goOn {
		f.Stop()
		return err
	}
	if err := f.Message.CopyBody(original); err != nil {
		return err
	}
	return replaceItems(f.Message, e.Expression, found, pieces)
}

func (e *ForEach) set(m *message.Message, name string, value any) {
	if e.ID != "" {
		name = e.ID + "_" + name
	}
	m.Set(name, value)
}

func (e *ForEach) loop(f *Flow, found items) (pieces []piece, goOn bool, err error) {
	for i := range found.count() {
		if err := f.Message.Context().Err(); err != nil {
			return nil, false, err
		}
		if err := found.load(f.Message, i); err != nil {
			return nil, false, err
		}
		turn := f.aside(f.Message, e.Sequence)
		if !e.ContinueOnFailure {
			turn.Run()
		} else if err := turn.runSteps(); err != nil {
			f.logFault(errorcodes.From(err))
			e.set(f.Message, "FOREACH_COUNTER", int64(i+1))
			continue
		}
		if !turn.finished && !turn.dropped {
			return nil, false, nil
		}
		f.Message = turn.Message
		p, err := payloadPiece(f.Message, found.isJSON)
		if err != nil {
			return nil, false, err
		}
		p.index = i
		pieces = append(pieces, p)
		e.set(f.Message, "FOREACH_COUNTER", int64(i+1))
		if turn.dropped && !e.ContinueOnFailure {
			break
		}
	}
	return pieces, true, nil
}

// aside returns a branch that runs s on m and nothing more, but has f's fault handlers.
// It is marked as finished if it gets to the end of s.
func (f *Flow) aside(m *message.Message, s *Sequence) *Flow {
	b := f.Branch(m)
	b.Stop()
	b.then(Func(func(b *Flow) error {
		b.finished = true
		return nil
	}))
	b.Enter(s)
	return b
}

// ForEachCollection is <foreach collection>. It runs a sequence on a copy of the message for each item.
type ForEachCollection struct {
	Collection  *expr.Expr
	Sequence    *Sequence
	Parallelism int
	// Counter, if set, is the variable that holds the item's index, from 0.
	Counter string
	// Result, if set, takes the results. Otherwise they replace the items.
	Result *Result
	// Detached lets the message go on as it is, without the results.
	Detached bool
}

// Mediate starts the branches.
func (e *ForEachCollection) Mediate(f *Flow) error {
	found, err := selectItems(e.Collection, f.Message)
	switch {
	case err != nil:
		return err
	case found.single:
		return fmt.Errorf("%s is not an array", e.Collection)
	case found.count() == 0 && e.Result != nil:
		return e.Result.store(f.Message, nil)
	case found.count() == 0:
		return nil
	}
	template, err := emptied(f.Message)
	if err != nil {
		return err
	}
	found.own()
	begin := func(m *message.Message, i int) (*Sequence, error) {
		if e.Counter != "" {
			if err := m.SetProperty(message.Variables, e.Counter, int64(i)); err != nil {
				return nil, err
			}
		}
		return e.Sequence, found.load(m, i)
	}
	if e.Detached {
		branches := f.Branch(template)
		branches.Stop()
		return fanOut{parts: found.count(), parallelism: e.Parallelism, parentGoesOn: true, begin: func(b *Flow, i int) error {
			s, err := begin(b.Message, i)
			b.Enter(s)
			return err
		}}.run(branches)
	}
	j := &forkJoin{parts: found.count(), parallelism: e.Parallelism, begin: begin}
	j.pick = func(m *message.Message) (piece, bool, error) {
		p, err := payloadPiece(m, e.Result == nil && found.isJSON || e.Result != nil && e.Result.Element == "")
		return p, true, err
	}
	j.resume = func(f *Flow, pieces []piece, _ *message.Message) error {
		if e.Result != nil {
			return e.Result.store(f.Message, pieces)
		}
		return replaceItems(f.Message, e.Collection, found, pieces)
	}
	return j.run(f, template)
}

func payloadPiece(m *message.Message, asJSON bool) (p piece, err error) {
	if asJSON {
		p.value, err = m.JSON()
		return p, err
	}
	payload, err := m.Payload()
	if payload != nil {
		p.nodes = []*xmltree.Node{xmltree.Clone(payload)}
	}
	return p, err
}
