package expr

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"strings"

	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/spelling"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// misuse is a failure inside ${...}. As in WSO2 it raises no fault: the whole expression gives nothing.
// A body that cannot be read is not one.
type misuse string

func (e misuse) Error() string { return string(e) }

const errMissing = misuse("a value is not there")

func isMisuse(err error) bool {
	_, ok := errors.AsType[misuse](err)
	return ok
}

// cutDollar compiles the ${...} that src starts with, and returns what follows it.
func (s scope) cutDollar(src string) (e *Expr, rest string, err error) {
	p := &dollarParser{scope: s, rest: src[len("${"):]}
	root := p.expression()
	if p.expect("}"); p.err != nil {
		return nil, "", p.err
	}
	src = src[:len(src)-len(p.rest)]
	eval := func(m *message.Message) (any, error) {
		v, err := root.eval(m)
		if err == nil || !isMisuse(err) {
			return v, err
		}
		if s.env.Logger != nil {
			level := slog.LevelWarn
			if errors.Is(err, errMissing) {
				level = slog.LevelDebug
			}
			s.env.Logger.Log(context.Background(), level, "An expression gave no value", "expression", src, "cause", err)
		}
		return nil, nil
	}
	return &Expr{src: src, language: Dollar, eval: eval, place: root.place}, p.rest, nil
}

// present turns a stored value into an operand.
func present(v any) (any, error) {
	switch v := v.(type) {
	case nil:
		return nil, errMissing
	case message.JSONValue:
		return v.V, nil
	}
	return v, nil
}

// loosely is present for headers, properties and parameters, whose text may be a number.
func loosely(v any) (any, error) {
	if s, ok := v.(string); ok {
		if _, ok := parseNumber(s); ok {
			return numericText(s), nil
		}
	}
	return present(v)
}

func propertyTerm(scope message.Scope, name string) term {
	return term{eval: func(m *message.Message) (any, error) { return loosely(m.Property(scope, name)) }}
}

func configTerm(env *Env, name string) term {
	return term{eval: func(*message.Message) (any, error) { return loosely(find(env.Config, name)) }}
}

func parameterTerm(name string) term {
	return term{eval: func(m *message.Message) (any, error) {
		v, err := parameter(m, name)
		if err != nil {
			return nil, err
		}
		return loosely(v)
	}}
}

func (p *dollarParser) variable(name string) term {
	path := p.path()
	t := path.over(term{eval: func(m *message.Message) (any, error) { return present(m.Property(message.Variables, name)) }})
	t.place = &place{variable: name, path: path}
	return t
}

func (p *dollarParser) payload() term {
	path := p.path()
	t := path.over(term{eval: func(m *message.Message) (any, error) {
		if path.isRoot() && (m.Format().IsSOAP() || m.Format() == message.POX && m.Headers.Get("Content-Type") != "") {
			envelope, err := m.Envelope()
			if err != nil {
				return nil, err
			}
			return message.SOAPBody(envelope), nil
		}
		v, found, err := payloadJSON(m)
		if err == nil && !found {
			err = errMissing
		}
		return v, err
	}})
	t.place = &place{path: path}
	return t
}

func (p *dollarParser) withPath(t term) term { return p.path().over(t) }

// call compiles a function call. The functions here need more than the values of their arguments.
func (p *dollarParser) call(name string, args []term) term {
	f, known := functions[name]
	switch {
	case name == "exists" && len(args) == 1:
		return exists(args[0])
	case name == "not" && len(args) == 1:
		return choice(args[0], constant(false), constant(true))
	case name == "xpath" && (len(args) == 1 || len(args) == 2):
		return p.xpathCall(args)
	case name == "registry":
		if p.cut(".property(") {
			args = append(args, p.list(")")...)
		}
		f = function{"s ss", p.env.registryFunction}
	case name == "wso2-vault":
		f = function{"s", p.env.vaultFunction}
	case name == "hashicorp-vault":
		f = function{"ss sss", p.env.vaultFunction}
	case !known && name != "exists" && name != "not" && name != "xpath":
		return p.fail("unknown function %s%s", name, spelling.Suggest(name, slices.Collect(maps.Keys(functions))))
	}
	t, ok := f.bind(name, args)
	if !ok || f.call == nil {
		return p.fail("%s does not take %d arguments", name, len(args))
	}
	return p.withPath(t)
}

func exists(t term) term {
	return term{eval: func(m *message.Message) (any, error) {
		v, err := t.eval(m)
		if err != nil && !isMisuse(err) {
			return nil, err
		}
		nodes, isXML := asNodes(v)
		return err == nil && v != nil && (!isXML || len(nodes) > 0), nil
	}}
}

func (a arguments) join(separator string) string {
	texts := make([]string, len(a))
	for i := range a {
		texts[i] = a.text(i)
	}
	return strings.Join(texts, separator)
}

func (env *Env) registryFunction(a arguments) (any, error) {
	return present(textValue(entry(env.Entry, a.join("@"))))
}

func (env *Env) vaultFunction(a arguments) (any, error) { return env.secret(a.join(".")) }

// xpathCall compiles xpath(expression) and xpath(expression, variable).
func (p *dollarParser) xpathCall(args []term) term {
	s, compiled := p.scope, &cache[*boundXPath]{}
	if src, ok := args[0].constantText(); ok {
		if _, err := compiled.get(src, s.bindXPath); err != nil {
			return p.fail("%w", err)
		}
	}
	return term{eval: func(m *message.Message) (any, error) {
		values, err := evalAll(args, m)
		if err != nil {
			return nil, err
		}
		x, err := compiled.get(Stringify(values[0]), s.bindXPath)
		if err != nil {
			return nil, misuse("xpath was given an invalid expression")
		}
		var context *xmltree.Node
		if len(values) == 2 {
			if context, err = xmlVariable(m, Stringify(values[1])); err != nil {
				return nil, err
			}
		}
		v, err := x.evalAt(m, context)
		if f, ok := v.(float64); ok {
			return numericText(javaDouble(f)), nil // it may be joined to text, as in WSO2
		}
		if err != nil {
			return nil, err
		}
		return present(v)
	}}
}

// xmlVariable returns the XML in a variable, or in its field if name is variable.field.
func xmlVariable(m *message.Message, name string) (*xmltree.Node, error) {
	v := m.Property(message.Variables, name)
	if base, field, ok := strings.Cut(name, "."); v == nil && ok {
		if object, ok := toJSON(m.Property(message.Variables, base)).(*jsontree.Object); ok {
			v, _ = object.Get(field)
		}
	}
	if v == nil {
		return nil, errMissing
	}
	nodes, ok := asNodes(v)
	if !ok {
		doc, err := xmltree.ParseString(strings.TrimSpace(Stringify(v)), xmltree.Options{})
		if err != nil {
			return nil, misuse("the variable given to xpath is not XML")
		}
		return xmltree.FirstElement(doc), nil
	}
	return documentOf(nodes), nil
}

// documentOf returns a context node from which / and // see exactly these nodes.
func documentOf(nodes []*xmltree.Node) *xmltree.Node {
	if len(nodes) == 1 && nodes[0].Parent != nil && nodes[0].Parent.Type == xmltree.DocumentNode {
		return nodes[0]
	}
	doc := xmltree.NewDocument()
	for _, n := range nodes {
		xmltree.AppendChild(doc, xmltree.Clone(n))
	}
	if len(nodes) == 1 {
		return doc.FirstChild
	}
	return doc
}
