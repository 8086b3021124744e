package xquery

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/esb/esb/internal/xpath"
)

const (
	maxDepth = 200
	// piecePrefix starts the names of the functions that stand for FLWOR expressions and constructors.
	piecePrefix = "xquery.piece"
)

// parser turns each expression into the text of an XPath.
type parser struct {
	src        string
	pos, depth int

	namespaces       map[string]string
	elementNamespace string
	keepsSpace       bool
	scope, globals   []*variable
	slots            int
	functions        map[signature]*function
	pieces           map[string]xpath.Func
}

func newParser(src string) *parser {
	return &parser{
		src: src, functions: map[signature]*function{}, pieces: map[string]xpath.Func{},
		namespaces: map[string]string{
			"xs": xpath.SchemaNamespace, "xsi": xpath.SchemaNamespace + "-instance", "xml": "http://www.w3.org/XML/1998/namespace",
			"fn": "http://www.w3.org/2005/xpath-functions", "local": "http://www.w3.org/2005/xquery-local-functions",
		},
	}
}

func (p *parser) compile(text string) *xpath.Expr {
	compiled, err := xpath.Compile(text, xpath.Options{
		Namespaces: p.namespaces, ElementNamespace: p.elementNamespace, Version2: true, Variable: p.variable, Function: p.call,
	})
	if err != nil {
		fail("%w", err)
	}
	return compiled
}

func (p *parser) variable(name xpath.Name) (xpath.Func, error) {
	for _, v := range slices.Backward(p.scope) {
		if v.name.Local == name.Local && v.name.URI == name.URI {
			return func(c *xpath.Context, _ []xpath.Value) (xpath.Value, error) { return *v.place(c), nil }, nil
		}
	}
	return nil, fmt.Errorf("the variable $%s is not declared", name)
}

// piece returns the call that stands for fn.
func (p *parser) piece(fn func(*xpath.Context) (xpath.Value, error)) string {
	name := fmt.Sprint(piecePrefix, len(p.pieces))
	p.pieces[name] = func(c *xpath.Context, _ []xpath.Value) (xpath.Value, error) { return fn(c) }
	return " " + name + "() "
}

// descend bounds the nesting. Call its result on the way out.
func (p *parser) descend() func() {
	if p.depth++; p.depth > maxDepth {
		fail("it nests more than %d deep", maxDepth)
	}
	return func() { p.depth-- }
}

func (p *parser) sequence() string {
	items := []string{p.single()}
	for p.accept(",") {
		items = append(items, p.single())
	}
	return strings.Join(items, ", ")
}

// until reads a sequence, which may be empty, and the bracket that closes it.
func (p *parser) until(closing string) string {
	if p.accept(closing) {
		return ""
	}
	text := p.sequence()
	p.expect(closing)
	return text
}

// enclosed reads what follows an opening brace.
func (p *parser) enclosed() *xpath.Expr { return p.compile("(" + p.until("}") + ")") }

func (p *parser) single() string {
	defer p.descend()()
	switch {
	case p.peek("for", "$"), p.peek("let", "$"):
		return p.piece(p.flwor())
	case p.peek("typeswitch", "("), p.peek("switch", "("), p.peek("try", "{"), p.peek("validate", "{"):
		unsupported(p.word())
	case p.accept("if", "("):
		text := "if (" + p.until(")") + ")"
		for _, keyword := range []string{"then", "else"} {
			p.expect(keyword)
			text += " " + keyword + " " + p.single()
		}
		return text
	case p.peek("some", "$"), p.peek("every", "$"):
		text := p.word()
		for separator := " $"; ; separator = ", $" {
			p.expect("$")
			text += separator + p.requiredWord()
			p.expect("in")
			if text += " in " + p.single(); !p.accept(",") {
				break
			}
		}
		p.expect("satisfies")
		return text + " satisfies " + p.single()
	}
	return p.operation()
}

var (
	operators = strings.Fields("and or div idiv mod eq ne lt le gt ge is to union intersect except")
	typeTests = [][]string{{"instance", "of"}, {"cast", "as"}, {"castable", "as"}, {"treat", "as"}}
	// plainOperand matches a number, a dot or two, and a wildcard.
	plainOperand = regexp.MustCompile(`^(?:[\d.]+(?:[eE][+-]?\d+)?|\*(?::[\w.-]+)?|[\w.-]+:\*)`)
)

// operation copies operands and operators up to a comma, a closing bracket or a keyword. What a name,
// '<' or '*' means depends on whether an operand is due.
func (p *parser) operation() string {
	var text strings.Builder
	for wantsOperand := true; ; {
		before := p.pos
		s := p.rest()
		if s == "" || strings.ContainsRune(",;)]}", rune(s[0])) {
			break
		}
		if p.pos > before {
			text.WriteByte(' ')
		}
		var token string
		if wantsOperand {
			token = p.operand()
		}
		switch {
		case token != "":
			wantsOperand = false
		case p.accept("("):
			token, wantsOperand = "("+p.until(")")+")", false
		case p.accept("["):
			token, wantsOperand = "["+p.until("]")+"]", false
		case p.accept("?"):
			token = "?"
		default:
			if token, wantsOperand = p.operator(), true; token == "" {
				return text.String()
			}
		}
		text.WriteString(token)
	}
	if text.Len() == 0 {
		p.unexpected("an expression")
	}
	return text.String()
}

func (p *parser) operand() string {
	s := p.rest()
	if s[0] == '"' || s[0] == '\'' {
		return `"` + strings.ReplaceAll(p.literal(), `"`, `""`) + `"`
	}
	if build := p.constructor(); build != nil {
		return p.piece(build)
	}
	if plain := plainOperand.FindString(s); plain != "" {
		p.pos += len(plain)
		return plain
	}
	return p.word()
}

// operator returns "" at a word that is none.
func (p *parser) operator() string {
	for _, pair := range typeTests {
		if p.accept(pair...) {
			return strings.Join(pair, " ")
		}
	}
	start := p.pos
	switch word := p.word(); {
	case slices.Contains(operators, word):
		return word
	case word != "":
		p.pos = start
		return ""
	case !p.accept("<<"):
		p.pos++
	}
	return p.src[start:p.pos]
}
