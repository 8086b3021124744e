package parser

import (
	"math"
	"strconv"
	"time"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/mediator"
)

func (b *builder) iterate(e *element) mediator.Mediator {
	it := &mediator.Iterate{
		Split:           e.split(),
		Expression:      e.field("expression").required().expression(),
		PreservePayload: e.field("preservePayload").boolean(false),
		AttachPath:      e.field("attachPath").expression(),
		Target:          b.splitTarget(e.requiredChild("target")),
	}
	switch {
	case it.AttachPath == nil || it.Expression == nil:
	case !it.PreservePayload:
		e.invalid(`attachPath needs preservePayload="true"`)
	case (it.AttachPath.Language() == expr.JSONPath) != (it.Expression.Language() == expr.JSONPath) &&
		it.AttachPath.Language() != expr.Dollar && it.Expression.Language() != expr.Dollar:
		e.invalid("expression and attachPath must both be XPath or both be json-eval")
	}
	b.later(func() { it.Stores = b.mayStore(e) })
	return it
}

func (b *builder) clone(e *element) mediator.Mediator {
	c := &mediator.Clone{Split: e.split(), Iterations: e.field("iterations").count()}
	b.later(func() { c.Stores = b.mayStore(e) })
	for _, target := range e.children("target") {
		c.Targets = append(c.Targets, b.splitTarget(target))
	}
	if c.Iterations != nil && len(c.Targets) != 1 {
		e.invalid("iterations needs exactly one <target>")
	}
	return c
}

func (e *element) split() mediator.Split {
	return mediator.Split{
		ID:             e.attr("id"),
		Parallelism:    e.parallelism(!e.field("sequential").boolean(false)),
		ContinueParent: e.field("continueParent").boolean(false),
	}
}

func (e *element) parallelism(parallel bool) int {
	if !parallel {
		return 1
	}
	const most = 10_000
	return e.field("esb:parallelism").integer(mediator.DefaultParallelism, 2, most)
}

// count is a number of messages or an {expression} that gives one. It is nil if absent.
func (f field) count() *expr.Value {
	if f.text == "" {
		return nil
	}
	v := f.value()
	if text, static := v.Literal(); static && text != "" {
		if n, err := strconv.ParseFloat(text, 64); err != nil || math.IsNaN(n) {
			f.wrong("a number or an {expression}")
		}
	}
	return &v
}

// splitTarget builds a <target>, which has a sequence or else an endpoint, each inline or by key.
func (b *builder) splitTarget(e *element) mediator.Target {
	if e == nil {
		return mediator.Target{}
	}
	t := mediator.Target{To: e.attr("to"), Action: e.attr("soapAction")}
	// Here what is inline comes first, and many configs have sequence="anon" beside it.
	sequenceKey, endpointKey := e.field("sequence"), e.attr("endpoint")
	if t.Sequence = b.sequence(e.child("sequence")); t.Sequence == nil {
		t.Sequence = b.sequenceByKey(sequenceKey)
	}
	if t.Sequence != nil {
		return t
	}
	send := &mediator.Send{}
	if inline := e.child("endpoint"); inline != nil {
		send.Endpoint = b.endpoint(inline)
	} else if endpointKey != "" {
		send.Endpoint = b.endpoint(e.standIn("endpoint", "key", endpointKey))
	} else {
		e.advice("<target> has neither a sequence nor an endpoint, so its messages go nowhere")
		return t
	}
	t.Sequence = &mediator.Sequence{Steps: []mediator.Mediator{send}}
	return t
}

// standIn returns an element with one attribute, as if it were written in e, for what an attribute of e is short for.
func (e *element) standIn(name, attribute, value string) *element {
	node := xmltree.NewElement("", name, synapseNS)
	node.LineNumber = e.node.LineNumber
	if attribute != "" {
		xmltree.SetAttr(node, attribute, value)
	}
	return e.wrap(node)
}

func (b *builder) aggregate(e *element) mediator.Mediator {
	a := &mediator.Aggregate{ID: e.attr("id")}
	if on := e.child("correlateOn"); on != nil {
		a.CorrelateOn = on.field("expression").expression()
	}
	if condition := e.child("completeCondition"); condition != nil {
		a.Completion.Timeout = condition.field("timeout").timeout(time.Second)
		if count := condition.child("messageCount"); count != nil {
			a.Completion.Min, a.Completion.Max = count.field("min").count(), count.field("max").count()
		}
	}
	if done := e.requiredChild("onComplete"); done != nil {
		a.Expression = done.field("expression").expression()
		a.Enclosing = done.attr("enclosingElementProperty")
		a.Merge = done.field("aggregateElementType").choice("root", "root", "child") == "child"
		a.OnComplete = b.branch(done)
	}
	return a
}

// timeout is a duration for which -1, like 0, means none.
func (f field) timeout(unit time.Duration) time.Duration {
	if f.text == "-1" {
		return 0
	}
	return f.duration(0, unit)
}

func (b *builder) forEach(e *element) mediator.Mediator {
	body := b.sequenceOf(e, "sequence")
	if body == nil {
		e.invalid("<foreach> needs a <sequence>")
	}
	if e.attr("collection") == "" {
		return &mediator.ForEach{
			ID: e.attr("id"), Expression: e.field("expression").required().expression(), Sequence: body,
			ContinueOnFailure: e.field("continueLoopOnFailure").boolean(false),
		}
	}
	e.has("version")
	each := &mediator.ForEachCollection{
		Collection: e.field("collection").expression(), Sequence: body,
		Parallelism: e.parallelism(e.field("parallel-execution").boolean(true)),
		Counter:     e.attr("counter-variable"),
		Detached:    e.field("continue-without-aggregation").boolean(false),
	}
	if !e.field("update-original").boolean(true) && !each.Detached {
		each.Result = &mediator.Result{Element: e.resultElement(), Variable: e.required("target-variable")}
	}
	return each
}

// resultElement is the name of the element around an XML result, or "" for JSON.
func (e *element) resultElement() string {
	if e.field("result-content-type").required().choice("JSON", "JSON", "XML") == "JSON" {
		return ""
	}
	name := e.field("result-enclosing-element").required()
	if name.text != "" && !xmltree.IsName(name.text) {
		name.wrong("an XML name")
	}
	return name.text
}

func (b *builder) scatterGather(e *element) mediator.Mediator {
	s := &mediator.ScatterGather{Parallelism: e.parallelism(e.field("parallel-execution").boolean(true))}
	s.Result.Element = e.resultElement()
	if e.field("target").required().choice("Body", "Body", "Variable") == "Variable" {
		s.Result.Variable = e.required("target-variable")
	}
	for _, branch := range e.children("sequence") {
		s.Sequences = append(s.Sequences, b.sequence(branch))
	}
	if len(s.Sequences) == 0 {
		e.invalid("<scatter-gather> needs a <sequence>")
	}
	if a := e.requiredChild("aggregation"); a != nil {
		s.Expression, s.Condition = a.field("expression").required().expression(), a.field("condition").expression()
		s.Completion = mediator.Completion{
			Min: a.field("min-messages").count(), Max: a.field("max-messages").count(),
			Timeout: a.field("timeout").timeout(time.Millisecond),
		}
	}
	return s
}
