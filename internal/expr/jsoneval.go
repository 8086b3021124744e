package expr

import (
	"errors"
	"regexp"
	"strings"

	"github.com/esb/esb/internal/jsonpath"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/synapse/message"
)

var (
	// propertyRoot matches the start of a path into a property, as in json-eval($ctx:order.id).
	propertyRoot = regexp.MustCompile(`^\$(ctx|trp|axis2|var|func):([\w-]+)`)
	// Braces matches an XPath or a json-eval in braces, in a path or in an inline source.
	Braces = regexp.MustCompile(`\{[^\s",<>{}\]]+\}`)
	// inRegex matches a path that ends inside a regular expression, where braces are a count.
	inRegex = regexp.MustCompile(`=~\s*/(?:[^/\\]|\\.)*$`)
)

func (s scope) compileJSONEval(src string) (*Expr, error) {
	text, closed := strings.CutSuffix(strings.TrimPrefix(src, "json-eval("), ")")
	if !closed {
		return nil, errors.New("json-eval( is not closed")
	}
	text = strings.TrimSpace(text)

	at, root := &place{}, payloadJSON
	holder := propertyRoot.FindStringSubmatch(text)
	if holder != nil {
		read := variableReader(holder[1], holder[2], s.env)
		root = func(m *message.Message) (any, bool, error) {
			v, err := read(m)
			return parsedJSON(v), v != nil, err
		}
		text = "$" + text[len(holder[0]):]
	}
	path, err := s.bracedPath(text)
	if err != nil {
		return nil, err
	}
	switch at.path = path; {
	case holder == nil:
	case holder[1] == "ctx":
		at.property = holder[2]
	case holder[1] == "var":
		at.variable = holder[2]
	default:
		at = nil
	}
	e := &Expr{src: src, language: JSONPath, place: at, eval: func(m *message.Message) (any, error) {
		v, found, err := root(m)
		if err != nil || !found {
			return nil, err
		}
		p, err := path.resolve(m)
		if err != nil {
			return nil, err
		}
		if v, found = p.Get(v); found && v == nil {
			return message.JSONValue{}, nil
		}
		return v, nil
	}}
	if holder == nil && path.static != nil && path.static.OnlyFollowsKeys() {
		e.peek = func(m *message.Message) (any, error) { return peekJSON(m, path.static) }
	}
	return e, nil
}

// peekJSON follows keys without parsing the payload's arrays.
func peekJSON(m *message.Message, keys *jsonpath.Path) (any, error) {
	root, err := m.JSONOutline()
	v, found := keys.Get(root)
	if _, isArray := v.(jsontree.Unparsed); isArray {
		return message.Markup(jsontree.String(v)), err
	}
	if found && v == nil {
		return message.JSONValue{}, err
	}
	return v, err
}

// bracedPath compiles a path with {expressions} in it. Inside quotes a value is escaped; elsewhere it is path text,
// since configs keep whole paths in properties.
func (s scope) bracedPath(text string) (*pathTemplate, error) {
	t, end := &pathTemplate{}, 0
	for _, at := range Braces.FindAllStringIndex(text, maxTerms) {
		before := text[:at[0]]
		if inRegex.MatchString(before) {
			continue
		}
		e, err := Compile(text[at[0]+1:at[1]-1], s.namespaces, s.env)
		if err != nil {
			return nil, err
		}
		inQuotes := endsInQuotes(Braces.ReplaceAllString(before, ""))
		t.text, end = text[end:at[0]], at[1]
		t.insert(func(m *message.Message) (string, error) {
			value, _, err := e.Text(m)
			if inQuotes {
				value = strings.ReplaceAll(string(jsontree.AppendEscaped(nil, value)), "'", `\'`)
			}
			return value, err
		})
	}
	t.text = text[end:]
	return t, t.finish()
}

func endsInQuotes(s string) bool {
	var quote byte
	for i := 0; i < len(s); i++ {
		switch c := s[i]; {
		case c == '\\':
			i++
		case c == quote:
			quote = 0
		case quote == 0 && (c == '"' || c == '\''):
			quote = c
		}
	}
	return quote != 0
}

// payloadJSON returns the body as JSON. found is false if there is no body.
func payloadJSON(m *message.Message) (v any, found bool, err error) {
	if v, err = m.JSON(); err != nil {
		return nil, false, err
	}
	if object, ok := v.(*jsontree.Object); ok && len(object.Members) == 0 {
		payload, err := m.Payload()
		return v, payload != nil, err
	}
	return v, true, nil
}
