package xslt

import (
	"strings"

	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
)

// An expression is an XPath one with its place in the stylesheet.
type expression struct {
	site
	expr        *xpath.Expr
	usesCurrent bool
}

func (c *compiler) xpathOptions(e element, usesCurrent *bool) xpath.Options {
	o := xpath.Options{
		Namespaces: xmltree.Namespaces(e.Node),
		Version2:   e.version2,
		Variable:   func(n xpath.Name) (xpath.Func, error) { return c.reference(e.resolve(n.String())), nil },
		Function: func(n xpath.Name, args []*xpath.Expr) (xpath.Func, error) {
			*usesCurrent = *usesCurrent || n.Local == "current"
			return c.function(e, n, args), nil
		},
	}
	for n, found := e.Node, false; n != nil && !found; n = n.Parent {
		o.ElementNamespace, found = standard(n, "xpath-default-namespace")
	}
	return o
}

func (c *compiler) expression(e element, src string) *expression {
	x := &expression{site: e.site()}
	var err error
	x.expr, err = xpath.Compile(src, c.xpathOptions(e, &x.usesCurrent))
	x.check(err)
	return x
}

// pinCurrent makes the context item what current() returns, and gives the one to restore afterwards.
func (r *run) pinCurrent() xpath.Focus {
	outer := r.current
	r.current = r.Focus()
	return outer
}

func (r *run) restoreCurrent(f xpath.Focus) { r.current = f }

func (x *expression) value(r *run) xpath.Value {
	if x.usesCurrent {
		defer r.restoreCurrent(r.pinCurrent())
	}
	v, err := x.expr.Eval(&r.Context)
	x.check(err)
	return v
}

func (x *expression) text(r *run) string {
	if x.usesCurrent {
		return x.value(r).String()
	}
	s, err := x.expr.Text(&r.Context)
	x.check(err)
	return s
}

func (x *expression) holds(r *run) bool {
	if x.usesCurrent {
		return x.value(r).Bool()
	}
	b, err := x.expr.Bool(&r.Context)
	x.check(err)
	return b
}

func (x *expression) joined(r *run, separator string) string {
	s, err := x.value(r).Join(separator)
	x.check(err)
	return s
}

// A pattern matches a node if any of its alternatives does.
type pattern struct {
	site
	alternatives []*xpath.Pattern
	usesCurrent  bool
}

func (c *compiler) pattern(e element, src string) *pattern {
	p := &pattern{site: e.site()}
	var err error
	p.alternatives, err = xpath.CompilePattern(src, c.xpathOptions(e, &p.usesCurrent))
	p.check(err)
	return p
}

// optionalPattern returns nil if e lacks the attribute.
func (c *compiler) optionalPattern(e element, attribute string) *pattern {
	if src, ok := e.attr(attribute); ok {
		return c.pattern(e, src)
	}
	return nil
}

func (p *pattern) matches(r *run, n xpath.Node) bool {
	if p.usesCurrent {
		defer r.restoreCurrent(r.current)
		r.current = xpath.Focus{Node: n}
	}
	for _, alternative := range p.alternatives {
		matches, err := alternative.Matches(&r.Context, n)
		if p.check(err); matches {
			return true
		}
	}
	return false
}

// A textSource computes a string.
type textSource func(r *run) string

// valueTemplate compiles an attribute value in which {expressions} are replaced.
func (c *compiler) valueTemplate(e element, src string) textSource {
	var parts []textSource
	for rest := src; rest != ""; {
		brace := strings.IndexAny(rest, "{}")
		switch {
		case brace < 0:
			parts, rest = append(parts, fixedText(rest)), ""
		case strings.HasPrefix(rest[brace+1:], rest[brace:brace+1]):
			parts, rest = append(parts, fixedText(rest[:brace+1])), rest[brace+2:]
		case brace > 0:
			parts, rest = append(parts, fixedText(rest[:brace])), rest[brace:]
		default:
			end := expressionEnd(rest)
			if end <= 0 {
				e.fail("the braces in %.80q do not pair up; write a literal one twice", src)
			}
			parts, rest = append(parts, c.selectedText(e, rest[1:end], fixedText(" "))), rest[end+1:]
		}
	}
	if len(parts) == 1 {
		return parts[0]
	}
	return func(r *run) string {
		var out strings.Builder
		for _, part := range parts {
			s := part(r)
			r.produce(len(s))
			out.WriteString(s)
		}
		return out.String()
	}
}

func fixedText(s string) textSource { return func(*run) string { return s } }

// expressionEnd returns the offset of the first '}' that is not in a string literal, or -1.
func expressionEnd(s string) int {
	var quote rune
	for i, r := range s {
		switch {
		case r == quote:
			quote = 0
		case quote != 0:
		case r == '"' || r == '\'':
			quote = r
		case r == '}':
			return i
		}
	}
	return -1
}

// selectedText is the string of an expression's first item or, in XSLT 2.0, of all its items.
func (c *compiler) selectedText(e element, src string, separator textSource) textSource {
	x := c.expression(e, src)
	if !e.version2 && !e.has("separator") {
		return x.text
	}
	return func(r *run) string { return x.joined(r, separator(r)) }
}

// simpleContent compiles the text of an instruction such as xsl:attribute: its select, or else its body.
func (c *compiler) simpleContent(e element) textSource {
	if src, ok := e.attr("select"); ok {
		e.only()
		return c.selectedText(e, src, c.valueTemplate(e, e.optional("separator", " ")))
	}
	body := c.detachedBody(e, "")
	if !e.version2 {
		return func(r *run) string { return xmltree.Text(r.buildTree(body)) }
	}
	separator := c.valueTemplate(e, e.optional("separator", ""))
	if !e.is("attribute") && !e.is("value-of") {
		separator = fixedText(" ")
	}
	return func(r *run) string {
		var out strings.Builder
		items, between := r.buildSequence(body), separator(r)
		started, afterText := false, false
		for i := range items.Len() {
			s, text := items.Item(i).String(), isText(items.Item(i))
			if text && s == "" {
				continue
			}
			if started && (!text || !afterText) {
				out.WriteString(between)
			}
			started, afterText = true, text
			r.produce(len(s) + len(between))
			out.WriteString(s)
		}
		return out.String()
	}
}

func isText(item xpath.Value) bool {
	return item.Kind() == xpath.NodeSetKind && item.Nodes()[0].Kind() == xpath.Text
}

// detachedBody compiles a body whose output does not go into the enclosing literal result element.
func (c *compiler) detachedBody(e element, skip string) instruction {
	defer func(declared map[string]string) { c.scope.declared = declared }(c.scope.declared)
	c.scope.declared = nil
	return c.body(e, skip)
}
