package xpath

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/esb/esb/internal/xmltree"
)

func textFunction(f func(string) string) func(*Context, []Value) Value {
	return func(_ *Context, args []Value) Value { return String(f(args[0].str)) }
}

func textTest(f func(s, part string) bool) func(*Context, []Value) Value {
	return func(_ *Context, args []Value) Value { return Bool(f(args[0].str, args[1].str)) }
}

func fnConcat(_ *Context, args []Value) Value {
	size := 0
	for i := range args {
		size += len(args[i].str)
	}
	checkLength(size)
	var out strings.Builder
	out.Grow(size)
	for i := range args {
		out.WriteString(args[i].str)
	}
	return String(out.String())
}

func checkLength(n int) {
	if n > maxString {
		panic(failure{errTooLong})
	}
}

func fnStringJoin(_ *Context, args []Value) Value {
	return String(must(args[0].Join(optional(args, 1).str)))
}

// optional returns an argument, or the empty sequence if it was left out.
func optional(args []Value, i int) Value {
	if i < len(args) {
		return args[i]
	}
	return Value{}
}

func fnSubstringBefore(_ *Context, args []Value) Value {
	return String(args[0].str[:max(0, strings.Index(args[0].str, args[1].str))])
}

func fnSubstringAfter(_ *Context, args []Value) Value {
	_, after, _ := strings.Cut(args[0].str, args[1].str)
	return String(after)
}

func fnSubstring(_ *Context, args []Value) Value {
	s := args[0].str
	from, to := window(args, len(s))
	s = s[skipRunes(s, from):]
	if len(args) == 3 {
		s = s[:skipRunes(s, to-from)]
	}
	return String(s)
}

// window turns the start and length arguments of substring and subsequence into indexes up to size.
func window(args []Value, size int) (from, to int) {
	start, end := round(args[1].Number())-1, math.Inf(1)
	if len(args) == 3 {
		end = start + round(args[2].Number())
	}
	start, end = max(start, 0), min(end, float64(size))
	if start < end { // and neither is NaN
		return int(start), int(end)
	}
	return size, size
}

// skipRunes returns the offset after the first n characters of s.
func skipRunes(s string, n int) int {
	for offset := range s {
		if n--; n < 0 {
			return offset
		}
	}
	return len(s)
}

func fnStringLength(_ *Context, args []Value) Value {
	return integer(utf8.RuneCountInString(args[0].str))
}

func normalizeSpace(s string) string {
	if s = trimSpace(s); !strings.ContainsAny(s, "\t\n\r") && !strings.Contains(s, "  ") {
		return s
	}
	return strings.Join(strings.FieldsFunc(s, isSpace), " ")
}

func upperCase(s string) string { return strings.ToUpper(strings.ReplaceAll(s, "ß", "SS")) }

func fnTranslate(c *Context, args []Value) Value {
	from, to := []rune(args[1].str), []rune(args[2].str)
	c.spend(len(from) * len(args[0].str) / 64)
	return String(strings.Map(func(r rune) rune {
		switch i := slices.Index(from, r); {
		case i < 0:
			return r
		case i < len(to):
			return to[i]
		}
		return -1
	}, args[0].str))
}

func percentEncoder(keep func(byte) bool) func(*Context, []Value) Value {
	return func(_ *Context, args []Value) Value {
		var out []byte
		for _, c := range []byte(args[0].str) {
			if keep(c) {
				out = append(out, c)
			} else {
				out = fmt.Appendf(out, "%%%02X", c)
			}
		}
		checkLength(len(out))
		return String(string(out))
	}
}

func isUnreserved(c byte) bool { return c < utf8.RuneSelf && (xmltree.IsNameChar(rune(c)) || c == '~') }

func isURIByte(c byte) bool {
	return ' ' < c && c <= '~' && !strings.ContainsRune("<>\"{}|\\^`", rune(c))
}

func fnStringToCodepoints(_ *Context, args []Value) Value {
	var points sequenceBuilder
	for _, r := range args[0].str {
		points.add(integer(int(r)))
	}
	return points.value()
}

func fnCodepointsToString(_ *Context, args []Value) Value {
	var out strings.Builder
	for _, item := range args[0].Items() {
		point := item.Number()
		if point != float64(rune(point)) || !xmltree.IsChar(rune(point)) {
			fail("%.40s is not an XML character", item)
		}
		out.WriteRune(rune(point))
	}
	return String(out.String())
}

var normalForms = map[string]norm.Form{"NFC": norm.NFC, "NFD": norm.NFD, "NFKC": norm.NFKC, "NFKD": norm.NFKD}

func fnNormalizeUnicode(_ *Context, args []Value) Value {
	name := "NFC"
	if len(args) == 2 {
		name = strings.ToUpper(trimSpace(args[1].str))
	}
	if name == "" {
		return args[0]
	}
	form, ok := normalForms[name]
	if !ok {
		fail("the normalization form %.20q is not supported", name)
	}
	return String(form.String(args[0].str))
}
