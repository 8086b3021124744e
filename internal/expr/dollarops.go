package expr

import (
	"cmp"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// numericText is a header or property that looks like a number. It serves as
// either, and keeps its spelling: "007" stays "007" until it is added to.
type numericText string

// parseNumber returns an int64 or a float64.
func parseNumber(s string) (any, bool) {
	if s == "" || strings.Trim(s, "0123456789+-.eE") != "" {
		return nil, false
	}
	if i, err := strconv.ParseInt(s, 10, 64); err == nil {
		return i, true
	}
	f, err := strconv.ParseFloat(s, 64)
	return f, err == nil
}

// asNumber returns v as an int64 or a float64.
func asNumber(v any) (any, bool) {
	switch v := v.(type) {
	case int64, float64:
		return v, true
	case jsontree.Number:
		return parseNumber(string(v))
	case numericText:
		return parseNumber(string(v))
	}
	return nil, false
}

func asFloat(number any) float64 {
	if i, ok := number.(int64); ok {
		return float64(i)
	}
	f, _ := number.(float64)
	return f
}

func asString(v any) (string, bool) {
	switch v.(type) {
	case string, numericText, message.Markup, selection, *xmltree.Node, []*xmltree.Node:
		return Stringify(v), true
	}
	return "", false
}

func choice(condition, then, otherwise term) term {
	condition = onlyBool(condition)
	return term{eval: func(m *message.Message) (any, error) {
		v, err := condition.eval(m)
		switch {
		case err != nil:
			return nil, err
		case v == true:
			return then.eval(m)
		}
		return otherwise.eval(m)
	}}
}

func onlyBool(t term) term {
	return term{eval: func(m *message.Message) (any, error) {
		v, err := t.eval(m)
		if _, ok := v.(bool); err == nil && !ok {
			return nil, misuse("a condition is neither true nor false")
		}
		return v, err
	}}
}

func operation(op string, left, right term) term {
	return term{eval: func(m *message.Message) (any, error) {
		a, err := left.eval(m)
		if err != nil {
			return nil, err
		}
		b, err := right.eval(m)
		if err != nil {
			return nil, err
		}
		return apply(op, a, b)
	}}
}

func apply(op string, a, b any) (any, error) {
	if op == "==" || op == "!=" {
		return equal(a, b) == (op == "=="), nil
	}
	x, xOK := asNumber(a)
	y, yOK := asNumber(b)
	switch {
	case xOK && yOK && (op[0] == '<' || op[0] == '>'):
		return compare(op, x, y), nil
	case xOK && yOK:
		return arithmetic(op, x, y)
	case op != "+":
		return nil, misuse(op + " takes two numbers")
	}
	s, sOK := asString(a)
	t, tOK := asString(b)
	if !sOK || !tOK {
		return nil, misuse("+ takes two numbers or two strings")
	}
	return s + t, nil
}

// equal compares the values as text, so 5 equals "5" and differs from 5.0.
func equal(a, b any) bool {
	if a == nil || b == nil {
		return a == nil && b == nil
	}
	if Stringify(a) == Stringify(b) {
		return true
	}
	x, xOK := asNumber(a)
	y, yOK := asNumber(b)
	// Beyond 2^53 different numbers share a float64.
	return xOK && yOK && x == y && math.Abs(asFloat(x)) < 1<<53
}

func compare(op string, x, y any) bool {
	f, g := asFloat(x), asFloat(y)
	order := cmp.Compare(f, g)
	if i, ok := x.(int64); ok {
		if j, ok := y.(int64); ok {
			order = cmp.Compare(i, j)
		}
	}
	switch {
	case math.IsNaN(f) || math.IsNaN(g):
		return false
	case order == 0:
		return len(op) == 2
	}
	return (order < 0) == (op[0] == '<')
}

// decimal returns the number as it is printed, so that 0.1 + 0.2 is 0.3.
func decimal(number any) (*big.Rat, bool) {
	if i, ok := number.(int64); ok {
		return new(big.Rat).SetInt64(i), true
	}
	return new(big.Rat).SetString(strconv.FormatFloat(asFloat(number), 'g', -1, 64))
}

func arithmetic(op string, x, y any) (any, error) {
	a, aOK := decimal(x)
	b, bOK := decimal(y)
	if !aOK || !bOK {
		return nil, misuse(op + " takes finite numbers")
	}
	if (op == "/" || op == "%") && b.Sign() == 0 {
		return nil, misuse("division by zero")
	}
	i, xWhole := x.(int64)
	j, yWhole := y.(int64)
	whole := xWhole && yWhole
	switch op {
	case "+":
		a.Add(a, b)
	case "-":
		a.Sub(a, b)
	case "*":
		a.Mul(a, b)
	case "%":
		q := new(big.Rat).Quo(a, b)
		q.SetInt(new(big.Int).Quo(q.Num(), q.Denom()))
		a.Sub(a, q.Mul(q, b))
	case "/":
		if a.Quo(a, b); !whole {
			return roundHalfUp(a, decimalPlaces(asFloat(x))), nil
		}
		whole = max(i, j) <= math.MaxInt32 && min(i, j) >= math.MinInt32 // WSO2 divides longs as doubles
	}
	if whole && a.IsInt() && a.Num().IsInt64() {
		return a.Num().Int64(), nil
	}
	f, _ := a.Float64()
	return f, nil
}

// decimalPlaces is the precision that WSO2 gives a quotient: that of its dividend, and at least one place.
func decimalPlaces(f float64) int {
	_, fraction, _ := strings.Cut(strconv.FormatFloat(f, 'f', -1, 64), ".")
	return max(1, len(fraction))
}

func roundHalfUp(r *big.Rat, places int) float64 {
	f, _ := strconv.ParseFloat(r.FloatString(places), 64) // out of range gives infinity, which is right
	return f
}
