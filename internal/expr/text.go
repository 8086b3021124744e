package expr

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// Stringify returns the text of a property value, as Java would print it. Nil gives "".
func Stringify(v any) string {
	switch v := v.(type) {
	case nil:
		return ""
	case string:
		return v
	case message.Markup:
		return string(v)
	case int64:
		return strconv.FormatInt(v, 10)
	case float64:
		return javaDouble(v)
	case message.JSONValue:
		if v.V == nil {
			return "null"
		}
		return Stringify(v.V)
	case *jsontree.Object, *jsontree.Array:
		return jsontree.String(v)
	}
	if s, ok := asSelection(v); ok {
		return s.text(false)
	}
	return fmt.Sprint(v)
}

// textValue is Stringify that remembers whether the text is structure.
func textValue(v any) any {
	switch v := v.(type) {
	case nil, string, message.Markup:
		return v
	case message.JSONValue:
		if v.V != nil {
			return textValue(v.V)
		}
	case *jsontree.Object, *jsontree.Array:
		return message.Markup(jsontree.String(v))
	}
	if s, ok := asSelection(v); ok && s.hasMarkup() {
		return message.Markup(s.text(true))
	}
	return Stringify(v)
}

// Trusted returns text that no client wrote as a message.Markup if it is XML or JSON, and otherwise as it is.
// Several elements count as XML, and several JSON objects or arrays with commas between them as JSON.
func Trusted(text string) any {
	s := strings.Trim(text, space)
	if s == "" {
		return text
	}
	switch s[0] {
	case '{', '[':
		if json.Valid([]byte("[" + s + "]")) {
			return message.Markup(text)
		}
	case '<':
		if _, err := ParseFragment(message.Markup(s), 0); err == nil {
			return message.Markup(text)
		}
	}
	return text
}

// WithoutDeclaration drops a leading <?xml ...?>, which cannot stand inside an element.
func WithoutDeclaration(xml string) string {
	if rest, ok := strings.CutPrefix(strings.TrimLeft(xml, space), "<?xml "); ok {
		_, xml, _ = strings.Cut(rest, "?>")
	}
	return xml
}

// ParseFragment reads any number of elements and texts, and returns them as the children of a jsonObject element.
func ParseFragment(xml message.Markup, maxDepth int) (*xmltree.Node, error) {
	doc, err := xmltree.ParseString("<jsonObject>"+WithoutDeclaration(string(xml))+"</jsonObject>", xmltree.Options{MaxDepth: maxDepth})
	if err != nil {
		return nil, err
	}
	return xmltree.FirstElement(doc), nil
}

// javaDouble follows Double.toString: 2.0, 0.001, 1.0E7.
func javaDouble(f float64) string {
	switch size := math.Abs(f); {
	case math.IsNaN(f):
		return "NaN"
	case math.IsInf(f, 1):
		return "Infinity"
	case math.IsInf(f, -1):
		return "-Infinity"
	case size == 0 || 1e-3 <= size && size < 1e7:
		return withPoint(strconv.FormatFloat(f, 'f', -1, 64))
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(f, 'e', -1, 64), "e")
	n, _ := strconv.Atoi(exponent)
	return withPoint(mantissa) + "E" + strconv.Itoa(n)
}

func withPoint(s string) string {
	if strings.Contains(s, ".") {
		return s
	}
	return s + ".0"
}

func javaTrim(s string) string { return strings.TrimFunc(s, func(r rune) bool { return r <= ' ' }) }

// toJSON returns any value as a jsontree value.
func toJSON(v any) any {
	switch v := v.(type) {
	case nil, bool, string, jsontree.Number, *jsontree.Object, *jsontree.Array:
		return v
	case message.JSONValue:
		return v.V
	case int64, float64, numericText:
		if s := Stringify(v); jsontree.IsNumber(s) {
			return jsontree.Number(s)
		}
	}
	return Stringify(v)
}

// parsedJSON is toJSON, but also parses text that is an object or an array.
func parsedJSON(v any) any {
	v = toJSON(v)
	if s, ok := v.(string); ok {
		if s = strings.TrimLeft(s, space); strings.HasPrefix(s, "{") || strings.HasPrefix(s, "[") {
			if parsed, err := jsontree.ParseString(s, 0); err == nil {
				return parsed
			}
		}
	}
	return v
}
