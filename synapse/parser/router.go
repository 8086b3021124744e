package parser

import (
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

func (b *builder) conditionalRouter(e *element) mediator.Mediator {
	r := &mediator.ConditionalRouter{ContinueAfter: e.field("continueAfter").boolean(false)}
	for _, route := range e.children("conditionalRoute") {
		r.Routes = append(r.Routes, mediator.Route{
			Condition:    routeCondition(route.requiredChild("condition")),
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
		holds := source.Bool
		if pattern := route.field("match"); pattern.text != "" {
			holds = onTo(textOf(source).Satisfies(pattern.regex().Matches))
		}
		r.Routes = append(r.Routes, mediator.Route{
			Condition: holds,
			Target:    b.splitTarget(route.requiredChild("target")),
			Break:     route.field("breakRouter").boolean(true),
		})
	}
	return r
}

func routeCondition(e *element) func(*message.Message) (bool, error) {
	if e != nil && len(e.elements()) != 1 {
		e.invalid("<%s> needs exactly one of <match>, <equal>, <and>, <or> and <not>", e.name)
		e.skip()
		return nil
	}
	return onTo(condition(e))
}

func onTo(c mediator.Condition) func(*message.Message) (bool, error) {
	return func(m *message.Message) (bool, error) { return c(m, m.Address("To")) }
}
