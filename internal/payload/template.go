// Package payload fills XML, JSON and text templates. Each value is escaped for the place where it stands, so
// text comes out as the text that went in, and only a message.Markup can add structure.
package payload

import (
	"encoding/json"
	"errors"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// Kind is the language of a template.
type Kind int

// The kinds.
const (
	XML Kind = iota
	JSON
	Text
)

// Arg is what fills a placeholder.
type Arg struct {
	Value expr.Value
	// Literal keeps JSON and XML as text where they would be converted, or would go into JSON as structure.
	Literal bool
	// Markup trusts any string that looks like structure, even a client's.
	Markup bool
}

// Part is a piece of a template: an argument if it has one, and otherwise text.
type Part struct {
	Text string
	Arg  *Arg
}

// Splitter finds the placeholders in a stretch of a template.
type Splitter func(text string) ([]Part, error)

// Template is a compiled template. It is safe to share.
type Template struct {
	kind  Kind
	holes []hole
	tail  string
}

// hole is a placeholder, with the text before it and the way to write a value there.
type hole struct {
	before string
	arg    *Arg
	write  writer
}

// writer appends a value, which is nil, a string or a message.Markup.
type writer func(dst []byte, value any, arg *Arg) ([]byte, error)

// Compile reads a template.
func Compile(text string, kind Kind, split Splitter) (*Template, error) {
	t := &Template{kind: kind}
	if kind == XML {
		return t, t.addXML(expr.WithoutDeclaration(text), split)
	}
	parts, err := split(text)
	if kind == JSON {
		t.addJSON(parts)
	} else {
		t.add(parts, writeText)
	}
	return t, err
}

// Unindented returns an element as the text of a template, without the blank text between its tags.
func Unindented(element *xmltree.Node) string {
	root := xmltree.Clone(element)
	for n := root; n != nil; {
		next := xmltree.Next(n, root)
		if n.Type == xmltree.TextNode && xmltree.IsSpace(n.Data) {
			xmltree.Remove(n)
		}
		n = next
	}
	return xmltree.String(root)
}

func (t *Template) add(parts []Part, write writer) {
	for _, part := range parts {
		if t.tail += part.Text; part.Arg != nil {
			t.holes, t.tail = append(t.holes, hole{t.tail, part.Arg, write}), ""
		}
	}
}

// Kind returns the template's language.
func (t *Template) Kind() Kind { return t.kind }

// IsConstant reports whether the template has no placeholder.
func (t *Template) IsConstant() bool { return len(t.holes) == 0 }

// Sample returns the template with the same plain value in every placeholder, for checking it at load.
func (t *Template) Sample(value string) string {
	var b strings.Builder
	for _, h := range t.holes {
		b.WriteString(h.before + value)
	}
	return b.String() + t.tail
}

// Fill returns the template's text for a message.
func (t *Template) Fill(m *message.Message) ([]byte, error) {
	out := make([]byte, 0, len(t.tail)+64*len(t.holes))
	unchecked := false
	for _, h := range t.holes {
		value, err := h.arg.value(m)
		if err != nil {
			return nil, err
		}
		if out, err = h.write(append(out, h.before...), value, h.arg); err != nil {
			return nil, err
		}
		unchecked = unchecked || h.arg.Markup
	}
	out = append(out, t.tail...)
	if t.kind == JSON && unchecked && !json.Valid(out) {
		return nil, errors.New("an argument with esb:markup made the payload invalid JSON")
	}
	return out, nil
}

func (a *Arg) value(m *message.Message) (value any, err error) {
	if e := a.Value.Expr(); e != nil {
		value, err = e.TextIfFound(m)
	} else {
		value, err = a.Value.TextValue(m)
	}
	if text, plain := value.(string); plain && a.Markup {
		value = expr.Trusted(text)
	}
	return value, err
}

func writeText(dst []byte, value any, _ *Arg) ([]byte, error) {
	return append(dst, expr.Stringify(value)...), nil
}

// isJSON tells the two kinds of markup apart. XML may start with a bracket too, but not without a tag.
func isJSON(markup message.Markup) bool {
	s := strings.TrimSpace(string(markup))
	return s != "" && (s[0] == '{' || s[0] == '[') && (!strings.Contains(s, "<") || json.Valid([]byte("["+s+"]")))
}
