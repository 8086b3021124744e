package expr

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/synapse/message"
)

// maxTerms bounds a ${...} expression, and with it the depth of its evaluation.
const maxTerms = 2000

// term is a compiled part of a ${...} expression.
type term struct {
	eval     func(m *message.Message) (any, error)
	constant bool   // eval ignores its message
	place    *place // set if the term is nothing but a path into the payload or a variable
}

func constant(v any) term {
	return term{eval: func(*message.Message) (any, error) { return v, nil }, constant: true}
}

// constantText returns the string that a term always gives, if there is one.
func (t term) constantText() (string, bool) {
	if !t.constant {
		return "", false
	}
	v, _ := t.eval(nil)
	s, ok := v.(string)
	return s, ok
}

// dollarParser reads the language inside ${...} by recursive descent.
type dollarParser struct {
	scope
	rest  string
	terms int
	err   error
}

// fail records the first error and skips the rest of the input.
func (p *dollarParser) fail(format string, args ...any) term {
	if p.err == nil {
		p.err = fmt.Errorf(format, args...)
	}
	p.rest = ""
	return constant(nil)
}

func (p *dollarParser) unexpected(wanted string) term {
	if p.rest == "" {
		return p.fail("expected %s at the end", wanted)
	}
	return p.fail("expected %s at %.20q", wanted, p.rest)
}

func (p *dollarParser) skipSpace() { p.rest = strings.TrimLeft(p.rest, space) }

// cut consumes token if it comes at once.
func (p *dollarParser) cut(token string) (found bool) {
	p.rest, found = strings.CutPrefix(p.rest, token)
	return found
}

// accept consumes and returns the first of the tokens that comes next, or "".
func (p *dollarParser) accept(tokens ...string) string {
	p.skipSpace()
	for _, token := range tokens {
		if word := leadingName(token); (word == "" || word == leadingName(p.rest)) && p.cut(token) {
			return token
		}
	}
	return ""
}

func (p *dollarParser) expect(token string) {
	if p.accept(token) == "" {
		p.unexpected(token)
	}
}

// leadingName returns the name that s starts with. A name may hold hyphens.
func leadingName(s string) string {
	for i, r := range s {
		if r != '_' && !unicode.IsLetter(r) && (i == 0 || r != '-' && !unicode.IsDigit(r)) {
			return s[:i]
		}
	}
	return s
}

func (p *dollarParser) name() string {
	name := leadingName(p.rest)
	p.rest = p.rest[len(name):]
	return name
}

func (p *dollarParser) expression() term {
	condition := p.logical()
	if p.accept("?") == "" {
		return condition
	}
	then := p.expression()
	p.expect(":")
	return choice(condition, then, p.expression())
}

// logical gives and and or one level and groups them to the right, as WSO2 does.
func (p *dollarParser) logical() term {
	left := p.binary(0)
	switch p.accept("&&", "and", "||", "or") {
	case "":
		return left
	case "&&", "and":
		return choice(left, onlyBool(p.logical()), constant(false))
	}
	return choice(left, constant(true), onlyBool(p.logical()))
}

// operatorLevels lists the operators that group to the left, loosest first.
var operatorLevels = [][]string{{"==", "!=", "<=", ">=", "<", ">"}, {"+", "-"}, {"*", "/", "%"}}

func (p *dollarParser) binary(level int) term {
	if level == len(operatorLevels) {
		return p.primary()
	}
	left := p.binary(level + 1)
	for {
		op := p.accept(operatorLevels[level]...)
		if op == "" {
			return left
		}
		left = operation(op, left, p.binary(level+1))
	}
}

func (p *dollarParser) primary() term {
	if p.terms++; p.terms > maxTerms {
		return p.fail("it has more than %d terms", maxTerms)
	}
	p.skipSpace()
	switch {
	case startsWithDigit(strings.TrimPrefix(p.rest, "-")):
		return p.number()
	case p.atString():
		return constant(p.stringLiteral())
	case p.cut("-"):
		return operation("-", constant(int64(0)), p.primary())
	case p.cut("!"):
		return choice(p.primary(), constant(false), constant(true))
	case p.cut("("):
		inner := p.expression()
		p.expect(")")
		return inner
	case p.cut("["):
		return arrayOf(p.list("]"))
	case p.cut("$"):
		return p.payload()
	}
	return p.named(p.name())
}

func (p *dollarParser) named(name string) term {
	switch name {
	case "":
		return p.unexpected("a value")
	case "true", "false":
		return constant(name == "true")
	case "null":
		return constant(nil)
	case "payload":
		return p.payload()
	case "vars":
		return p.variable(p.member())
	case "headers":
		return propertyTerm(message.Transport, p.member())
	case "configs":
		return configTerm(p.env, p.member())
	case "params", "props", "properties":
		return p.scoped(name)
	}
	if p.accept("(") == "" {
		return p.fail("unknown name %q; a value starts with payload, vars, headers, params, props, configs or a function", name)
	}
	return p.call(name, p.list(")"))
}

func (p *dollarParser) scoped(root string) term {
	switch group := strings.Replace(root, "properties", "props", 1) + "." + p.member(); group {
	case "params.queryParams":
		return propertyTerm(message.Default, "query.param."+p.member())
	case "params.pathParams", "params.uriParams":
		return propertyTerm(message.Default, "uri.var."+p.member())
	case "params.functionParams":
		return p.withPath(parameterTerm(p.member()))
	case "props.synapse":
		return p.withPath(propertyTerm(message.Default, p.member()))
	case "props.axis2":
		return propertyTerm(message.Axis2, p.member())
	default:
		return p.fail("unknown group %s; there are params.queryParams, pathParams and functionParams, and props.synapse and axis2", group)
	}
}

// member reads .name, ."name", ["name"] or .["name"].
func (p *dollarParser) member() string {
	dot := p.accept(".") != ""
	bracket := p.accept("[") != ""
	p.skipSpace()
	switch {
	case (dot || bracket) && p.atString():
		name := p.stringLiteral()
		if bracket {
			p.expect("]")
		}
		return name
	case dot && !bracket && leadingName(p.rest) != "":
		return p.name()
	}
	p.unexpected(`.name or ["name"]`)
	return ""
}

// list reads expressions with commas between them, and the closer.
func (p *dollarParser) list(closer string) []term {
	if p.accept(closer) != "" {
		return nil
	}
	items := []term{p.expression()}
	for p.accept(",") != "" {
		items = append(items, p.expression())
	}
	p.expect(closer)
	return items
}

func startsWithDigit(s string) bool { return s != "" && '0' <= s[0] && s[0] <= '9' }

func (p *dollarParser) number() term {
	const digits = "0123456789"
	rest := strings.TrimLeft(p.rest[1:], digits)
	if fraction, ok := strings.CutPrefix(rest, "."); ok && startsWithDigit(fraction) {
		rest = strings.TrimLeft(fraction, digits)
	}
	n, ok := parseNumber(p.rest[:len(p.rest)-len(rest)])
	if !ok {
		return p.unexpected("a smaller number")
	}
	p.rest = rest
	return constant(n)
}

func (p *dollarParser) atString() bool {
	return p.rest != "" && (p.rest[0] == '"' || p.rest[0] == '\'')
}

// stringLiteral reads a quoted string. An unknown escape keeps its backslash,
// so that a regular expression can be written plainly.
func (p *dollarParser) stringLiteral() string {
	var b strings.Builder
	for quote, s := p.rest[0], p.rest[1:]; s != ""; {
		switch {
		case s[0] == quote:
			p.rest = s[1:]
			return b.String()
		case s[0] == '\\' && len(s) > 1:
			var r rune
			r, s = cutEscape(s[1:])
			b.WriteRune(r)
		default:
			b.WriteByte(s[0])
			s = s[1:]
		}
	}
	p.fail("a string is not closed")
	return ""
}

func cutEscape(s string) (r rune, rest string) {
	if i := strings.IndexByte(`btnfr"'\/`, s[0]); i >= 0 {
		return rune("\b\t\n\f\r\"'\\/"[i]), s[1:]
	}
	r, rest, ok := cutCodeUnit(s)
	if !ok {
		return '\\', s
	}
	if low, after, ok := cutCodeUnit(strings.TrimPrefix(rest, `\`)); ok && utf16.DecodeRune(r, low) != utf8.RuneError {
		return utf16.DecodeRune(r, low), after
	}
	return r, rest
}

func cutCodeUnit(s string) (r rune, rest string, ok bool) {
	if len(s) < 5 || s[0] != 'u' {
		return 0, s, false
	}
	n, err := strconv.ParseUint(s[1:5], 16, 16)
	return rune(n), s[5:], err == nil
}

func arrayOf(items []term) term {
	return term{eval: func(m *message.Message) (any, error) {
		values, err := evalAll(items, m)
		for i, v := range values {
			values[i] = toJSON(v)
		}
		return &jsontree.Array{Items: values}, err
	}}
}

func evalAll(terms []term, m *message.Message) ([]any, error) {
	values := make([]any, len(terms))
	for i, t := range terms {
		var err error
		if values[i], err = t.eval(m); err != nil {
			return nil, err
		}
	}
	return values, nil
}
