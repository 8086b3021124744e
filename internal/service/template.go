package service

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"github.com/esb/esb/internal/urlparts"
	"github.com/esb/esb/synapse/message"
)

// Template is a resource's uri-template, read backwards: it takes a request's path and query apart.
type Template struct {
	source string
	path   *regexp.Regexp
	names  []string // the property for each group of path
	// query has the parameters after a literal "?". All must be there, in any order, and no others.
	query []queryPart
	// optional has the names in {?a,b} and {&c}.
	optional []string
}

type queryPart struct {
	key   string
	value *regexp.Regexp
	names []string
}

var (
	optionalQuery = regexp.MustCompile(`\{[?&]([^{}]*)\}`)
	variableName  = regexp.MustCompile(`^[\p{L}\p{N}_.%:-]+$`)
)

// NewTemplate compiles a template such as /orders/{id}/*, /files/{+path} or /search?q={text}.
func NewTemplate(source string) (*Template, error) {
	t := &Template{source: source}
	for _, match := range optionalQuery.FindAllStringSubmatch(source, -1) {
		t.optional = append(t.optional, strings.Split(match[1], ",")...)
	}
	path, query, _ := strings.Cut(optionalQuery.ReplaceAllString(source, ""), "?")
	path, ending := strings.TrimPrefix(path, "/"), "/?"
	if rest, ok := strings.CutSuffix(path, "/*"); ok {
		path, ending = rest, "(?:/.*)?"
	} else if rest, ok := strings.CutSuffix(path, "*"); ok {
		path, ending = rest, ".*"
	}
	var err error
	if t.path, t.names, err = compilePattern("/"+strings.TrimSuffix(path, "/"), "[^/]+", ending); err != nil {
		return nil, err
	}
	for pair := range strings.SplitSeq(query, "&") {
		key, value, _ := strings.Cut(pair, "=")
		if key == "" || key == "*" || strings.HasPrefix(key, "{") {
			continue
		}
		part := queryPart{key: key}
		if part.value, part.names, err = compilePattern(strings.TrimSuffix(value, "*"), ".*", ""); err != nil {
			return nil, err
		}
		t.query = append(t.query, part)
	}
	if strings.HasSuffix(query, "*") {
		t.optional = append(t.optional, "*")
	}
	return t, nil
}

func compilePattern(text, simple, ending string) (*regexp.Regexp, []string, error) {
	var pattern strings.Builder
	var names []string
	for {
		literal, rest, opens := strings.Cut(text, "{")
		if strings.Contains(literal, "}") {
			return nil, nil, errors.New("a } has no {")
		}
		pattern.WriteString(regexp.QuoteMeta(literal))
		if !opens {
			break
		}
		variables, after, closes := strings.Cut(rest, "}")
		if !closes || variables == "" {
			return nil, nil, errors.New("a { needs a name and a }")
		}
		lead, separator, capture := "", ",", simple
		switch operator := variables[:1]; operator {
		case "+", "#":
			variables, capture = variables[1:], ".+"
		case "/", ".", ";":
			variables, lead, separator = variables[1:], regexp.QuoteMeta(operator), regexp.QuoteMeta(operator)
		}
		for name := range strings.SplitSeq(variables, ",") {
			if name = strings.TrimSuffix(strings.TrimSpace(name), "*"); !variableName.MatchString(name) {
				return nil, nil, fmt.Errorf("%q is not a variable's name", name)
			}
			pattern.WriteString(lead + "(" + capture + ")")
			names, lead = append(names, "uri.var."+name), separator
		}
		text = after
	}
	compiled, err := regexp.Compile("(?s)^" + pattern.String() + ending + "$")
	return compiled, names, err
}

func (t *Template) String() string { return t.source }

func (t *Template) matches(path, query string) bool {
	if !t.path.MatchString(path) {
		return false
	}
	for _, part := range t.query {
		if value, ok := queryValue(query, part.key); !ok || !part.value.MatchString(value) {
			return false
		}
	}
	return len(t.query) == 0 || len(t.optional) > 0 || strings.Count(query, "&") < len(t.query)
}

// capture sets a uri.var property for each variable of a template that matches.
func (t *Template) capture(path, query string, m *message.Message) {
	if len(t.names) > 0 {
		for i, value := range t.path.FindStringSubmatch(path)[1:] {
			if decoded, err := url.PathUnescape(value); err == nil {
				value = decoded
			}
			m.Set(t.names[i], value)
		}
	}
	for _, part := range t.query {
		whole, _ := queryValue(query, part.key)
		for i, value := range part.value.FindStringSubmatch(whole)[1:] {
			m.Set(part.names[i], value)
		}
	}
	for _, name := range t.optional {
		if value, ok := queryValue(query, name); ok {
			m.Set("uri.var."+name, value)
		}
	}
}

func queryValue(query, name string) (string, bool) {
	for key, value := range urlparts.QueryParams("?" + query) {
		if key == name {
			return value, true
		}
	}
	return "", false
}
