package expr

import (
	"encoding/base64"
	"errors"
	"math"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/esb/esb/internal/javaregex"
	"github.com/esb/esb/internal/javatime"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/synapse/message"
)

// function is a ${...} function that depends on nothing but its arguments.
type function struct {
	// signatures has one word for each way to call it, with a letter for each
	// argument: s a string, i an integer, n a number, v any value but null.
	signatures string
	call       func(a arguments) (any, error)
}

// arguments have been converted to the types of the signature.
type arguments []any

func (a arguments) text(i int) string   { return Stringify(a[i]) }
func (a arguments) float(i int) float64 { return asFloat(a[i]) }
func (a arguments) integer(i int) int64 { n, _ := a[i].(int64); return n }
func (a arguments) optional(i int) string {
	if i >= len(a) {
		return ""
	}
	return a.text(i)
}

var functions = map[string]function{
	"length":     {"v", length},
	"toUpper":    {"s", func(a arguments) (any, error) { return strings.ToUpper(a.text(0)), nil }},
	"toLower":    {"s", func(a arguments) (any, error) { return strings.ToLower(a.text(0)), nil }},
	"trim":       {"s", func(a arguments) (any, error) { return javaTrim(a.text(0)), nil }},
	"startsWith": {"ss", func(a arguments) (any, error) { return strings.HasPrefix(a.text(0), a.text(1)), nil }},
	"endsWith":   {"ss", func(a arguments) (any, error) { return strings.HasSuffix(a.text(0), a.text(1)), nil }},
	"contains":   {"ss", func(a arguments) (any, error) { return strings.Contains(a.text(0), a.text(1)), nil }},
	"replace":    {"sss", replace},
	"subString":  {"si sii", subString},
	"charAt":     {"si", func(a arguments) (any, error) { return subString(append(a, a.integer(1)+1)) }},
	"indexOf":    {"ss ssi", indexOf},
	"split":      {"ss", split},

	"abs":   {"n", abs},
	"ceil":  {"n", keepingIntegers(math.Ceil)},
	"floor": {"n", keepingIntegers(math.Floor)},
	"round": {"n ni", round},
	"sqrt":  {"n", func(a arguments) (any, error) { return math.Sqrt(a.float(0)), nil }},
	"pow":   {"nn", func(a arguments) (any, error) { return math.Pow(a.float(0), a.float(1)), nil }},
	"log":   {"n nn", logarithm},

	"base64encode": {"s ss", func(a arguments) (any, error) { return base64Encode(a.text(0), a.optional(1)) }},
	"base64decode": {"s ss", strictBase64Decode},
	"urlEncode":    {"s ss", urlEncode},
	"urlDecode":    {"s", urlDecode},

	"isString": {"v", isString},
	"isNumber": {"v", func(a arguments) (any, error) { _, ok := asNumber(a[0]); return ok, nil }},
	"isArray":  {"v", func(a arguments) (any, error) { _, err := convert[*jsontree.Array](a); return err == nil, nil }},
	"isObject": {"v", func(a arguments) (any, error) { _, err := convert[*jsontree.Object](a); return err == nil, nil }},
	"array":    {"v", convert[*jsontree.Array]},
	"object":   {"v", convert[*jsontree.Object]},
	"string":   {"v", func(a arguments) (any, error) { return textValue(a[0]), nil }},
	"boolean":  {"v", func(a arguments) (any, error) { return strings.EqualFold(a.text(0), "true"), nil }},
	"integer":  {"v", integer},
	"float":    {"v", float},

	"now":            {"", func(arguments) (any, error) { return time.Now().UnixMilli(), nil }},
	"formatDateTime": {"ns sss", formatDateTime},
}

// bind checks the number of arguments, and returns the term that calls f.
func (f function) bind(name string, args []term) (term, bool) {
	signatures := strings.Split(f.signatures, " ")
	i := slices.IndexFunc(signatures, func(s string) bool { return len(s) == len(args) })
	return term{eval: func(m *message.Message) (any, error) {
		values, err := evalAll(args, m)
		if err != nil {
			return nil, err
		}
		for n, v := range values {
			var ok bool
			if values[n], ok = coerce(v, signatures[i][n]); !ok {
				return nil, misuse(name + " was given null or a value of the wrong type")
			}
		}
		v, err := f.call(values)
		if err != nil && !errors.Is(err, javaregex.ErrTooCostly) && !errors.Is(err, errMissing) {
			err = misuse(name + ": " + err.Error())
		}
		return v, err
	}}, i >= 0
}

func coerce(v any, kind byte) (any, bool) {
	switch kind {
	case 's':
		return asString(v)
	case 'n':
		return asNumber(v)
	case 'i':
		n, _ := asNumber(v)
		_, ok := n.(int64)
		return n, ok
	}
	return v, v != nil
}

func length(a arguments) (any, error) {
	if array, ok := a[0].(*jsontree.Array); ok {
		return int64(len(array.Items)), nil
	}
	if s, ok := asString(a[0]); ok {
		return int64(utf8.RuneCountInString(s)), nil
	}
	return nil, errors.New("it takes a string or an array")
}

func replace(a arguments) (any, error) {
	s, old, with := a.text(0), a.text(1), a.text(2)
	if int64(strings.Count(s, old))*int64(len(with)) > maxText {
		return nil, errors.New("the result is too long")
	}
	return strings.ReplaceAll(s, old, with), nil
}

func subString(a arguments) (any, error) {
	runes := []rune(a.text(0))
	from, to := a.integer(1), int64(len(runes))
	if len(a) == 3 {
		to = a.integer(2)
	}
	if from < 0 || from > to || to > int64(len(runes)) {
		return nil, errors.New("the index is outside the string")
	}
	return string(runes[from:to]), nil
}

func indexOf(a arguments) (any, error) {
	s, from := a.text(0), int64(0)
	if len(a) == 3 {
		runes := []rune(s)
		from = min(max(a.integer(2), 0), int64(len(runes)))
		s = string(runes[from:])
	}
	before, _, found := strings.Cut(s, a.text(1))
	if !found {
		return int64(-1), nil
	}
	return from + int64(utf8.RuneCountInString(before)), nil
}

func split(a arguments) (any, error) {
	re, err := regexes.get(a.text(1), javaregex.Compile)
	if err != nil {
		return nil, err
	}
	pieces, err := re.Split(a.text(0), 0)
	array := &jsontree.Array{Items: make([]any, len(pieces))}
	for i, piece := range pieces {
		array.Items[i] = piece
	}
	return array, err
}

func abs(a arguments) (any, error) {
	if i, ok := a[0].(int64); ok && i != math.MinInt64 {
		return max(i, -i), nil
	}
	return math.Abs(a.float(0)), nil
}

func keepingIntegers(f func(float64) float64) func(arguments) (any, error) {
	return func(a arguments) (any, error) {
		if x, ok := a[0].(float64); ok {
			return f(x), nil
		}
		return a[0], nil
	}
}

func round(a arguments) (any, error) {
	x, ok := a[0].(float64)
	switch {
	case !ok:
		return a[0], nil
	case math.IsNaN(x) || math.Abs(x) >= 1<<63:
		return nil, errors.New("the number is out of range")
	case len(a) == 1:
		return int64(math.Floor(x + 0.5)), nil
	case a.integer(1) < 0:
		return nil, errors.New("the number of places is negative")
	}
	exact, _ := decimal(x)
	return roundHalfUp(exact, int(min(a.integer(1), 400))), nil
}

func logarithm(a arguments) (any, error) {
	if len(a) == 2 {
		return math.Log(a.float(0)) / math.Log(a.float(1)), nil
	}
	l := math.Log10(a.float(0))
	if whole := math.Round(l); math.Pow(10, whole) == a.float(0) {
		return whole, nil // Log10(1000) alone is just under 3
	}
	return l, nil
}

func strictBase64Decode(a arguments) (any, error) {
	data, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(a.text(0), "="))
	if err != nil {
		return nil, err
	}
	return decodeCharset(data, a.optional(1))
}

func urlEncode(a arguments) (any, error) {
	data, err := encodeCharset(a.text(0), a.optional(1))
	return percentEncode(data, "-_."), err
}

func urlDecode(a arguments) (any, error) {
	s, err := url.QueryUnescape(a.text(0))
	if err != nil {
		return nil, errors.New("the text holds a bad % escape")
	}
	return strings.ToValidUTF8(s, "\uFFFD"), nil
}

func isString(a arguments) (any, error) {
	_, text := asString(a[0])
	_, number := asNumber(a[0])
	return text && !number, nil
}

// convert returns its argument as a JSON object or array, parsing it if it is text.
func convert[T *jsontree.Array | *jsontree.Object](a arguments) (any, error) {
	if v, ok := parsedJSON(a[0]).(T); ok {
		return v, nil
	}
	return nil, errors.New("the value is of another kind")
}

func integer(a arguments) (any, error) {
	if n, _ := parseNumber(a.text(0)); n != nil {
		if i, ok := n.(int64); ok {
			return i, nil
		}
	}
	return nil, errors.New("the value is not a whole number")
}

func float(a arguments) (any, error) {
	n, ok := parseNumber(javaTrim(a.text(0)))
	if !ok {
		return nil, errors.New("the value is not a number")
	}
	return asFloat(n), nil
}

func formatDateTime(a arguments) (any, error) {
	to, err := javatime.CompileModern(a.text(len(a) - 1))
	if err != nil {
		return nil, err
	}
	if len(a) == 2 {
		return to.Format(time.UnixMilli(int64(a.float(0)))), nil
	}
	from, err := javatime.CompileModern(a.text(1))
	if err != nil {
		return nil, err
	}
	t, err := from.Parse(a.text(0), time.Local)
	if err != nil {
		return nil, err
	}
	return to.Format(t), nil
}
