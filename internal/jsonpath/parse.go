package jsonpath

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/esb/esb/internal/jsontree"
)

// Bounds on a path, which keep its parser and its evaluation off the end of the stack.
const (
	maxNesting = 100
	maxSteps   = 1000
)

// Compile parses a path. As in Synapse, the leading "$." may be left out, and a
// final dot is ignored.
func Compile(src string) (*Path, error) {
	text := strings.TrimSpace(src)
	if !strings.HasSuffix(text, "..") {
		text = strings.TrimSuffix(text, ".")
	}
	if text == "" {
		return nil, fmt.Errorf("JSONPath %q is empty", src)
	}
	if text[0] != '$' && text[0] != '@' {
		text = "$." + text
	}
	p := parser{src: text}
	path := p.path(".[(")
	if p.skipSpace(); p.pos < len(text) {
		p.expected("'.' or '['")
	}
	if p.err != nil {
		return nil, fmt.Errorf("JSONPath %q: %w", src, p.err)
	}
	path.source = src
	return path, nil
}

// parser keeps its first error and then stands at the end of the text, so its
// methods need no error results.
type parser struct {
	src     string
	pos     int
	nesting int
	err     error
}

func (p *parser) fail(format string, args ...any) {
	if p.err == nil {
		p.err = fmt.Errorf(format, args...)
	}
	p.pos = len(p.src)
}

func (p *parser) expected(what string) {
	if p.pos == len(p.src) {
		p.fail("expected %s at the end", what)
		return
	}
	p.fail("expected %s at %.20q", what, p.src[p.pos:])
}

// nest enters a bracket or parenthesis, and returns the way out.
func (p *parser) nest() (leave func()) {
	if p.nesting++; p.nesting > maxNesting {
		p.fail("nested deeper than %d", maxNesting)
	}
	return func() { p.nesting-- }
}

const space = " \t\r\n"

func (p *parser) skipSpace() { p.span(func(c byte) bool { return strings.IndexByte(space, c) >= 0 }) }

func (p *parser) span(in func(byte) bool) string {
	start := p.pos
	for p.pos < len(p.src) && in(p.src[p.pos]) {
		p.pos++
	}
	return p.src[start:p.pos]
}

// at reports whether the very next byte is one of chars.
func (p *parser) at(chars string) bool {
	return p.pos < len(p.src) && strings.IndexByte(chars, p.src[p.pos]) >= 0
}

// accept consumes token, after any space.
func (p *parser) accept(token string) bool {
	p.skipSpace()
	if !strings.HasPrefix(p.src[p.pos:], token) {
		return false
	}
	p.pos += len(token)
	return true
}

func (p *parser) require(token string) {
	if !p.accept(token) {
		p.expected("'" + token + "'")
	}
}

// path reads from $ or @. A name after a dot ends at a space or one of nameEnds.
func (p *parser) path(nameEnds string) *Path {
	path := &Path{relative: p.at("@")}
	p.pos++
	for p.at(".[") {
		if len(path.steps) > maxSteps {
			p.fail("more than %d steps", maxSteps)
		} else if next := p.segment(path, nameEnds); next != nil {
			if len(path.functions) > 0 {
				p.fail("only a function can follow a function")
			}
			path.steps = append(path.steps, next)
		}
	}
	if n := len(path.steps); n > 0 {
		if last, ok := path.steps[n-1].(keys); ok && len(last.names) > 1 {
			path.steps[n-1] = keys{last.names, true}
		}
	}
	return path
}

// segment returns the next step, or adds the next function to path and returns nil.
func (p *parser) segment(path *Path, nameEnds string) step {
	afterScan := p.accept("..")
	if afterScan {
		path.steps = append(path.steps, scan{})
	} else {
		p.accept(".")
	}
	if p.at("[") {
		return p.bracket(afterScan)
	}
	name := p.span(func(c byte) bool { return strings.IndexByte(nameEnds, c) < 0 && c > ' ' })
	switch {
	case name == "":
		p.expected("a name")
	case name == "*":
		return wildcard{}
	case p.at("("):
		path.functions = append(path.functions, p.call(name))
		return nil
	}
	return keys{names: []string{name}}
}

func (p *parser) call(name string) call {
	defer p.nest()()
	f, known := functions[name]
	if !known {
		p.fail("unknown function %s()", name)
	}
	c := call{function: f}
	p.require("(")
	if p.accept(")") {
		return c
	}
	for more := true; more; more = p.accept(",") {
		c.args = append(c.args, p.operand())
	}
	p.require(")")
	return c
}

func (p *parser) bracket(afterScan bool) step {
	defer p.nest()()
	p.require("[")
	defer p.require("]")
	switch {
	case p.accept("*"):
		return wildcard{}
	case p.accept("?"):
		return filter{p.or(), afterScan}
	case p.at(`'"`):
		var s keys
		for more := true; more; more = p.accept(",") {
			s.names = append(s.names, p.quoted())
		}
		return s
	}
	first, given := p.integer(0)
	if p.accept(":") {
		s := slice{start: first, stride: 1}
		if s.end, _ = p.integer(math.MaxInt32); p.accept(":") {
			if s.stride, _ = p.integer(1); s.stride < 1 {
				p.fail("the step of a slice must be positive")
			}
		}
		return s
	}
	list := indexes{first}
	for given && p.accept(",") {
		first, given = p.integer(0)
		list = append(list, first)
	}
	if !given {
		p.expected("an index, a quoted name, '*' or a filter")
	}
	return list
}

func (p *parser) integer(otherwise int) (n int, given bool) {
	p.skipSpace()
	digits := p.span(func(c byte) bool { return c == '-' || c-'0' <= 9 })
	if digits == "" {
		return otherwise, false
	}
	i, err := strconv.ParseInt(digits, 10, 31)
	if err != nil {
		p.fail("%q is not an index", digits)
	}
	return int(i), true
}

// quoted reads a string in either kind of quotes. It has JSON's escapes, and a
// backslash before any other character stands for that character.
func (p *parser) quoted() string {
	if p.skipSpace(); !p.at(`'"`) {
		p.expected("a quoted string")
		return ""
	}
	var asJSON []byte
	quote := p.src[p.pos]
	for p.pos++; p.pos < len(p.src); p.pos++ {
		c := p.src[p.pos]
		if c == quote {
			p.pos++
			s, err := jsontree.ParseString(`"`+string(asJSON)+`"`, 0)
			if err != nil {
				p.fail("invalid string")
				return ""
			}
			return s.(string)
		}
		if c == '\\' && p.pos+1 < len(p.src) {
			p.pos++
			if c = p.src[p.pos]; p.at("bfnrtu") {
				asJSON = append(asJSON, '\\', c)
				continue
			}
		}
		if c < ' ' || c == '"' || c == '\\' {
			asJSON = jsontree.AppendEscaped(asJSON, string(rune(c)))
		} else {
			asJSON = append(asJSON, c)
		}
	}
	p.fail("string is not closed")
	return ""
}
