package xsd

import (
	"cmp"
	"encoding/base64"
	"encoding/hex"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/esb/esb/internal/xmltree"
)

// kind is a space of values. Values of different kinds are never equal.
type kind uint8

const (
	anyKind kind = iota
	unionKind
	booleanKind

	stringKind // from here to listKind, values have a length
	anyURIKind
	hexBinaryKind
	base64BinaryKind
	qnameKind
	notationKind
	listKind

	decimalKind // from here on, values have an order
	floatKind
	doubleKind
	durationKind
	dateTimeKind
	timeKind
	dateKind
	gYearMonthKind
	gYearKind
	gMonthDayKind
	gDayKind
	gMonthKind
)

var primitives = map[string]kind{
	"boolean": booleanKind, "string": stringKind, "anyURI": anyURIKind, "hexBinary": hexBinaryKind,
	"base64Binary": base64BinaryKind, "QName": qnameKind, "NOTATION": notationKind, "decimal": decimalKind,
	"float": floatKind, "double": doubleKind, "duration": durationKind, "dateTime": dateTimeKind, "time": timeKind,
	"date": dateKind, "gYearMonth": gYearMonthKind, "gYear": gYearKind, "gMonthDay": gMonthDayKind,
	"gDay": gDayKind, "gMonth": gMonthKind,
}

// value is a text, read as its type.
type value struct {
	kind kind
	role role
	// text is the same for equal values: a decimal's shortest form, the bytes of
	// binary data. For times and durations it is the digits after the seconds' point.
	text       string
	number     float64
	months     int64
	seconds    int64
	zoned      bool     // a time with a zone
	negative   bool     // a duration; its other fields are magnitudes
	items      int      // a list's length
	references []string // a list's IDREFs
}

// key is the same for two values just if they are equal.
func (v value) key() string {
	switch k := v.kind; {
	case k == anyKind:
		v.kind = stringKind
	case k == floatKind || k == doubleKind:
		v.text = strconv.FormatFloat(v.number, 'g', -1, 64)
	case k >= durationKind:
		v.text = strconv.FormatBool(v.zoned || v.negative) + strconv.FormatInt(v.months, 10) + "," +
			strconv.FormatInt(v.seconds, 10) + "." + v.text
	}
	return string(rune('A'+v.kind)) + v.text
}

func (v value) equal(other value) bool { return v.key() == other.key() }

func (v value) length() int {
	switch v.kind {
	case listKind:
		return v.items
	case hexBinaryKind, base64BinaryKind:
		return len(v.text)
	default:
		return utf8.RuneCountInString(v.text)
	}
}

// order is how one value stands to another. Times, durations and NaN are only partly ordered.
type order int

const (
	below order = iota - 1
	same
	above
	unordered
)

func orderOf[T cmp.Ordered](a, b T) order { return order(cmp.Compare(a, b)) }

func (v value) compare(other value) order {
	switch v.kind {
	case decimalKind:
		return compareDecimals(v.text, other.text)
	case floatKind, doubleKind:
		if math.IsNaN(v.number) != math.IsNaN(other.number) {
			return unordered
		}
		return orderOf(v.number, other.number)
	case durationKind:
		return compareDurations(v, other)
	default:
		return compareTimes(v, other)
	}
}

func parsePrimitive(k kind, text string, scope *xmltree.Node) (v value, ok bool) {
	v, ok = value{text: text}, true
	switch k {
	case anyKind, stringKind:
	case booleanKind:
		v.text = strconv.FormatBool(text == "true" || text == "1")
		ok = v.text == "true" || text == "false" || text == "0"
	case anyURIKind:
		ok = isURI(text)
	case hexBinaryKind:
		data, err := hex.DecodeString(text)
		v.text, ok = string(data), err == nil
	case base64BinaryKind:
		data, err := base64.StdEncoding.Strict().DecodeString(strings.ReplaceAll(text, " ", ""))
		v.text, ok = string(data), err == nil
	case qnameKind, notationKind:
		var name qname
		name, ok = resolveQName(text, scope)
		v.text = name.String()
	case decimalKind:
		v.text, ok = shortestDecimal(text)
	case floatKind:
		v.number, ok = parseFloat(text, 32)
	case doubleKind:
		v.number, ok = parseFloat(text, 64)
	case durationKind:
		v, ok = parseDuration(text)
	default:
		v, ok = parseTime(k, text)
	}
	v.kind = k
	return v, ok
}

var (
	uriScheme = regexp.MustCompile(`^[a-zA-Z][a-zA-Z0-9+.-]*$`)
	badEscape = regexp.MustCompile(`%([^0-9a-fA-F]|.[^0-9a-fA-F]|.?$)`)
)

// isURI accepts what would be a URI reference once its spaces and the like were escaped.
func isURI(s string) bool {
	if end := strings.IndexAny(s, ":/?#"); end >= 0 && s[end] == ':' && !uriScheme.MatchString(s[:end]) {
		return false
	}
	return strings.Count(s, "#") <= 1 && !badEscape.MatchString(s)
}

func parseFloat(text string, bits int) (float64, bool) {
	switch text {
	case "INF":
		return math.Inf(1), true
	case "-INF":
		return math.Inf(-1), true
	case "NaN":
		return math.NaN(), true
	}
	mantissa := text
	if e := strings.IndexAny(text, "eE"); e >= 0 {
		mantissa = text[:e]
		if _, exponent := cutSign(text[e+1:]); exponent == "" || !allDigits(exponent) {
			return 0, false
		}
	}
	_, ok := shortestDecimal(mantissa)
	f, _ := strconv.ParseFloat(text, bits) // too large a number is infinity
	if f == 0 {
		f = 0 // not -0
	}
	return f, ok
}

// Decimals stay text, so that a million digits cost no more than reading them.

func cutSign(s string) (negative bool, rest string) {
	if s != "" && (s[0] == '-' || s[0] == '+') {
		return s[0] == '-', s[1:]
	}
	return false, s
}

func allDigits(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r < '0' || r > '9' })
}

// decimalParts splits a decimal, without the zeros that carry no meaning.
func decimalParts(s string) (negative bool, whole, fraction string) {
	negative, s = cutSign(s)
	whole, fraction, _ = strings.Cut(s, ".")
	return negative, strings.TrimLeft(whole, "0"), strings.TrimRight(fraction, "0")
}

func shortestDecimal(s string) (string, bool) {
	negative, whole, fraction := decimalParts(s)
	if !allDigits(whole) || !allDigits(fraction) || !strings.ContainsAny(s, "0123456789") {
		return "", false
	}
	if fraction != "" {
		whole += "." + fraction
	}
	switch {
	case whole == "":
		return "0", true
	case negative:
		return "-" + whole, true
	}
	return whole, true
}

func compareDecimals(a, b string) order {
	aNegative, aWhole, aFraction := decimalParts(a)
	bNegative, bWhole, bFraction := decimalParts(b)
	magnitude := above
	if aNegative == bNegative {
		magnitude = cmp.Or(orderOf(len(aWhole), len(bWhole)), orderOf(aWhole, bWhole), orderOf(aFraction, bFraction))
	}
	if aNegative {
		return -magnitude
	}
	return magnitude
}

func (v value) totalDigits() int {
	_, whole, fraction := decimalParts(v.text)
	return len(whole) + len(fraction)
}

func (v value) fractionDigits() int {
	_, _, fraction := decimalParts(v.text)
	return len(fraction)
}
