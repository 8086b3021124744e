// Package expr binds Synapse's three expression languages to a message: XPath, json-eval(...) and ${...}.
//
// An expression is compiled once and is safe to share. It parses a message's body only if it reads it.
package expr

import (
	"fmt"
	"log/slog"
	"strings"

	"github.com/esb/esb/internal/jsonpath"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

const (
	space = " \t\r\n"
	// maxText bounds a string that one function may build.
	maxText = 256 << 20
)

// Env is what expressions can see besides the message. A nil function finds nothing.
type Env struct {
	// Apache selects Apache Synapse's rules where WSO2's differ.
	Apache bool
	// Entry finds a local entry or a registry resource, as a string or a *xmltree.Node.
	// The key path@name stands for a property of a resource.
	Entry func(key string) (any, bool)
	// LocalEntry is Entry without the registry. get-property falls back on it.
	LocalEntry func(key string) (any, bool)
	// Config serves ${configs.x}, File and System the scopes of those names, and Secret vault-lookup.
	Config, File, System, Secret func(name string) (string, bool)
	// Logger hears of ${...} expressions that fail, since they raise no fault. It may be nil.
	Logger *slog.Logger
}

// find calls one of Env's functions, and returns nil for what is not there.
func find[T any](lookup func(string) (T, bool), name string) any {
	if lookup != nil {
		if v, ok := lookup(name); ok {
			return v
		}
	}
	return nil
}

// scope is where in the config an expression stands.
type scope struct {
	env        *Env
	namespaces map[string]string
}

func newScope(namespaces map[string]string, env *Env) scope {
	if env == nil {
		env = &Env{}
	}
	return scope{env, namespaces}
}

// Language is one of the three kinds of expression.
type Language int

// The languages.
const (
	XPath    Language = iota
	JSONPath          // json-eval(...)
	Dollar            // ${...}
)

// Expr is a compiled expression.
type Expr struct {
	src      string
	language Language
	// eval gives a property value, a JSON value, a selection or a numericText.
	eval func(m *message.Message) (any, error)
	// peek, if set, is a cheaper eval for a result that is only turned into text or a boolean.
	peek  func(m *message.Message) (any, error)
	place *place
}

func (e *Expr) look(m *message.Message) (any, error) {
	if e.peek != nil {
		return e.peek(m)
	}
	return e.eval(m)
}

// Compile reads an expression of any language. The error matches errors.ErrUnsupported if Synapse would run it.
func Compile(src string, namespaces map[string]string, env *Env) (*Expr, error) {
	s, src := newScope(namespaces, env), strings.TrimSpace(src)
	var e *Expr
	var err error
	switch {
	case strings.HasPrefix(src, "${"):
		var rest string
		if e, rest, err = s.cutDollar(src); err == nil && rest != "" {
			err = fmt.Errorf("unexpected %.20q after the closing brace", rest)
		}
	case strings.HasPrefix(src, "json-eval("):
		e, err = s.compileJSONEval(src)
	default:
		return s.compileXPath(src) // its errors quote the source
	}
	if err != nil {
		return nil, fmt.Errorf("expression %.200q: %w", src, err)
	}
	return e, nil
}

// String returns the source.
func (e *Expr) String() string { return e.src }

// Language tells which language the source is in.
func (e *Expr) Language() Language { return e.language }

// Eval returns the result as a property value, or nil if there is none. JSON strings and booleans are Go's own;
// other JSON is a message.JSONValue. Nodes and JSON belong to the message: clone them to keep or change them.
func (e *Expr) Eval(m *message.Message) (any, error) {
	v, err := e.eval(m)
	switch v := v.(type) {
	case selection:
		return v.nodes, err
	case numericText:
		return string(v), err
	case jsontree.Number, *jsontree.Object, *jsontree.Array:
		return message.JSONValue{V: v}, err
	}
	return v, err
}

// Text returns Synapse's string value. set is false for null, which only XPath gives.
func (e *Expr) Text(m *message.Message) (s string, set bool, err error) {
	v, err := e.evalForText(m)
	if err != nil {
		return "", false, err
	}
	return Stringify(v), v != nil || e.language != XPath, nil
}

// TextValue is Text for storing in a property: nil, a string, or a message.Markup if the text is serialised
// elements or JSON.
func (e *Expr) TextValue(m *message.Message) (any, error) {
	v, err := e.TextIfFound(m)
	if v == nil && err == nil && e.language != XPath {
		return "", nil
	}
	return v, err
}

// TextIfFound is TextValue, but gives nil in every language for a value that is not there.
func (e *Expr) TextIfFound(m *message.Message) (any, error) {
	v, err := e.evalForText(m)
	if err != nil {
		return nil, err
	}
	return textValue(v), nil
}

// evalForText lets json-eval($) give the payload as it was written, which a signature depends on.
func (e *Expr) evalForText(m *message.Message) (any, error) {
	v, err := e.look(m)
	if at := e.place; e.language == JSONPath && at != nil && at.variable+at.property == "" && at.path.isRoot() {
		switch v.(type) {
		case *jsontree.Object, *jsontree.Array:
			text, err := m.JSONText()
			return message.Markup(text), err
		}
	}
	return v, err
}

// Bool returns XPath's truth value, or for the other languages whether the text is "true".
func (e *Expr) Bool(m *message.Message) (bool, error) {
	v, err := e.look(m)
	if err != nil {
		return false, err
	}
	if e.language == XPath {
		return xpathTruth(v), nil
	}
	return v == true || strings.EqualFold(Stringify(v), "true"), nil
}

// Nodes returns the selected nodes, which belong to the message or to a property. A result that is not XML
// selects none. To change the message through them, call its EditEnvelope first.
func (e *Expr) Nodes(m *message.Message) ([]*xmltree.Node, error) {
	v, err := e.eval(m)
	nodes, _ := asNodes(v)
	return nodes, err
}

// Target is Nodes for the first node alone. If that is an attribute, node is its element.
func (e *Expr) Target(m *message.Message) (node *xmltree.Node, attribute *xmltree.Attribute, err error) {
	v, err := e.eval(m)
	s, _ := asSelection(v)
	switch {
	case err != nil || len(s.nodes) == 0:
		return nil, nil, err
	case s.first.Tree != nil:
		return s.first.Tree, s.first.Attr(), nil
	}
	return s.nodes[0], nil, nil
}

// JSON returns the result as a jsontree value that belongs to the message. Text stays a string.
func (e *Expr) JSON(m *message.Message) (v any, found bool, err error) {
	v, err = e.eval(m)
	if v == nil || err != nil {
		return nil, false, err
	}
	return toJSON(v), true, nil
}

// Place is where in some JSON an expression points.
type Place struct {
	// Variable or Property names the holder of the JSON. If both are empty, it is the payload.
	Variable, Property string
	Path               *jsonpath.Path
}

// IsPlace reports whether the expression is nothing but a JSON path, such as json-eval($.a) or ${vars.x.a}.
func (e *Expr) IsPlace() bool { return e.place != nil }

// Place returns where the expression points for this message, so that the value there can be replaced.
func (e *Expr) Place(m *message.Message) (Place, error) {
	if e.place == nil {
		return Place{}, fmt.Errorf("%s is not a JSON path", e.src)
	}
	path, err := e.place.path.resolve(m)
	return Place{e.place.variable, e.place.property, path}, err
}

type place struct {
	variable, property string
	path               *pathTemplate
}
