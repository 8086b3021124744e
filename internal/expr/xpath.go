package expr

import (
	"math"
	"regexp"
	"strings"

	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
	"github.com/esb/esb/synapse/message"
)

const quoted = `(?:'[^']*'|"[^"]*")`

var (
	// oneRead matches an XPath that only reads a property, which then keeps its type.
	oneRead = regexp.MustCompile(`^(?:\$[\w.-]+:[\w.-]+|(?:[\w-]+:)?get-property\s*\(\s*` + quoted + `(?:\s*,\s*` + quoted + `)*\s*\))$`)
	// onlyJoins matches an XPath that does no more than join literals and properties.
	onlyJoins = regexp.MustCompile(`^(?:` + quoted + `|\$[\w.-]+:[\w.-]+|(?:[\w-]+:)?(?:get-property|concat)\s*\(|[\s,)])+$`)
)

// boundXPath is an XPath with Synapse's variables and functions.
type boundXPath struct {
	*xpath.Expr
	apache    bool
	onlyJoins bool
	read      reader // set if the expression is one read of a property
}

// evaluation is the state of one XPath on one message.
type evaluation struct {
	context xpath.Context
	m       *message.Message
	// sawText is set once a property gave something other than markup.
	sawText bool
	// reach, if not nil, names all the elements that the XPath looks at outside the SOAP header.
	reach []string
	root  *xmltree.Node
}

func (e *evaluation) envelope() (_ *xmltree.Node, err error) {
	switch {
	case e.root != nil:
	case e.reach != nil:
		e.root, err = e.m.EnvelopeOutline(e.reach)
	default:
		e.root, err = e.m.Envelope()
	}
	return e.root, err
}

func evaluationOf(c *xpath.Context) *evaluation {
	e, _ := c.Host.(*evaluation)
	return e
}

func (s scope) compileXPath(src string) (*Expr, error) {
	x, err := s.bindXPath(src)
	if err != nil {
		return nil, err
	}
	e := &Expr{src: src, language: XPath, eval: func(m *message.Message) (any, error) { return x.evalAt(m, nil) }}
	if names, known := x.Reach(func(v xpath.Name) bool { return v.Prefix == "" && v.Local != "header" }); known {
		reach := append([]string{}, names...)
		e.peek = func(m *message.Message) (any, error) { return x.evalWithin(m, nil, reach) }
	}
	return e, nil
}

func (s scope) bindXPath(src string) (*boundXPath, error) {
	b := &binder{env: s.env}
	compiled, err := xpath.Compile(src, xpath.Options{
		Namespaces: s.namespaces, Variable: b.variable, Function: b.function, FunctionNames: synapseFunctions,
	})
	if err != nil {
		return nil, err
	}
	x := &boundXPath{Expr: compiled, apache: s.env.Apache, onlyJoins: onlyJoins.MatchString(src)}
	if oneRead.MatchString(src) {
		x.read = b.lastRead
	}
	return x, nil
}

// evalAt evaluates from a node, or from the envelope if at is nil.
func (x *boundXPath) evalAt(m *message.Message, at *xmltree.Node) (any, error) {
	return x.evalWithin(m, at, nil)
}

func (x *boundXPath) evalWithin(m *message.Message, at *xmltree.Node, reach []string) (any, error) {
	if x.read != nil {
		v, err := x.read(m)
		if nodes, ok := asNodes(v); ok {
			return x.selected(nodes), err
		}
		return v, err
	}
	e := &evaluation{m: m, reach: reach}
	if at == nil && x.UsesContext() {
		var err error
		if at, err = e.envelope(); err != nil {
			return nil, err
		}
	}
	e.context = xpath.Context{Node: xpath.Node{Tree: at}, Host: e}
	v, err := x.Eval(&e.context)
	switch kind := v.Kind(); {
	case err != nil:
		return nil, err
	case kind == xpath.NodeSetKind:
		return x.selectedFrom(v.Nodes()), nil
	case kind == xpath.NumberKind:
		return v.Number(), nil
	case kind == xpath.BoolKind:
		return v.Bool(), nil
	case kind == xpath.SequenceKind:
		return x.selectedItems(v), nil
	case x.onlyJoins && !e.sawText:
		return Trusted(v.String()), nil
	}
	return v.String(), nil
}

func (x *boundXPath) selected(nodes []*xmltree.Node) selection {
	switch {
	case x.apache:
		return selection{nodes: nodes, rule: ownText}
	case len(nodes) == 1 && !strings.Contains(x.String(), "node()"):
		return selection{nodes: nodes, rule: trimmedText}
	}
	return selection{nodes: nodes}
}

// selectedFrom gives attributes as texts that belong to no tree.
func (x *boundXPath) selectedFrom(found []xpath.Node) selection {
	nodes := make([]*xmltree.Node, len(found))
	for i, n := range found {
		if nodes[i] = n.Tree; n.Kind() == xpath.Attribute || n.Kind() == xpath.Namespace {
			nodes[i] = xmltree.NewText(n.String())
		}
	}
	s := x.selected(nodes)
	if len(found) > 0 && found[0].Kind() == xpath.Attribute {
		s.first = found[0]
	}
	return s
}

func (x *boundXPath) selectedItems(sequence xpath.Value) selection {
	found := make([]xpath.Node, sequence.Len())
	for i, item := range sequence.Items() {
		if nodes := item.Nodes(); len(nodes) == 1 {
			found[i] = nodes[0]
		} else {
			found[i].Tree = xmltree.NewText(item.String())
		}
	}
	return x.selectedFrom(found)
}

// operand turns a property value into an XPath value. Null is the empty node-set, so it equals nothing.
func (e *evaluation) operand(v any) xpath.Value {
	if e.sawText || v == nil {
		return toXPath(v)
	}
	if _, isXML := asNodes(v); isXML {
		e.sawText = true // as an argument it gives its text
	} else if text, ok := textValue(v).(string); ok && text != "" {
		e.sawText = true
	}
	return toXPath(v)
}

func toXPath(v any) xpath.Value {
	switch v := v.(type) {
	case nil:
		return xpath.Value{}
	case bool:
		return xpath.Bool(v)
	case float64:
		return xpath.Number(v)
	case int64:
		if -1<<53 <= v && v <= 1<<53 {
			return xpath.Number(float64(v))
		}
	}
	if nodes, ok := asNodes(v); ok {
		return xpath.Trees(nodes...)
	}
	return xpath.String(Stringify(v))
}

func xpathTruth(v any) bool {
	if f, ok := v.(float64); ok {
		return f != 0 && !math.IsNaN(f)
	}
	if nodes, ok := asNodes(v); ok {
		return len(nodes) > 0
	}
	return toXPath(v).Bool()
}
