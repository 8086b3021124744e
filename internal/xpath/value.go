package xpath

import (
	"math"
	"strconv"
	"strings"

	"github.com/esb/esb/internal/xmltree"
)

// Kind is the type of a Value.
type Kind uint8

// The kinds of value. Dates, times and durations are held as their text.
const (
	NodeSetKind Kind = iota
	StringKind
	NumberKind
	BoolKind
	SequenceKind // two or more items, not all of them nodes
	QNameKind
	DateTimeKind
	DateKind
	TimeKind
	DurationKind
)

// A Value is the result of an expression. The zero Value is the empty node-set, which is also the empty sequence.
type Value struct {
	kind     Kind
	exact    bool // a number that XPath 2.0 would hold as an integer or decimal
	exponent bool // a double of XPath 2.0, which is written with one when large or small
	unsorted bool // nodes that may be out of document order, or repeat
	num      float64
	str      string // for a number, its digits if they are more than num can hold
	nodes    []Node
	items    *[]Value
}

// String returns s as a value.
func String(s string) Value { return Value{kind: StringKind, str: s} }

// Number returns f as a value.
func Number(f float64) Value { return Value{kind: NumberKind, num: f} }

func integer(n int) Value { return Value{kind: NumberKind, num: float64(n), exact: true} }

// Bool returns b as a value.
func Bool(b bool) Value {
	if b {
		return Value{kind: BoolKind, num: 1}
	}
	return Value{kind: BoolKind}
}

// NodeSet returns a value of nodes that are in document order. It keeps the slice.
func NodeSet(nodes ...Node) Value { return Value{nodes: nodes} }

// Trees returns a node-set of tree nodes that are in document order. It skips nil ones.
func Trees(trees ...*xmltree.Node) Value {
	nodes := make([]Node, 0, len(trees))
	for _, t := range trees {
		if t != nil {
			nodes = append(nodes, Node{Tree: t})
		}
	}
	return Value{nodes: nodes}
}

// Sequence returns the items of all the values, in turn, as one value.
func Sequence(values ...Value) Value {
	var last Value
	count, allNodes := 0, true
	for _, v := range values {
		if v.Len() > 0 {
			last, count, allNodes = v, count+v.Len(), allNodes && v.kind == NodeSetKind
		}
	}
	if count == last.Len() {
		return last
	}
	if allNodes {
		nodes := make([]Node, 0, count)
		for _, v := range values {
			nodes = append(nodes, v.nodes...)
		}
		return Value{nodes: nodes, unsorted: true}
	}
	items := make([]Value, 0, count)
	for _, v := range values {
		for i := range v.Len() {
			items = append(items, v.Item(i))
		}
	}
	return Value{kind: SequenceKind, items: &items}
}

// Kind returns the type of v.
func (v Value) Kind() Kind { return v.kind }

// Nodes returns the nodes of a node-set, and nil for any other value. The caller must not change them.
func (v Value) Nodes() []Node { return v.nodes }

func (v Value) mustNodes() []Node {
	if v.kind != NodeSetKind {
		fail("%.40q is not a node", v.String())
	}
	return v.nodes
}

// Len returns the number of items in v.
func (v Value) Len() int {
	switch v.kind {
	case NodeSetKind:
		return len(v.nodes)
	case SequenceKind:
		return len(*v.items)
	default:
		return 1
	}
}

// Item returns item i, from 0. A node comes as a node-set of one.
func (v Value) Item(i int) Value {
	switch v.kind {
	case NodeSetKind:
		return Value{nodes: v.nodes[i : i+1 : i+1]}
	case SequenceKind:
		return (*v.items)[i]
	default:
		return v
	}
}

// Items returns the items of v in a new slice.
func (v Value) Items() []Value {
	items := make([]Value, v.Len())
	for i := range items {
		items[i] = v.Item(i)
	}
	return items
}

// atom returns item i, with a node turned into its text.
func (v Value) atom(i int) Value {
	if v.kind == SequenceKind {
		v, i = (*v.items)[i], 0
	}
	if v.kind == NodeSetKind {
		return String(v.nodes[i].String())
	}
	return v
}

// String returns string(v), which for several items is that of the first.
func (v Value) String() string {
	switch v.kind {
	case NodeSetKind:
		if len(v.nodes) == 0 {
			return ""
		}
		return v.nodes[0].String()
	case NumberKind:
		if v.str != "" {
			return v.str
		}
		if v.exponent {
			return formatDouble(v.num)
		}
		return FormatNumber(v.num)
	case BoolKind:
		return strconv.FormatBool(v.num != 0)
	case SequenceKind:
		return v.Item(0).String()
	default:
		return v.str
	}
}

// Join returns the strings of all the items with sep between them.
func (v Value) Join(sep string) (string, error) {
	if v.Len() <= 1 {
		return v.String(), nil
	}
	var out strings.Builder
	for i := range v.Len() {
		if i > 0 {
			out.WriteString(sep)
		}
		if out.WriteString(v.Item(i).String()); out.Len() > maxString {
			return "", errTooLong
		}
	}
	return out.String(), nil
}

// isEmpty and number take a pointer, since copying a Value is most of what arithmetic costs.
func (v *Value) isEmpty() bool { return v.kind == NodeSetKind && len(v.nodes) == 0 }

// Number returns number(v).
func (v Value) Number() float64 { return v.number() }

func (v *Value) number() float64 {
	switch v.kind {
	case StringKind:
		return parseNumber(v.str)
	case NumberKind, BoolKind:
		return v.num
	case SequenceKind:
		return v.Item(0).Number()
	default:
		return parseNumber(v.String())
	}
}

// Bool returns boolean(v).
func (v Value) Bool() bool {
	switch v.kind {
	case NodeSetKind, SequenceKind:
		return v.Len() > 0
	case NumberKind, BoolKind:
		return v.num != 0 && !math.IsNaN(v.num)
	default:
		return v.str != ""
	}
}

// FormatNumber returns string(f): no exponent, and no fraction on a whole number.
func FormatNumber(f float64) string {
	switch {
	case math.Abs(f) < 1e15 && f == math.Trunc(f):
		return strconv.FormatInt(int64(f), 10)
	case math.IsInf(f, 1):
		return "Infinity"
	case math.IsInf(f, -1):
		return "-Infinity"
	}
	return strconv.FormatFloat(f, 'f', -1, 64)
}

// formatDouble is FormatNumber by the rules of XPath 2.0.
func formatDouble(f float64) string {
	switch size := math.Abs(f); {
	case math.IsInf(f, 0):
		return strings.Replace(FormatNumber(f), "Infinity", "INF", 1)
	case size == 0 || math.IsNaN(f) || 1e-6 <= size && size < 1e6:
		return strconv.FormatFloat(f, 'f', -1, 64)
	}
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(f, 'e', -1, 64), "e")
	if !strings.Contains(mantissa, ".") {
		mantissa += ".0"
	}
	return mantissa + "E" + FormatNumber(parseNumber(power))
}

// inVersion returns v, which an expression has computed, so that it is written by the rules of that expression.
func (v Value) inVersion(version2 bool) Value {
	v.exponent = version2 && v.kind == NumberKind && !v.exact
	return v
}

// parseNumber also takes an exponent and a plus sign, as XPath 2.0 and Synapse do.
func parseNumber(s string) float64 {
	if f, ok := parseShortNumber(s); ok {
		return f
	}
	s = trimSpace(s)
	digits := s
	if s != "" && (s[0] == '-' || s[0] == '+') {
		digits = s[1:]
	}
	if digits == "" || numberLen(digits) != len(digits) {
		return math.NaN()
	}
	f, _ := strconv.ParseFloat(s, 64) // out of range is an infinity
	return f
}

// parseShortNumber takes digits with at most one point. They and the power of ten are exact, so the quotient is
// correctly rounded.
func parseShortNumber(s string) (f float64, ok bool) {
	if s == "" || s == "." || len(s) > decimalDigits {
		return 0, false
	}
	digits, point := int64(0), -1
	for i := range len(s) {
		switch {
		case s[i]-'0' <= 9:
			digits = digits*10 + int64(s[i]-'0')
		case s[i] == '.' && point < 0:
			point = i
		default:
			return 0, false
		}
	}
	if point < 0 {
		return float64(digits), true
	}
	return float64(digits) / math.Pow10(len(s)-1-point), true
}

// numberLen returns the length of the unsigned number that s starts with.
func numberLen(s string) int {
	end := skipDigits(s, 0)
	if end < len(s) && s[end] == '.' {
		if end = skipDigits(s, end+1); end == 1 {
			return 0
		}
	}
	if end > 0 && end+1 < len(s) && s[end]|0x20 == 'e' {
		start := end + 1
		if s[start] == '-' || s[start] == '+' {
			start++
		}
		if exponentEnd := skipDigits(s, start); exponentEnd > start {
			return exponentEnd
		}
	}
	return end
}

func skipDigits(s string, i int) int {
	for i < len(s) && '0' <= s[i] && s[i] <= '9' {
		i++
	}
	return i
}

func isSpace(r rune) bool { return r == ' ' || r == '\n' || r == '\t' || r == '\r' }

func trimSpace(s string) string {
	if s != "" && s[0] > ' ' && s[len(s)-1] > ' ' {
		return s
	}
	return strings.TrimFunc(s, isSpace)
}
