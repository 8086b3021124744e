package jsontree

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// DefaultMaxDepth is the nesting limit when the caller gives none.
const DefaultMaxDepth = 1000

// SyntaxError says where and why a text is not JSON.
type SyntaxError struct {
	Line, Column int // from 1
	Msg          string
	TooDeep      bool // the fault is only against the limit on depth
}

func (e *SyntaxError) Error() string {
	return fmt.Sprintf("line %d, column %d: %s", e.Line, e.Column, e.Msg)
}

// Parse reads one JSON value (RFC 8259) in UTF-8, after an optional byte order
// mark. It copies data once. A maxDepth of 0 means [DefaultMaxDepth].
func Parse(data []byte, maxDepth int) (any, error) { return ParseString(string(data), maxDepth) }

// ParseString is [Parse] for a string, which the result's strings point into.
func ParseString(text string, maxDepth int) (any, error) { return new(parser).parse(text, maxDepth) }

func (p *parser) parse(text string, maxDepth int) (any, error) {
	if maxDepth <= 0 {
		maxDepth = DefaultMaxDepth
	}
	p.src, p.maxDepth = strings.TrimPrefix(text, "\uFEFF"), maxDepth
	v, err := p.value(0)
	if err != nil {
		return nil, err
	}
	if p.peek(); p.pos < len(p.src) {
		return nil, p.expected("the end of the text")
	}
	return v, nil
}

type parser struct {
	src      string
	pos      int
	maxDepth int
	outline  bool // arrays are left unparsed

	// The members and items of all open containers, so that each container is
	// allocated once, at its final size.
	members []Member
	items   []any
}

func isSpace(c byte) bool { return c == ' ' || c == '\n' || c == '\t' || c == '\r' }

// peek skips white space and returns the next byte, or 0 at the end.
func (p *parser) peek() byte {
	for ; p.pos < len(p.src); p.pos++ {
		if c := p.src[p.pos]; !isSpace(c) {
			return c
		}
	}
	return 0
}

func (p *parser) accept(c byte) bool {
	if p.peek() != c {
		return false
	}
	p.pos++
	return true
}

func (p *parser) value(depth int) (any, error) {
	switch c := p.peek(); c {
	case '"':
		return p.string()
	case '{', '[':
		if depth >= p.maxDepth {
			err := p.errorf("nested deeper than the limit of %d", p.maxDepth)
			err.TooDeep = true
			return nil, err
		}
		if c == '[' && p.outline {
			if array, ok := p.unparsed(depth); ok {
				return array, nil
			}
		}
		p.pos++
		if c == '{' {
			return p.object(depth + 1)
		}
		return p.array(depth + 1)
	case 't':
		return true, p.word("true")
	case 'f':
		return false, p.word("false")
	case 'n':
		return nil, p.word("null")
	}
	n := numberLength(p.src[p.pos:])
	if n == 0 {
		return nil, p.expected("a value")
	}
	p.pos += n
	return Number(p.src[p.pos-n : p.pos]), nil
}

func (p *parser) word(w string) error {
	if !strings.HasPrefix(p.src[p.pos:], w) {
		return p.expected("a value")
	}
	p.pos += len(w)
	return nil
}

func (p *parser) object(depth int) (any, error) {
	base := len(p.members)
	for !p.accept('}') {
		if len(p.members) > base && !p.accept(',') {
			return nil, p.expected("',' or '}'")
		}
		if p.peek() != '"' {
			return nil, p.expected("a key in double quotes")
		}
		key, err := p.string()
		if err != nil {
			return nil, err
		}
		if !p.accept(':') {
			return nil, p.expected("':'")
		}
		v, err := p.value(depth)
		if err != nil {
			return nil, err
		}
		p.members = append(p.members, Member{key, v})
	}
	o := &Object{slices.Clone(p.members[base:])}
	p.members = p.members[:base]
	return o, nil
}

func (p *parser) array(depth int) (any, error) {
	base := len(p.items)
	for !p.accept(']') {
		if len(p.items) > base && !p.accept(',') {
			return nil, p.expected("',' or ']'")
		}
		v, err := p.value(depth)
		if err != nil {
			return nil, err
		}
		p.items = append(p.items, v)
	}
	a := &Array{slices.Clone(p.items[base:])}
	p.items = p.items[:base]
	return a, nil
}

// string reads the string whose opening quote is at pos.
func (p *parser) string() (string, error) {
	var unescaped []byte
	src, start := p.src, p.pos+1
	for i := start; i < len(src); {
		switch c := src[i]; {
		case plain[c]:
			i = plainEnd(src, i)
		case c == '"':
			p.pos = i + 1
			if unescaped == nil {
				return src[start:i], nil
			}
			return string(append(unescaped, src[start:i]...)), nil
		case c == '\\':
			r, size := unescape(src[i:])
			if size == 0 {
				p.pos = i
				return "", p.errorf("invalid escape in a string")
			}
			unescaped = utf8.AppendRune(append(unescaped, src[start:i]...), r)
			i += size
			start = i
		case c < ' ':
			p.pos = i
			return "", p.errorf("control character %U in a string", c)
		default:
			r, size := utf8.DecodeRuneInString(src[i:])
			if r == utf8.RuneError && size == 1 {
				p.pos = i
				return "", p.errorf("invalid UTF-8")
			}
			i += size
		}
	}
	return "", p.errorf("string is not closed")
}

// unescape decodes the escape that s starts with; size is 0 if it is invalid.
// Half a surrogate pair becomes U+FFFD.
func unescape(s string) (r rune, size int) {
	if len(s) < 2 {
		return 0, 0
	}
	if i := strings.IndexByte(`"\/bfnrt`, s[1]); i >= 0 {
		return rune("\"\\/\b\f\n\r\t"[i]), 2
	}
	r, ok := codeUnit(s)
	if !ok {
		return 0, 0
	}
	if low, ok := codeUnit(s[6:]); ok {
		if pair := utf16.DecodeRune(r, low); pair != utf8.RuneError {
			return pair, 12
		}
	}
	return r, 6
}

func codeUnit(s string) (rune, bool) {
	if len(s) < 6 || s[:2] != `\u` {
		return 0, false
	}
	n, err := strconv.ParseUint(s[2:6], 16, 16)
	return rune(n), err == nil
}

func (p *parser) expected(what string) error {
	if p.pos >= len(p.src) {
		return p.errorf("expected %s, found the end of the text", what)
	}
	r, _ := utf8.DecodeRuneInString(p.src[p.pos:])
	return p.errorf("expected %s, found %q", what, r)
}

func (p *parser) errorf(format string, args ...any) *SyntaxError {
	before := p.src[:p.pos]
	return &SyntaxError{
		Line:   1 + strings.Count(before, "\n"),
		Column: 1 + utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:]),
		Msg:    fmt.Sprintf(format, args...),
	}
}
