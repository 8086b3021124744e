package xquery

import (
	"fmt"
	"html"
	"regexp"
	"strings"

	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
)

// failure carries an error up to Compile, as a panic.
type failure struct{ err error }

func fail(format string, args ...any) { panic(failure{fmt.Errorf(format, args...)}) }

func unsupported(what string) { fail("%s %w", what, xpath.ErrUnsupported) }

// rest skips white space and comments, and returns what is left.
func (p *parser) rest() string {
	rest, err := xpath.SkipSpace(p.src[p.pos:])
	if err != nil {
		fail("%w", err)
	}
	p.pos = len(p.src) - len(rest)
	return rest
}

// accept takes the symbols or keywords if they all come next.
func (p *parser) accept(tokens ...string) bool {
	start := p.pos
	for _, token := range tokens {
		after, ok := strings.CutPrefix(p.rest(), token)
		if !ok || xmltree.NameLen(token) > 0 && xmltree.NameLen(token+after[:min(len(after), 4)]) > len(token) {
			p.pos = start
			return false
		}
		p.pos += len(token)
	}
	return true
}

func (p *parser) peek(tokens ...string) bool {
	defer func(pos int) { p.pos = pos }(p.pos)
	return p.accept(tokens...)
}

func (p *parser) expect(tokens ...string) {
	if !p.accept(tokens...) {
		p.unexpected(fmt.Sprintf("%q", strings.Join(tokens, " ")))
	}
}

func (p *parser) unexpected(want string) {
	if p.rest() == "" {
		fail("expected %s at the end", want)
	}
	fail("expected %s at %.20q", want, p.rest())
}

// word reads a name as it is written, with any prefix. It is "" if there is none.
func (p *parser) word() string {
	s := p.rest()
	n := xmltree.NameLen(s)
	if after, ok := strings.CutPrefix(s[n:], ":"); ok && n > 0 && xmltree.NameLen(after) > 0 {
		n += 1 + xmltree.NameLen(after)
	}
	p.pos += n
	return s[:n]
}

func (p *parser) requiredWord() string {
	word := p.word()
	if word == "" {
		p.unexpected("a name")
	}
	return word
}

// name reads the name of a variable, function or type.
func (p *parser) name() xpath.Name { return mustResolve(p.requiredWord(), p.namespaces, "") }

func mustResolve(word string, namespaces map[string]string, unprefixed string) xpath.Name {
	name, err := resolve(word, namespaces, unprefixed)
	if err != nil {
		fail("%w", err)
	}
	return name
}

func resolve(word string, namespaces map[string]string, unprefixed string) (xpath.Name, error) {
	prefix, local, prefixed := strings.Cut(word, ":")
	if !prefixed {
		prefix, local = "", word
	}
	switch {
	case local == "" || xmltree.NameLen(local) < len(local) || word == "xmlns":
		return xpath.Name{}, fmt.Errorf("%.40q is not a name", word)
	case !prefixed:
		return xpath.Name{Local: local, URI: unprefixed}, nil
	case namespaces[prefix] == "":
		return xpath.Name{}, fmt.Errorf("the prefix %.40q is not declared", prefix)
	}
	return xpath.Name{Prefix: prefix, Local: local, URI: namespaces[prefix]}, nil
}

var (
	stringLiteral = regexp.MustCompile(`^(?:"(?:[^"]|"")*"|'(?:[^']|'')*')`)
	reference     = regexp.MustCompile(`&(?:lt|gt|amp|quot|apos|#[0-9]+|#x[0-9a-fA-F]+);`)
)

// literal reads a string, in which a doubled quote stands for one and references are as in XML.
func (p *parser) literal() string {
	s := stringLiteral.FindString(p.rest())
	if s == "" {
		p.unexpected("a string")
	}
	p.pos += len(s)
	return unescape(strings.ReplaceAll(s[1:len(s)-1], s[:1]+s[:1], s[:1]))
}

func unescape(s string) string { return reference.ReplaceAllStringFunc(s, html.UnescapeString) }

// through reads up to a closing mark, and past it.
func (p *parser) through(mark string) string {
	text, _, ok := strings.Cut(p.src[p.pos:], mark)
	if !ok {
		fail("expected %q at the end", mark)
	}
	p.pos += len(text) + len(mark)
	return text
}
