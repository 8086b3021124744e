package parser

import (
	"net/url"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/javaregex"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

type (
	routeCondition = func(m *message.Message) (bool, error)
	// routeSource gives the text that a condition looks at.
	routeSource = func(m *message.Message) (text string, set bool, err error)
)

func (b *builder) conditionalRouter(e *element) mediator.Mediator {
	r := &mediator.ConditionalRouter{ContinueAfter: e.field("continueAfter").boolean(false)}
	for _, route := range e.children("conditionalRoute") {
		r.Routes = append(r.Routes, mediator.Route{
			Condition:    soleCondition(route.requiredChild("condition")),
			Target:       b.splitTarget(route.requiredChild("target")),
			Break:        route.field("breakRoute").boolean(true),
			Asynchronous: route.field("asynchronous").boolean(false),
		})
	}
	return r
}

// router builds ESB 4's router, whose conditions are expressions.
func (b *builder) router(e *element) mediator.Mediator {
	r := &mediator.ConditionalRouter{ContinueAfter: e.field("continueAfter").boolean(false)}
	for _, route := range e.children("route") {
		source := route.field("expression").required().expression()
		condition := source.Bool
		if pattern := route.field("match"); pattern.text != "" {
			condition = matching(source.Text, pattern.regex())
		}
		r.Routes = append(r.Routes, mediator.Route{
			Condition: condition,
			Target:    b.splitTarget(route.requiredChild("target")),
			Break:     route.field("breakRouter").boolean(true),
		})
	}
	return r
}

// soleCondition builds the one condition that e holds.
func soleCondition(e *element) routeCondition {
	if e == nil {
		return nil
	}
	kids := e.rest()
	if len(kids) != 1 {
		e.invalid("<%s> needs exactly one of <match>, <equal>, <and>, <or> and <not>", e.name)
		e.skip()
		return nil
	}
	return buildCondition(kids[0])
}

func buildCondition(e *element) routeCondition {
	switch e.name {
	case "match":
		return matching(conditionSource(e), e.regexField().required().regex())
	case "equal":
		source := conditionSource(e)
		want, given := e.verbatim("value")
		if !given {
			e.required("value")
		}
		return func(m *message.Message) (bool, error) {
			text, set, err := source(m)
			return set && strings.EqualFold(text, want), err
		}
	case "not":
		negated := soleCondition(e)
		return func(m *message.Message) (bool, error) {
			holds, err := negated(m)
			return !holds, err
		}
	case "and", "or":
		var terms []routeCondition
		for _, kid := range e.rest() {
			terms = append(terms, buildCondition(kid))
		}
		decisive := e.name == "or"
		return func(m *message.Message) (bool, error) {
			for _, term := range terms {
				if holds, err := term(m); holds == decisive || err != nil {
					return decisive, err
				}
			}
			return !decisive, nil
		}
	}
	e.invalid("<%s> is not a condition%s", e.name, suggest(e.name, []string{"match", "equal", "and", "or", "not"}))
	e.skip()
	return nil
}

func matching(source routeSource, pattern *javaregex.Regexp) routeCondition {
	return func(m *message.Message) (bool, error) {
		text, set, err := source(m)
		if !set || err != nil {
			return false, err
		}
		return pattern.Matches(text)
	}
}

func conditionSource(e *element) routeSource {
	kind := e.field("type").choice("header", "header", "param", "url", "property", "soap")
	if kind == "url" {
		return urlPart(e.field("source").choice("", "protocol", "user", "host", "port", "path", "query", "ref", "full"))
	}
	source := e.field("source").required()
	name := source.text
	switch kind {
	case "soap":
		return source.expression().Text
	case "param":
		return func(m *message.Message) (string, bool, error) {
			for key, value := range message.QueryParams(m.To) {
				if key == name {
					return value, true, nil
				}
			}
			return "", false, nil
		}
	}
	scope := message.Default
	if kind == "header" {
		scope = message.Transport
	}
	return func(m *message.Message) (string, bool, error) {
		value := m.Property(scope, name)
		return expr.Stringify(value), value != nil, nil
	}
}

func urlPart(part string) routeSource {
	return func(m *message.Message) (string, bool, error) {
		if part == "" || part == "full" {
			return m.To, true, nil
		}
		u, notURL := url.Parse(m.To)
		if notURL != nil {
			return "", false, nil //nolint:nilerr // it has no such part
		}
		text := map[string]string{
			"protocol": u.Scheme, "user": u.User.String(), "host": u.Hostname(), "port": u.Port(),
			"path": u.Path, "query": u.RawQuery, "ref": u.Fragment,
		}[part]
		return text, text != "", nil
	}
}
