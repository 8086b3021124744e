package address

import (
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/message"
)

const legacyPrefix = "legacy-encoding:"

// Template is an address with properties in it: ${name}, and in a URI template also the expressions of RFC 6570.
// It expands them itself because how a value is escaped and checked depends on where in the URL it lands.
type Template struct {
	source   string
	parts    []part
	httpOnly bool
	legacy   bool
	origin   transport.Target
	fixed    bool
}

// part is literal text, followed by an expression unless it is the last.
type part struct {
	text      string
	operator  byte // '$' for ${name}, 0 for a simple expression
	variables []variable
}

type variable struct {
	name   string
	prefix int // characters to keep; 0 for all
}

// Parse reads the uri of an address endpoint.
func Parse(uri string) (Address, error) { return parse(&Template{source: uri}) }

// ParseTemplate reads the uri-template of an HTTP endpoint.
func ParseTemplate(template string) (Address, error) {
	source, legacy := strings.CutPrefix(template, legacyPrefix)
	return parse(&Template{source: source, httpOnly: true, legacy: legacy})
}

func parse(t *Template) (Address, error) {
	if err := t.cut(); err != nil {
		return nil, err
	}
	start := t.parts[0].text
	if scheme, _, ok := cutScheme(start); ok && t.httpOnly && !IsHTTP(scheme) {
		return nil, errors.New("its scheme is not http or https")
	}
	if len(t.parts) == 1 {
		return NewFixed(start)
	}
	next := t.parts[0].operator
	if t.fixed = placeAfter(start) > inAuthority || next == '/' || next == '?'; t.fixed {
		var err error
		if t.origin, err = Split(start); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func (t *Template) cut() error {
	opener, rest := "${", t.source
	if t.httpOnly {
		opener = "{"
	}
	for {
		text, after, found := strings.Cut(rest, opener)
		if !found {
			t.parts = append(t.parts, part{text: text})
			return nil
		}
		expression, after, closed := strings.Cut(after, "}")
		if !closed || expression == "" {
			return errors.New("it has a { with no name and } after it")
		}
		p := part{text: text, operator: '$', variables: []variable{{name: expression}}}
		if t.httpOnly && strings.HasSuffix(text, "$") {
			p.text = text[:len(text)-1]
		} else if t.httpOnly {
			if err := p.read(expression); err != nil {
				return err
			}
		}
		t.parts, rest = append(t.parts, p), after
	}
}

func (p *part) read(expression string) error {
	p.operator, p.variables = 0, nil
	names := expression
	if strings.IndexByte("+#./;?&", names[0]) >= 0 {
		p.operator, names = names[0], names[1:]
	}
	for spec := range strings.SplitSeq(names, ",") {
		name, length, cut := strings.Cut(strings.TrimSuffix(strings.TrimSpace(spec), "*"), ":")
		prefix, _ := strconv.Atoi(length)
		if name == "" || !all(name, isUnreserved) || cut && prefix < 1 {
			return fmt.Errorf("{%s} is not a URI template expression", expression)
		}
		p.variables = append(p.variables, variable{name, prefix})
	}
	return nil
}

func (t *Template) Origin() (transport.Target, bool) { return t.origin, t.fixed }
func (t *Template) String() string                   { return Redact(t.source) }

// place is the part of a URL that the next character falls in.
type place int

const (
	inScheme place = iota
	inAuthority
	inPath
	inQuery
)

func placeAfter(url string) place {
	_, rest, ok := cutScheme(url)
	authority, hierarchical := strings.CutPrefix(rest, "//")
	switch {
	case strings.ContainsAny(url, "?#"):
		return inQuery
	case !ok && !strings.Contains(url, "/"):
		return inScheme
	case hierarchical && !strings.Contains(authority, "/"):
		return inAuthority
	}
	return inPath
}

func (t *Template) Resolve(m *message.Message, _ Allowed) (transport.Target, error) {
	url := ""
	floor := -1 // where the segment with the first value in the path starts: nothing may climb above it
	for _, p := range t.parts {
		url += p.text
		at := placeAfter(url)
		text := t.expand(p, m, at, url)
		if text == "" {
			continue
		}
		if at == inAuthority && !staysInAuthority(url, text, p.operator) {
			return transport.Target{}, unusable(errors.New("a value would change its host"), http.StatusBadRequest)
		}
		if at == inPath && climbs(withoutQuery(text)) {
			return transport.Target{}, errClimbs()
		}
		switch {
		case floor >= 0:
		case at == inPath && text[0] != '/':
			floor = strings.LastIndexByte(url, '/') + 1
		case at == inPath || at == inAuthority && text[0] == '/':
			floor = len(url)
		}
		url += text
	}
	if floor >= 0 && climbs(withoutQuery(url[floor:])) {
		return transport.Target{}, errClimbs()
	}
	to, err := Split(url)
	if err == nil && t.httpOnly && !IsHTTP(to.Scheme) {
		err = errors.New("its scheme is not http or https")
	}
	return to, unusable(err, http.StatusInternalServerError)
}

func withoutQuery(path string) string {
	path, _, _ = strings.Cut(path, "?")
	return path
}

// staysInAuthority keeps "http://shop{+path}" from becoming "http://shop@evil" or "http://shop.evil".
func staysInAuthority(before, text string, operator byte) bool {
	if text[0] == '/' || text[0] == '?' {
		return !strings.HasSuffix(before, "//")
	}
	last := before[len(before)-1]
	if (operator == '+' || operator == '$') && (isAlphanumeric(last) || last == ']') {
		return false
	}
	if operator == '+' {
		text, _, _ = strings.Cut(text, "/")
	}
	return all(text, func(c byte) bool { return isUnreserved(c) || strings.IndexByte(":[]", c) >= 0 })
}

func (t *Template) expand(p part, m *message.Message, at place, before string) string {
	var out strings.Builder
	lead, separator, named := punctuation(p.operator)
	for _, v := range p.variables {
		property := m.Property(message.Default, v.name)
		if property == nil {
			if p.operator == '$' {
				return escapeReserved("${" + v.name + "}")
			}
			continue
		}
		value := expr.Stringify(property)
		if t.legacy {
			value = unescape(value)
		}
		if v.prefix > 0 {
			runes := []rune(value)
			value = string(runes[:min(v.prefix, len(runes))])
		}
		out.WriteString(lead)
		lead = separator
		if named {
			out.WriteString(v.name)
			if value != "" || p.operator != ';' {
				out.WriteByte('=')
			}
		}
		out.WriteString(t.escape(value, p.operator, at, before))
	}
	return out.String()
}

func punctuation(operator byte) (lead, separator string, named bool) {
	switch operator {
	case '#':
		return "#", ",", false
	case '.', '/':
		return string(operator), string(operator), false
	case ';':
		return ";", ";", true
	case '?', '&':
		return string(operator), "&", true
	}
	return "", ",", false
}

func (t *Template) escape(value string, operator byte, at place, before string) string {
	plain := operator == 0 || operator == '$'
	switch {
	case operator == '$' && before == "":
		return value // the whole address, which may be no URL
	case operator == '+' || operator == '#' || plain && before == "":
		return escapeReserved(value)
	case plain && t.legacy && !strings.HasSuffix(before, "="):
		return escapeReserved(value)
	case operator == '$' && at <= inPath:
		return escape(value, func(c byte) bool { return isUnreserved(c) || c == '/' || c == ':' })
	case plain && at == inAuthority:
		return escape(value, func(c byte) bool { return isUnreserved(c) || c == ':' })
	}
	return escape(value, isUnreserved)
}

// escapeReserved keeps the characters that structure a URL, and what is already encoded.
func escapeReserved(value string) string {
	var out strings.Builder
	for i := range len(value) {
		if c := value[i]; isUnreserved(c) || strings.IndexByte(":/?#[]@!$&'()*+,;=", c) >= 0 || isTriplet(value[i:]) {
			out.WriteByte(c)
		} else {
			fmt.Fprintf(&out, "%%%02X", c)
		}
	}
	return out.String()
}
