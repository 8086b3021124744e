package parser

import (
	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/urlparts"
	"github.com/esb/esb/synapse/mediator"
)

func (b *builder) rewrite(e *element) mediator.Mediator {
	rewrite := &mediator.Rewrite{From: e.attr("inProperty"), To: e.attr("outProperty")}
	for _, r := range e.children("rewriterule") {
		rule := mediator.RewriteRule{Condition: condition(r.child("condition"))}
		for _, action := range r.children("action") {
			rule.Actions = append(rule.Actions, rewriteAction(action))
		}
		rewrite.Rules = append(rewrite.Rules, rule)
	}
	return rewrite
}

func rewriteAction(e *element) mediator.RewriteAction {
	action := mediator.RewriteAction{
		Type:    e.field("type").choice("set", "set", "append", "prepend", "replace", "remove", "remove-query-param"),
		Part:    namedURLPart(e.field("fragment")),
		Resolve: e.field("resolve").boolean(false),
	}
	literal, hasLiteral := e.verbatim("value")
	action.Value = expr.Literal(literal)
	if path := e.field("xpath"); path.text != "" {
		action.Value = expr.FromExpr(path.expression())
	} else if !hasLiteral && action.Type != "remove" {
		e.invalid(`<action> needs the attribute "value" or "xpath"`)
	}
	if regex := e.regexField(); action.Type == "replace" {
		action.Regex = regex.required().regex()
	}
	switch whole := action.Part == urlparts.Full || action.Part == urlparts.Port; {
	case action.Type == "remove-query-param" && action.Part != urlparts.Query:
		e.invalid(`remove-query-param needs fragment="query"`)
	case whole && action.Type != "set" && action.Type != "remove":
		e.advice("as in Synapse, %s on the fragment %q sets all of it to the value", action.Type, urlparts.Names[action.Part])
		action.Type = "set"
	}
	return action
}
