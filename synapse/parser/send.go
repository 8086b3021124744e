package parser

import (
	"fmt"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

func (b *builder) send(e *element) mediator.Mediator {
	s := &mediator.Send{}
	s.Endpoint, s.Implicit = b.destination(e)
	e.has("buildmessage") // a body is parsed whenever something needs it
	if key := e.field("receive"); key.text != "" {
		receive := key.value()
		if name, static := receive.Literal(); static {
			b.expect(e, "sequence", registry.Normal(name))
		}
		s.Receive = &receive
	}
	return s
}

// destination is a mediator's <endpoint> or, if it has none, the message's own To.
func (b *builder) destination(e *element) (to endpoint.Endpoint, implicit bool) {
	if inline := e.child("endpoint"); inline != nil {
		return b.endpoint(inline), false
	}
	return b.defaultEndpoint(e), true
}

func (b *builder) call(e *element) mediator.Mediator {
	c := &mediator.Call{Blocking: e.field("blocking").boolean(false)}
	c.Endpoint, _ = b.destination(e)
	if source := e.child("source"); source != nil {
		c.Source, c.ContentType = callSource(source), source.attr("contentType")
	}
	if target := e.child("target"); target != nil {
		name := field{target.text(), "the name to store the response under", target}
		switch target.field("type").choice("body", "body", "property", "variable") {
		case "property":
			c.Keep = mediator.KeepIn(message.Default, name.required().text)
		case "variable":
			c.Keep = mediator.KeepIn(message.Variables, name.required().text)
		}
		c.Aside = c.Keep != nil
	}
	return c
}

func callSource(e *element) *expr.Value {
	text := field{e.text(), "source", e}
	switch e.field("type").choice("body", "body", "custom", "inline", "property", "variable") {
	case "body":
		return nil
	case "inline":
		if nodes := e.inline(); len(nodes) > 0 {
			text.text = xmltree.String(nodes[0])
		}
		literal := expr.Literal(text.text)
		return &literal
	case "property":
		text.text = "$ctx:" + text.required().text
	case "variable":
		text.text = fmt.Sprintf("${vars[%q]}", text.required().text)
	}
	value := expr.FromExpr(text.required().expression())
	return &value
}
