package xpath

import (
	"errors"
	"fmt"
	"strings"

	"github.com/esb/esb/internal/xmltree"
)

// The parser reads the source directly, since what a name or '*' means depends on where it stands.

// SkipSpace returns src without the white space and comments that it starts with.
func SkipSpace(src string) (rest string, err error) {
	comments := 0
	for ; src != ""; src = src[1:] {
		switch {
		case strings.HasPrefix(src, "(:"):
			comments, src = comments+1, src[1:]
		case comments > 0 && strings.HasPrefix(src, ":)"):
			comments, src = comments-1, src[1:]
		case comments == 0 && !isSpace(rune(src[0])):
			return src, nil
		}
	}
	if comments > 0 {
		return "", errors.New("a comment is never closed")
	}
	return "", nil
}

// rest skips white space and comments, and returns what is left.
func (p *parser) rest() string {
	rest := must(SkipSpace(p.src[p.pos:]))
	p.pos = len(p.src) - len(rest)
	return rest
}

// peek reports whether a symbol or keyword comes next.
func (p *parser) peek(token string) bool {
	after, ok := strings.CutPrefix(p.rest(), token)
	return ok && (xmltree.NameLen(token) == 0 || xmltree.NameLen(after) == 0)
}

func (p *parser) accept(token string) bool {
	ok := p.peek(token)
	if ok {
		p.pos += len(token)
	}
	return ok
}

// acceptAny takes the first of the tokens that comes next and returns it, or "".
func (p *parser) acceptAny(tokens []string) string {
	for _, token := range tokens {
		if p.accept(token) {
			return token
		}
	}
	return ""
}

// peekPair reports whether two tokens come next.
func (p *parser) peekPair(first, second string) bool {
	defer func(pos int) { p.pos = pos }(p.pos)
	return p.accept(first) && p.accept(second)
}

func (p *parser) expect(token string) {
	if !p.accept(token) {
		p.unexpected(fmt.Sprintf("%q", token))
	}
}

func (p *parser) expectEnd() {
	if p.rest() != "" {
		p.unexpected("an operator")
	}
}

func (p *parser) unexpected(want string) {
	if p.rest() == "" {
		fail("expected %s at the end", want)
	}
	fail("expected %s at %.20q", want, p.rest())
}

// ncname reads a name with no colon, right where the parser stands.
func (p *parser) ncname() string {
	start := p.pos
	p.pos += xmltree.NameLen(p.src[start:])
	return p.src[start:p.pos]
}

// qname reads a name. Its Local is empty if there is none.
func (p *parser) qname() Name {
	p.rest()
	name := Name{Local: p.ncname()}
	if after, ok := strings.CutPrefix(p.src[p.pos:], ":"); ok && name.Local != "" && xmltree.NameLen(after) > 0 {
		p.pos++
		name.Prefix, name.Local = name.Local, p.ncname()
		name.URI = p.namespace(name.Prefix)
	}
	return name
}

func (p *parser) namespace(prefix string) string {
	if prefix == "xml" {
		return xmltree.XMLNamespace
	}
	return p.Namespaces[prefix]
}

// quoted reads a string literal, in which a doubled quote stands for one.
func (p *parser) quoted() (text string, ok bool) {
	s := p.rest()
	if s == "" || s[0] != '"' && s[0] != '\'' {
		return "", false
	}
	quote := s[:1]
	for end := 1; ; end++ {
		n := strings.Index(s[end:], quote)
		if n < 0 {
			fail("the string %.20s is never closed", s)
		}
		if end += n + 1; !strings.HasPrefix(s[end:], quote) {
			p.pos += end
			return strings.ReplaceAll(s[1:end-1], quote+quote, quote), true
		}
	}
}
