package xpath

import (
	"cmp"
	"math"
	"strconv"
	"strings"
)

// A relation is the set of outcomes for which a comparison holds.
type relation uint8

const (
	less relation = 1 << iota
	equal
	greater
	unordered // one side is NaN

	notEqual = less | greater | unordered
)

func relationOf(comparison int) relation { return 1 << (comparison + 1) }

// A comparison is a general one (=, <), a value one (eq, lt) or, for nodes, is, << or >>.
type comparison struct {
	left, right expr
	accepts     relation
	byValue     bool
	byNode      bool
	textAsText  bool // two strings are ordered as text, not as numbers
}

func (e *comparison) eval(c *Context) Value {
	a, b := e.left.eval(c), e.right.eval(c)
	if (e.byValue || e.byNode) && (a.Len() == 0 || b.Len() == 0) {
		return Value{}
	}
	return Bool(e.compare(c, a, b))
}

func (e *comparison) holds(c *Context) bool { return e.compare(c, e.left.eval(c), e.right.eval(c)) }

func (e *comparison) compare(c *Context, a, b Value) bool {
	na, nb := a.Len(), b.Len()
	switch {
	case e.byValue || e.byNode:
		if na > 1 || nb > 1 {
			fail("this comparison takes one item on each side, not %d and %d", na, nb)
		}
		if e.byNode && na == 1 && nb == 1 {
			return relationOf(c.order.compare(a.mustNodes()[0], b.mustNodes()[0]))&e.accepts != 0
		}
	case a.kind == BoolKind && b.kind == NodeSetKind:
		b, nb = Bool(nb > 0), 1
	case a.kind == NodeSetKind && b.kind == BoolKind:
		a, na = Bool(na > 0), 1
	case e.accepts == equal && min(na, nb) > 8 && a.kind == NodeSetKind && b.kind == NodeSetKind:
		c.spend(na + nb)
		return shareText(a.nodes, b.nodes)
	}
	for i := range na {
		x := a.atom(i)
		for j := range nb {
			y := b.atom(j)
			if c.spend(1 + (len(x.str)+len(y.str))/64); e.relate(x, y)&e.accepts != 0 {
				return true
			}
		}
	}
	return false
}

func shareText(a, b []Node) bool {
	texts := make(map[string]bool, len(b))
	for _, n := range b {
		texts[n.String()] = true
	}
	for _, n := range a {
		if texts[n.String()] {
			return true
		}
	}
	return false
}

func (e *comparison) relate(a, b Value) relation {
	equality := e.accepts == equal || e.accepts == notEqual
	switch {
	case a.kind == StringKind && b.kind == StringKind && (equality || e.textAsText):
		return relationOf(strings.Compare(a.str, b.str))
	case a.kind == QNameKind || b.kind == QNameKind:
		if sameQName(a, b) {
			return equal
		}
		return unordered
	case a.kind >= DateTimeKind || b.kind >= DateTimeKind:
		return relationOf(compareTemporal(a, b))
	case equality && (a.kind == BoolKind || b.kind == BoolKind):
		a, b = Bool(a.Bool()), Bool(b.Bool())
	}
	x, y := a.Number(), b.Number()
	if math.IsNaN(x) || math.IsNaN(y) {
		return unordered
	}
	return relationOf(cmp.Compare(x, y))
}

// Compare orders two single items as XPath 2.0 sorts them: by their type if they share one, else as text.
func Compare(a, b Value) (order int, err error) {
	defer catch(&err)
	return compareItems(a, b), nil
}

func compareItems(a, b Value) int {
	switch {
	case a.kind == NumberKind && b.kind == NumberKind:
		return cmp.Compare(a.num, b.num)
	case a.kind >= DateTimeKind && a.kind == b.kind:
		return compareTemporal(a, b)
	}
	return strings.Compare(a.String(), b.String())
}

type arithmetic struct {
	left, right expr
	op          string
	version2    bool
}

func (e *arithmetic) eval(c *Context) Value {
	a, b := e.left.eval(c), e.right.eval(c)
	switch {
	case e.version2 && (a.isEmpty() || b.isEmpty()):
		return Value{}
	case a.kind >= DateTimeKind || b.kind >= DateTimeKind:
		return temporalArithmetic(e.op, a, b)
	}
	x, y := a.number(), b.number()
	switch e.op {
	case "+":
		x += y
	case "-":
		x -= y
	case "*":
		x *= y
	case "div":
		x /= y
	case "mod":
		x = math.Mod(x, y)
	case "idiv":
		if x = math.Trunc(x / y); math.IsNaN(x) || math.IsInf(x, 0) {
			fail("%.40s idiv %.40s has no answer", a, b)
		}
		return decimal(x)
	}
	if e.version2 && a.exact && b.exact {
		if e.op == "*" || e.op == "div" {
			return decimal(x)
		}
		return decimalSum(x, max(math.Abs(a.num), math.Abs(b.num)))
	}
	return Value{kind: NumberKind, num: x, exponent: e.version2}
}

// decimalDigits is how many decimal digits always survive in a float64.
const decimalDigits = 15

// decimal drops the binary noise from a result that XPath 2.0 computes in decimal, so 0.1 * 3 is 0.3.
func decimal(f float64) Value {
	if f != math.Trunc(f) {
		f, _ = strconv.ParseFloat(strconv.FormatFloat(f, 'e', decimalDigits-1, 64), 64)
	}
	return Value{kind: NumberKind, num: f, exact: true}
}

// decimalSum is decimal for a sum or difference, whose noise is as large as that of its largest term.
func decimalSum(f, largest float64) Value {
	if f != math.Trunc(f) && largest >= 1 && largest < 1e15 {
		f, _ = strconv.ParseFloat(strconv.FormatFloat(f, 'f', decimalDigits-1-int(math.Log10(largest)), 64), 64)
	}
	return decimal(f)
}
