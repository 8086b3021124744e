package xpath

import (
	"math"
	"slices"
	"strconv"
)

func numberFunction(f func(float64) float64) func(*Context, []Value) Value {
	return func(_ *Context, args []Value) Value {
		return Value{kind: NumberKind, num: f(args[0].Number()), exact: args[0].exact}
	}
}

// round takes halves upwards, and keeps the sign of a zero.
func round(f float64) float64 {
	rounded := math.Floor(f)
	if f-rounded >= 0.5 {
		rounded++
	}
	return math.Copysign(rounded, f)
}

func fnRoundHalfToEven(_ *Context, args []Value) Value {
	f, places := args[0].Number(), 0.0
	if len(args) == 2 {
		places = args[1].Number()
	}
	if args[0].Len() == 0 {
		return Value{}
	}
	if !args[0].exact && places >= 0 && places < 400 { // a double is rounded by its true binary value
		f, _ = strconv.ParseFloat(strconv.FormatFloat(f, 'f', int(places), 64), 64)
		return Number(f)
	}
	scale := math.Pow(10, min(places, decimalDigits))
	return decimal(math.RoundToEven(decimal(f*scale).num) / scale)
}

func fnSum(_ *Context, args []Value) Value {
	v := args[0]
	if v.Len() == 0 && len(args) == 2 {
		return args[1]
	}
	if v.Len() > 0 && v.Item(0).kind == DurationKind {
		sum := v.Item(0)
		for _, item := range v.Items()[1:] {
			sum = temporalArithmetic("+", sum, item)
		}
		return sum
	}
	sum := integer(0)
	for i := range v.Len() {
		if item := v.Item(i); sum.exact && item.exact {
			sum = decimalSum(sum.num+item.num, max(math.Abs(sum.num), math.Abs(item.num)))
		} else {
			sum = Number(sum.num + item.Number())
		}
	}
	return sum
}

func fnAvg(c *Context, args []Value) Value {
	if args[0].Len() == 0 {
		return Value{}
	}
	sum := fnSum(c, args)
	if sum.kind == DurationKind {
		return temporalArithmetic("div", sum, integer(args[0].Len()))
	}
	if sum.num /= float64(args[0].Len()); sum.exact {
		return decimal(sum.num)
	}
	return sum
}

// extreme returns min for a sign of -1 and max for 1. Nodes count as numbers.
func extreme(sign int) func(*Context, []Value) Value {
	return func(_ *Context, args []Value) Value {
		var best Value
		for i, item := range args[0].Items() {
			if item.kind == NodeSetKind {
				item = Number(item.Number())
			}
			if math.IsNaN(item.num) {
				return item
			}
			if i == 0 || compareItems(item, best) == sign {
				best = item
			}
		}
		return best
	}
}

func atoms(v Value) []Value {
	items := make([]Value, v.Len())
	for i := range items {
		items[i] = v.atom(i)
	}
	return items
}

func fnData(_ *Context, args []Value) Value { return Sequence(atoms(args[0])...) }

func fnDistinctValues(_ *Context, args []Value) Value {
	type key struct {
		kind Kind
		text string
	}
	seen := map[key]bool{}
	return Sequence(slices.DeleteFunc(atoms(args[0]), func(item Value) bool {
		k := key{item.kind, item.inVersion(false).String()}
		repeated := seen[k]
		seen[k] = true
		return repeated
	})...)
}

func fnIndexOf(_ *Context, args []Value) Value {
	var places sequenceBuilder
	for i, item := range atoms(args[0]) {
		if item.kind == args[1].kind && compareItems(item, args[1]) == 0 {
			places.add(integer(i + 1))
		}
	}
	return places.value()
}

func fnReverse(_ *Context, args []Value) Value {
	items := args[0].Items()
	slices.Reverse(items)
	return Sequence(items...)
}

func fnSubsequence(_ *Context, args []Value) Value {
	from, to := window(args, args[0].Len())
	return Sequence(args[0].Items()[from:to]...)
}

func fnInsertBefore(_ *Context, args []Value) Value {
	if args[0].Len()+args[2].Len() > maxSequence {
		panic(failure{errTooMany})
	}
	at, _ := window(args[:2], args[0].Len())
	return Sequence(slices.Insert(args[0].Items(), at, args[2])...)
}

func fnRemove(_ *Context, args []Value) Value {
	if at := args[1].Number(); at >= 1 && at <= float64(args[0].Len()) {
		return Sequence(slices.Delete(args[0].Items(), int(at)-1, int(at))...)
	}
	return args[0]
}

// counted returns a function that gives its argument back if it has that many items.
func counted(name string, least, most int) func(*Context, []Value) Value {
	return func(_ *Context, args []Value) Value {
		if n := args[0].Len(); n < least || n > most {
			fail("%s() was given %d items", name, n)
		}
		return args[0]
	}
}

func fnError(_ *Context, args []Value) Value {
	fail("error() was called: %.500s", trimSpace(optional(args, 0).String()+" "+optional(args, 1).String()))
	return Value{}
}
