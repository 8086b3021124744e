package parser

import (
	"slices"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/spelling"
	"github.com/esb/esb/internal/urlparts"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

// condition builds the test inside a <condition>. It is nil if there is no such element, or it is empty.
func condition(e *element) mediator.Condition {
	if e == nil || len(e.elements()) == 0 {
		return nil
	}
	first := e.elements()[0]
	first.taken = true
	return evaluator(first)
}

func evaluator(e *element) mediator.Condition {
	switch e.name {
	case "equal":
		want, ok := e.verbatim("value")
		if !ok {
			e.required("value")
		}
		return subject(e).Satisfies(func(text string) (bool, error) { return strings.EqualFold(text, want), nil })
	case "match":
		return subject(e).Satisfies(e.regexField().required().regex().Matches)
	case "and", "or", "not":
		var operands []mediator.Condition
		for _, operand := range e.rest() {
			operands = append(operands, evaluator(operand))
		}
		switch {
		case len(operands) == 0 || e.name == "not" && len(operands) > 1:
			e.invalid("<%s> has the wrong number of conditions in it", e.name)
		case e.name == "and":
			return mediator.AllOf(operands...)
		case e.name == "or":
			return mediator.AnyOf(operands...)
		default:
			return mediator.Not(operands[0])
		}
	default:
		e.invalid("<%s> is not a condition%s", e.name, spelling.Suggest(e.name, []string{"match", "equal", "and", "or", "not"}))
		e.skip()
	}
	return nil
}

func subject(e *element) mediator.Subject {
	kind, source := e.field("type").choice("header", "header", "param", "url", "property", "soap"), e.field("source")
	if kind == "url" {
		return mediator.URLPart(namedURLPart(source))
	}
	name, scope := source.required().text, message.Transport
	switch kind {
	case "param":
		return mediator.QueryParam(name)
	case "soap":
		return textOf(source.expression())
	case "property":
		scope = message.Default
	}
	return func(m *message.Message, _ string) (string, bool, error) {
		value := m.Property(scope, name)
		return expr.Stringify(value), value != nil, nil
	}
}

func namedURLPart(f field) urlparts.Part {
	return urlparts.Part(slices.Index(urlparts.Names, f.choice("full", urlparts.Names...)))
}

func textOf(source *expr.Expr) mediator.Subject {
	return func(m *message.Message, _ string) (string, bool, error) { return source.Text(m) }
}
