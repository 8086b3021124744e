package expr

import (
	"fmt"
	"strings"

	"github.com/esb/esb/synapse/message"
)

// Value is a literal or an expression. The zero Value is the empty literal.
type Value struct {
	literal any // a string or a message.Markup
	expr    *Expr
}

// Literal returns the value that is always s, which the config wrote.
func Literal(s string) Value { return Value{literal: Trusted(s)} }

// FromExpr returns the value that e gives.
func FromExpr(e *Expr) Value { return Value{expr: e} }

// CompileValue reads an attribute in which {expression} and ${...} are dynamic, and anything else is literal.
// A JSON object is literal too.
func CompileValue(src string, namespaces map[string]string, env *Env) (Value, error) {
	s, literal := strings.TrimSpace(src), Literal(src)
	_, isJSON := literal.literal.(message.Markup)
	switch {
	case isJSON || !strings.HasSuffix(s, "}"):
		return literal, nil
	case s[0] == '{':
		s = s[1 : len(s)-1]
	case !strings.HasPrefix(s, "${"):
		return literal, nil
	}
	e, err := Compile(s, namespaces, env)
	return FromExpr(e), err
}

// Literal returns the text of a value that is not an expression.
func (v Value) Literal() (string, bool) { return Stringify(v.literal), v.expr == nil }

// Expr returns the expression, or nil for a literal.
func (v Value) Expr() *Expr { return v.expr }

// String returns the literal, or the expression's source.
func (v Value) String() string {
	if v.expr != nil {
		return v.expr.src
	}
	return Stringify(v.literal)
}

// Text is as for Expr.
func (v Value) Text(m *message.Message) (s string, set bool, err error) {
	if v.expr != nil {
		return v.expr.Text(m)
	}
	return Stringify(v.literal), true, nil
}

// TextValue is as for Expr.
func (v Value) TextValue(m *message.Message) (any, error) {
	switch {
	case v.expr != nil:
		return v.expr.TextValue(m)
	case v.literal == nil:
		return "", nil
	}
	return v.literal, nil
}

// Template is text with ${...} expressions in it.
type Template struct {
	// Parts are its literals and expressions, in order.
	Parts []Value
}

// CompileTemplate reads text with inline ${...} expressions.
func CompileTemplate(text string, namespaces map[string]string, env *Env) (*Template, error) {
	s, t := newScope(namespaces, env), &Template{}
	for text != "" {
		start := strings.Index(text, "${")
		if start < 0 || !strings.Contains(text[start:], "}") {
			start = len(text)
		}
		if start > 0 {
			t.Parts, text = append(t.Parts, Value{literal: text[:start]}), text[start:]
			continue
		}
		e, rest, err := s.cutDollar(text)
		if err != nil {
			return nil, fmt.Errorf("expression %.200q: %w", text[:strings.IndexByte(text, '}')+1], err)
		}
		t.Parts, text = append(t.Parts, FromExpr(e)), rest
	}
	return t, nil
}

// Text fills the template in. It escapes nothing.
func (t *Template) Text(m *message.Message) (string, error) {
	var b strings.Builder
	for _, part := range t.Parts {
		s, _, err := part.Text(m)
		if err != nil {
			return "", err
		}
		b.WriteString(s)
	}
	return b.String(), nil
}
