package parser

import (
	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/synapse/mediator"
)

// steps builds the children that are not yet taken as a list of mediators. A nil element gives nil.
func (b *builder) steps(e *element) *mediator.Sequence {
	if e == nil {
		return nil
	}
	s, from := &mediator.Sequence{}, []*element{}
	for _, kid := range e.rest() {
		if step := b.mediator(kid); step != nil {
			s.Steps, from = append(s.Steps, step), append(from, kid)
		}
	}
	b.noteSites(s.Steps, from)
	return s
}

// sequence builds an element that is a sequence: its mediators and its onError, or the one that its key names.
// A nil element gives nil.
func (b *builder) sequence(e *element) *mediator.Sequence {
	if e == nil {
		return nil
	}
	var s *mediator.Sequence
	if key := e.field("key"); key.text != "" {
		s = b.sequenceByKey(key)
	} else {
		s = b.steps(e)
	}
	e.has("name")
	s.OnError = b.sequenceByKey(e.field("onError"))
	return s
}

// sequenceByKey returns what runs the sequence that a setting names, or nil if the setting is absent.
func (b *builder) sequenceByKey(key field) *mediator.Sequence {
	if key.text == "" {
		return nil
	}
	value := key.value()
	if name, static := value.Literal(); static {
		b.expect(key.at, "sequence", registry.Normal(name))
	}
	return mediator.Named(value)
}

// sequenceOf takes a sequence that e gives either by key, in an attribute, or inline, in a child of the same name.
func (b *builder) sequenceOf(e *element, name string) *mediator.Sequence {
	if key := e.field(name); key.text != "" {
		if inline := e.child(name); inline != nil {
			inline.skip()
			if len(inline.elements()) > 0 {
				inline.ignored("<%s> has no effect, since the attribute names another sequence", name)
			}
		}
		return b.sequenceByKey(key)
	}
	return b.sequence(e.child(name))
}

func (b *builder) nestedSequence(e *element) mediator.Mediator { return b.sequence(e) }

func (b *builder) topSequence(e *element) { b.namedSequence(e, e.ownName()) }

func (b *builder) namedSequence(e *element, key string) {
	s := b.steps(e)
	s.OnError = b.sequenceByKey(e.field("onError"))
	if b.declare(e, "sequence", registry.Normal(key)) {
		b.config.Library.AddSequence(key, s)
	}
}

func (b *builder) direction(e *element) mediator.Mediator {
	return &mediator.Direction{Response: e.name == "out", Body: b.steps(e)}
}

func (b *builder) filter(e *element) mediator.Mediator {
	f := &mediator.Filter{}
	switch {
	case e.attr("xpath") != "":
		f.Source = e.field("xpath").expression()
	case e.attr("source") != "" && e.has("regex"):
		f.Source, f.Regex = e.field("source").expression(), e.regexField().regex()
	default:
		e.invalid(`<filter> needs "xpath", or both "source" and "regex"`)
	}
	then, otherwise := e.child("then"), e.child("else")
	if then == nil {
		f.Then = b.steps(e)
	} else {
		f.Then = b.branch(then)
	}
	f.Else = b.branch(otherwise)
	return f
}

// branch builds an element that holds mediators, or names a sequence in its "sequence" attribute.
func (b *builder) branch(e *element) *mediator.Sequence {
	if e != nil && e.attr("sequence") != "" {
		return b.sequenceByKey(e.field("sequence"))
	}
	return b.steps(e)
}

func (e *element) regexField() field {
	text, _ := e.verbatim("regex")
	return field{text, "regex", e}
}

func (b *builder) switchMediator(e *element) mediator.Mediator {
	s := &mediator.Switch{Source: e.field("source").required().expression(), Default: b.steps(e.child("default"))}
	for _, c := range e.children("case") {
		if !c.has("regex") {
			c.required("regex")
		}
		s.Cases = append(s.Cases, mediator.Case{Regex: c.regexField().regex(), Body: b.steps(c)})
	}
	return s
}

func (b *builder) throwError(e *element) mediator.Mediator {
	return &mediator.ThrowError{Type: e.required("type"), Message: e.field("errorMessage").required().value()}
}
