package expr

import (
	"regexp"
	"strings"

	"github.com/esb/esb/internal/jsonpath"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/synapse/message"
)

// pathTemplate is a JSONPath in which some parts may be worked out for each message.
type pathTemplate struct {
	parts    []func(m *message.Message) (string, error)
	text     string // all of it, or what follows the parts
	static   *jsonpath.Path
	compiled cache[*jsonpath.Path]
}

func (t *pathTemplate) insert(part func(m *message.Message) (string, error)) {
	before := t.text
	t.text = ""
	t.parts = append(t.parts, func(m *message.Message) (string, error) {
		s, err := part(m)
		return before + s, err
	})
}

// insertValue adds a term's value as a literal, so that no value can change the shape of the path.
func (t *pathTemplate) insertValue(value term) {
	literal := func(m *message.Message) (string, error) {
		v, err := value.eval(m)
		return jsontree.String(toJSON(v)), err
	}
	if value.constant {
		s, _ := literal(nil)
		t.text += s
	} else {
		t.insert(literal)
	}
}

func (t *pathTemplate) finish() (err error) {
	if len(t.parts) == 0 {
		t.static, err = jsonpath.Compile(t.text)
	}
	return err
}

func (t *pathTemplate) isRoot() bool { return t.static != nil && t.static.IsRoot() }

func (t *pathTemplate) resolve(m *message.Message) (*jsonpath.Path, error) {
	if t.static != nil {
		return t.static, nil
	}
	var b strings.Builder
	for _, part := range t.parts {
		s, err := part(m)
		if err != nil {
			return nil, err
		}
		b.WriteString(s)
	}
	path, err := t.compiled.get(b.String()+t.text, jsonpath.Compile)
	if err != nil {
		return nil, misuse("the JSON path is not valid with the values put into it")
	}
	return path, nil
}

// over returns the term that follows the path from the value of base.
func (t *pathTemplate) over(base term) term {
	if t.isRoot() {
		return base
	}
	return term{eval: func(m *message.Message) (any, error) {
		root, err := base.eval(m)
		if err != nil {
			return nil, err
		}
		path, err := t.resolve(m)
		if err != nil {
			return nil, err
		}
		v, found := path.Get(parsedJSON(root))
		if !found {
			return nil, errMissing
		}
		return v, nil
	}}
}

// path reads the JSONPath steps, if any, that follow a value.
func (p *dollarParser) path() *pathTemplate {
	t := &pathTemplate{text: "$"}
	for p.step(t) {
		p.terms++
	}
	if p.terms > maxTerms {
		p.fail("it has more than %d terms", maxTerms)
	} else if err := t.finish(); err != nil {
		p.fail("%w", err)
	}
	return t
}

func (p *dollarParser) step(t *pathTemplate) bool {
	dots := ""
	for len(dots) < 2 && p.cut(".") {
		dots += "."
	}
	switch {
	case p.terms > maxTerms:
		return false
	case p.cut("["):
		if dots == ".." {
			t.text += dots
		}
		p.subscript(t)
	case dots == "":
		return false
	case p.cut("*"):
		t.text += dots + "*"
	case leadingName(p.rest) == "":
		p.unexpected("a name")
	default:
		t.text += dots + p.name()
		if p.cut("()") {
			t.text += "()"
		}
	}
	return true
}

// subscript reads what follows [: a filter, a wildcard, or keys, indexes and slices, which may be expressions.
func (p *dollarParser) subscript(t *pathTemplate) {
	t.text += "["
	if p.accept("?") != "" {
		t.text += "?"
		p.filter(t)
	}
	for p.err == nil && p.accept("]") == "" {
		if token := p.accept(",", ":", "*"); token != "" {
			t.text += token
		} else {
			t.insertValue(p.expression())
		}
	}
	t.text += "]"
}

// filterToken matches what a filter passes to JSONPath unread: a string, a regular expression, a step or a character.
var filterToken = regexp.MustCompile(`^(?s:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|=~\s*/(?:[^/\\]|\\.)*/[a-z]*|\.[\pL\d_$-]*|.)`)

// filter copies a parenthesised JSONPath filter, in which our own values and functions may stand.
func (p *dollarParser) filter(t *pathTemplate) {
	p.expect("(")
	t.text += "("
	for open := 1; open > 0; p.terms++ {
		token := leadingName(p.rest)
		switch {
		case p.rest == "" || p.terms > maxTerms:
			p.unexpected(")")
			return
		case token == "and" || token == "or":
			t.text += map[string]string{"and": "&&", "or": "||"}[p.name()]
			continue
		case p.rest[0] == '$' || token != "" && !isFilterWord(token):
			t.insertValue(p.primary())
			continue
		case token == "":
			token = filterToken.FindString(p.rest)
		}
		switch token {
		case "(":
			open++
		case ")":
			open--
		}
		t.text, p.rest = t.text+token, p.rest[len(token):]
	}
}

func isFilterWord(word string) bool {
	switch strings.ToLower(word) {
	case "true", "false", "null", "in", "nin", "subsetof", "anyof", "noneof", "size", "empty":
		return true
	}
	return false
}
