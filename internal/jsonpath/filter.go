package jsonpath

import (
	"slices"
	"strings"

	"github.com/esb/esb/internal/javaregex"
	"github.com/esb/esb/internal/jsontree"
)

// A predicate is the condition of a filter.
type predicate func(root, current any) bool

// An operand is a path or a literal in a filter or among a function's arguments.
type operand func(root, current any) (v any, found bool)

func (p *parser) or() predicate { return p.chain("||", p.and, true) }

func (p *parser) and() predicate { return p.chain("&&", p.condition, false) }

// chain reads terms joined by an operator, whose result is settled by the first
// term that gives decisive.
func (p *parser) chain(operator string, term func() predicate, decisive bool) predicate {
	terms := []predicate{term()}
	for p.accept(operator) {
		terms = append(terms, term())
	}
	if len(terms) == 1 {
		return terms[0]
	}
	return func(root, current any) bool {
		for _, t := range terms {
			if t(root, current) == decisive {
				return decisive
			}
		}
		return !decisive
	}
}

func (p *parser) condition() predicate {
	defer p.nest()()
	switch {
	case p.accept("!"):
		negated := p.condition()
		return func(root, current any) bool { return !negated(root, current) }
	case p.accept("("):
		defer p.require(")")
		return p.or()
	}
	left := p.operand()
	if p.accept("=~") {
		return p.regex(left)
	}
	name := p.span(func(c byte) bool { return strings.IndexByte("=!<>", c) >= 0 })
	if name == "" {
		name = strings.ToLower(p.span(isLetter))
	}
	if name == "" {
		return func(root, current any) bool {
			_, exists := left(root, current)
			return exists
		}
	}
	compare, known := operators[name]
	if !known {
		p.fail("unknown operator %q", name)
	}
	right := p.operand()
	return func(root, current any) bool {
		return compare(left.orMissing(root, current), right.orMissing(root, current))
	}
}

func (o operand) orMissing(root, current any) any {
	if v, found := o(root, current); found {
		return v
	}
	return missing{}
}

func isLetter(c byte) bool { return (c|0x20)-'a' < 26 }

// regex reads /pattern/flags, which must match the whole of a scalar, or of any
// item of an array.
func (p *parser) regex(subject operand) predicate {
	p.require("/")
	escaped := false
	pattern := p.span(func(c byte) bool {
		inside := escaped || c != '/'
		escaped = !escaped && c == '\\'
		return inside
	})
	p.require("/")
	if flags := p.span(isLetter); flags != "" {
		pattern = "(?" + flags + ")" + pattern
	}
	re, err := javaregex.Compile(pattern)
	if err != nil {
		p.fail("%w", err)
	}
	matches := func(v any) bool {
		switch v.(type) {
		case string, jsontree.Number, bool:
			matched, _ := re.Matches(text(v)) // a match that runs out of time is none
			return matched
		}
		return false
	}
	return func(root, current any) bool {
		v, _ := subject(root, current)
		if a, ok := v.(*jsontree.Array); ok {
			return slices.ContainsFunc(a.Items, matches)
		}
		return matches(v)
	}
}

func (p *parser) operand() operand {
	if p.skipSpace(); p.at("$@") {
		return p.path(".[]()=!<>&|,").get
	}
	v := p.literal()
	return func(_, _ any) (any, bool) { return v, true }
}

// literal reads a JSON value whose strings may be in single quotes.
func (p *parser) literal() any {
	defer p.nest()()
	switch {
	case p.accept("["):
		a := &jsontree.Array{}
		p.list("]", func() { a.Items = append(a.Items, p.literal()) })
		return a
	case p.accept("{"):
		o := &jsontree.Object{}
		p.list("}", func() {
			key := p.quoted()
			p.require(":")
			o.Set(key, p.literal())
		})
		return o
	case p.at(`'"`):
		return p.quoted()
	}
	start := p.pos
	word := p.span(func(c byte) bool { return isLetter(c) || c-'0' <= 9 || c == '.' || c == '-' || c == '+' })
	v, err := jsontree.ParseString(word, 0)
	if err != nil {
		p.pos = start
		p.expected("a path or a value")
	}
	return v
}

func (p *parser) list(closing string, item func()) {
	if p.accept(closing) {
		return
	}
	for more := true; more; more = p.accept(",") {
		item()
	}
	p.require(closing)
}
