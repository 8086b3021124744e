package jsonpath

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/esb/esb/internal/jsontree"
)

type function struct {
	apply      func(v any, args []any) (any, bool)
	needsArray bool
}

var functions = map[string]function{
	"length": {apply: length},
	"size":   {apply: length},
	"keys":   {apply: keysOf},
	"append": {appendTo, true},
	"concat": {concat, true},
	"first":  {func(v any, _ []any) (any, bool) { return indexes{0}.pick(v) }, true},
	"last":   {func(v any, _ []any) (any, bool) { return indexes{-1}.pick(v) }, true},
	"index":  {index, true},
	"min":    statistic(slices.Min[[]float64]),
	"max":    statistic(slices.Max[[]float64]),
	"sum":    statistic(sum),
	"avg":    statistic(mean),
	"stddev": statistic(stddev),
}

// call is a function with its arguments.
type call struct {
	function
	args []operand
}

func applyAll(calls []call, v, root, current any) (result any, ok bool) {
	for _, c := range calls {
		var args []any
		for _, arg := range c.args {
			if value, found := arg(root, current); found {
				args = append(args, value)
			}
		}
		if v, ok = c.apply(v, args); !ok {
			return nil, false
		}
	}
	return v, true
}

func length(v any, args []any) (any, bool) {
	if len(args) > 0 {
		v = args[0]
	}
	n, ok := size(v)
	return jsontree.Int(n), ok
}

func size(v any) (int, bool) {
	switch v := v.(type) {
	case *jsontree.Array:
		return len(v.Items), true
	case *jsontree.Object:
		return len(v.Members), true
	case string:
		return utf8.RuneCountInString(v), true
	}
	return 0, false
}

func keysOf(v any, _ []any) (any, bool) {
	o, ok := v.(*jsontree.Object)
	if !ok {
		return nil, false
	}
	names := &jsontree.Array{}
	for _, m := range o.Members {
		names.Items = append(names.Items, m.Key)
	}
	return names, true
}

func appendTo(v any, args []any) (any, bool) {
	a, ok := v.(*jsontree.Array)
	if !ok {
		return v, true
	}
	return &jsontree.Array{Items: slices.Concat(a.Items, args)}, true
}

func index(v any, args []any) (any, bool) {
	if len(args) != 1 {
		return nil, false
	}
	i, err := strconv.Atoi(text(args[0]))
	if err != nil {
		return nil, false
	}
	return indexes{i}.pick(v)
}

// inputs lists the items of v, if it is an array, and then the arguments, with
// arrays spread.
func inputs(v any, args []any) (all []any) {
	if a, ok := v.(*jsontree.Array); ok {
		all = append(all, a.Items...)
	}
	for _, arg := range args {
		if a, ok := arg.(*jsontree.Array); ok {
			all = append(all, a.Items...)
		} else {
			all = append(all, arg)
		}
	}
	return all
}

func concat(v any, args []any) (any, bool) {
	var joined strings.Builder
	for _, input := range inputs(v, args) {
		joined.WriteString(text(input))
	}
	return joined.String(), true
}

func text(v any) string {
	if s, ok := v.(string); ok {
		return s
	}
	return jsontree.String(v)
}

// statistic makes a function over the numbers among its inputs.
func statistic(of func([]float64) float64) function {
	return function{needsArray: true, apply: func(v any, args []any) (any, bool) {
		var numbers []float64
		for _, input := range inputs(v, args) {
			if n, ok := input.(jsontree.Number); ok {
				numbers = append(numbers, n.Float())
			}
		}
		if len(numbers) == 0 {
			return nil, false
		}
		f := of(numbers)
		if math.IsInf(f, 0) || math.IsNaN(f) {
			return nil, false
		}
		s := strconv.FormatFloat(f, 'f', -1, 64)
		if !strings.Contains(s, ".") {
			s += ".0" // Jayway's statistics are Java doubles
		}
		return jsontree.Number(s), true
	}}
}

func sum(numbers []float64) (total float64) {
	for _, n := range numbers {
		total += n
	}
	return total
}

func mean(numbers []float64) float64 { return sum(numbers) / float64(len(numbers)) }

func stddev(numbers []float64) float64 {
	average, squares := mean(numbers), 0.0
	for _, n := range numbers {
		squares += (n - average) * (n - average)
	}
	return math.Sqrt(squares / float64(len(numbers)))
}
