package parser

import (
	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

func (b *builder) makeFault(e *element) mediator.Mediator {
	k := &mediator.MakeFault{Version: message.SOAP11, Node: e.childField("node").text, Role: e.childField("role").text}
	switch e.field("version").choice("", "soap11", "soap12", "pox") {
	case "soap12":
		k.Version = message.SOAP12
	case "pox":
		k.Version = message.POX
	case "":
		k.SameVersion = true
	}
	if response := e.field("response"); response.text != "" {
		k.Response = new(response.boolean(false))
	}
	part := e.requiredChild
	if k.Version == message.POX {
		part = e.child
	}
	if code := part("code"); code != nil {
		k.Code, k.Namespaces = code.requiredValue(), xmltree.Namespaces(code.node)
	}
	if reason := part("reason"); reason != nil {
		k.Reason = reason.requiredValue()
	}
	if detail := e.child("detail"); detail != nil {
		value, found := detail.valueOrExpression()
		if !found {
			value, k.DetailElements = expr.Literal(detail.text()), detail.inline()
		}
		k.Detail = &value
	}
	return k
}
