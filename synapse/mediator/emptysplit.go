package mediator

import "slices"

// none handles a split that has no parts. Its aggregate, wherever the parts would have met it,
// completes with nothing. If there is none to be found, the flow ends, and the client gets its 202.
func (s Split) none(f *Flow, targets ...Target) error {
	if s.ContinueParent {
		return nil
	}
	f.called = true
	for _, t := range targets {
		if steps := s.skipToAggregate(t.Sequence); steps != nil {
			f.then(steps...)
			return nil
		}
	}
	for i := len(f.stack) - 1; i >= 0; i-- {
		if f.stack[i].steps = s.skipToAggregate(&Sequence{Steps: f.stack[i].steps}); f.stack[i].steps != nil {
			return nil
		}
	}
	if steps := s.skipToAggregate(f.service.Out); steps != nil {
		return f.enterResponseFlow(&Sequence{Steps: steps})
	}
	return nil
}

// skipToAggregate returns the steps of seq from the split's aggregate on, or nil if it is not among them.
// Of the steps before it only properties are kept, since one of them may be the enclosing element.
func (s Split) skipToAggregate(seq *Sequence) (steps []Mediator) {
	if seq == nil {
		return nil
	}
	for i, step := range seq.Steps {
		var found []Mediator
		switch step := step.(type) {
		case *Property:
			steps = append(steps, step)
		case *Sequence:
			if found = s.skipToAggregate(step); found == nil && setsOnlyProperties(step) {
				steps = append(steps, step)
			}
		case *Direction:
			if found = s.skipToAggregate(step.Body); found != nil && step.Response {
				out := &Sequence{Steps: found}
				found = []Mediator{Func(func(f *Flow) error { return f.enterResponseFlow(out) })}
			}
		case *Aggregate:
			if step.ID == s.ID || step.ID == "" {
				found = []Mediator{Func(func(f *Flow) error { return step.complete(f, nil) })}
			}
		}
		if found != nil {
			return slices.Concat(steps, found, seq.Steps[i+1:])
		}
	}
	return nil
}

func setsOnlyProperties(s *Sequence) bool {
	return !slices.ContainsFunc(s.Steps, func(step Mediator) bool {
		_, isProperty := step.(*Property)
		return !isProperty
	})
}
