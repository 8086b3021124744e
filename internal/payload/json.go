package payload

import (
	"bytes"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/jsonxml"
	"github.com/esb/esb/synapse/message"
)

// addJSON follows the quotes, to know which placeholders are inside a string. It also escapes the line breaks
// that an editor leaves when it wraps a long string.
func (t *Template) addJSON(parts []Part) {
	var quote byte
	for _, part := range parts {
		var text []byte
		for i := 0; i < len(part.Text); i++ {
			c := part.Text[i]
			if quote == '"' && c < ' ' {
				text = jsontree.AppendEscaped(text, part.Text[i:i+1])
				continue
			}
			switch text = append(text, c); {
			case c == '\\' && i+1 < len(part.Text):
				i++
				text = append(text, part.Text[i])
			case c == quote:
				quote = 0
			case quote == 0 && (c == '"' || c == '\''):
				quote = c
			}
		}
		write := writeValue
		switch quote {
		case '"':
			write = writeInString
		case '\'':
			write = writeInSingleQuotes
		}
		t.add([]Part{{string(text), part.Arg}}, write)
	}
}

func writeInString(dst []byte, value any, _ *Arg) ([]byte, error) {
	return jsontree.AppendEscaped(dst, expr.Stringify(value)), nil
}

// writeInSingleQuotes is for templates that are not strictly JSON, which Synapse lets through.
func writeInSingleQuotes(dst []byte, value any, _ *Arg) ([]byte, error) {
	return append(dst, bytes.ReplaceAll(jsontree.AppendEscaped(nil, expr.Stringify(value)), []byte("'"), []byte(`\u0027`))...), nil
}

// writeValue writes one whole JSON value. Text is quoted unless it is a number, true, false or null.
func writeValue(dst []byte, value any, arg *Arg) ([]byte, error) {
	if markup, ok := value.(message.Markup); ok && !arg.Literal {
		if isJSON(markup) {
			return append(dst, markup...), nil
		}
		wrapper, err := expr.ParseFragment(markup, 0)
		if err != nil {
			return nil, err
		}
		return jsontree.Append(dst, jsonxml.ToJSON(wrapper)), nil
	}
	text := expr.Stringify(value)
	switch s := strings.TrimSpace(text); {
	case text == "" && bytes.HasSuffix(bytes.TrimSpace(dst), []byte("[")):
		return dst, nil // [$1] with nothing is the empty list
	case value == nil:
		return append(dst, "null"...), nil
	case IsJSONScalar(s), arg.Markup && s != "" && strings.ContainsAny(s[:1], `{["`):
		return append(dst, s...), nil
	}
	return jsontree.Append(dst, text), nil
}

// IsJSONScalar reports whether s is a JSON value that needs no quotes.
func IsJSONScalar(s string) bool {
	return s == "true" || s == "false" || s == "null" || jsontree.IsNumber(s)
}
