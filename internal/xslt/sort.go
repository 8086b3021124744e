package xslt

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"

	"github.com/esb/esb/internal/xpath"
)

type sortKey struct {
	selection                        *expression
	dataType, order, lang, caseOrder textSource
	version2                         bool
}

type sortKeys []sortKey

func (c *compiler) sortKeys(e element) (keys sortKeys) {
	for _, child := range e.children() {
		if !child.is("sort") {
			continue
		}
		child.checkAttributes()
		if len(child.children()) > 0 {
			child.fail("%s with content %w; use its select attribute", child, xpath.ErrUnsupported)
		}
		setting := func(attribute string) textSource { return c.valueTemplate(child, child.optional(attribute, "")) }
		keys = append(keys, sortKey{
			c.expression(child, child.optional("select", ".")),
			setting("data-type"), setting("order"), setting("lang"), setting("case-order"), e.version2,
		})
	}
	return keys
}

func (c *compiler) performSort(e element) instruction {
	order, body := c.sortKeys(e), c.detachedBody(e, "sort")
	items := func(r *run) xpath.Value { return r.buildSequence(body) }
	if src, ok := e.attr("select"); ok {
		items = c.expression(e, src).value
	}
	return func(r *run) { r.out.sequence(order.sort(r, items(r))) }
}

func (keys sortKeys) sort(r *run, v xpath.Value) xpath.Value {
	if keys == nil {
		return v
	}
	focus := r.Focus()
	sorted := make([]xpath.Value, v.Len())
	for place, i := range keys.permutation(r, v.Len(), func(i int) { r.FocusOn(v, i) }) {
		sorted[place] = v.Item(i)
	}
	r.SetFocus(focus)
	return xpath.Sequence(sorted...)
}

// permutation returns the indexes of n things in sorted order. focusOn sets the context for one of them.
func (keys sortKeys) permutation(r *run, n int, focusOn func(i int)) []int {
	focus := r.Focus()
	comparers := make([]func(i, j int) int, len(keys))
	for k := range keys {
		r.SetFocus(focus)
		comparers[k] = keys[k].comparer(r, n, focusOn)
	}
	indexes := make([]int, n)
	for i := range indexes {
		indexes[i] = i
	}
	slices.SortFunc(indexes, func(i, j int) int {
		for _, compare := range comparers {
			if order := compare(i, j); order != 0 {
				return order
			}
		}
		return i - j
	})
	return indexes
}

// comparer computes the key of each thing, and returns what compares two of them.
func (k *sortKey) comparer(r *run, n int, focusOn func(i int)) func(i, j int) int {
	dataType, order, lang, caseOrder := k.dataType(r), k.order(r), k.lang(r), k.caseOrder(r)
	if order != "" && order != "ascending" && order != "descending" {
		k.selection.fail("%.40q is not a sort order", order)
	}
	var compare func(i, j int) int
	switch {
	case dataType == "number":
		numbers := each(r, n, focusOn, func(r *run) float64 { return k.selection.value(r).Number() })
		compare = func(i, j int) int { return cmp.Compare(numbers[i], numbers[j]) }
	case lang != "" || caseOrder != "":
		texts := each(r, n, focusOn, k.selection.text)
		collator := collate.New(language.Make(lang), collate.IgnoreCase)
		compare = func(i, j int) int {
			r.spend(1 + len(texts[i]))
			return cmp.Or(collator.CompareString(texts[i], texts[j]), compareCase(texts[i], texts[j], caseOrder == "upper-first"))
		}
	case dataType == "" && k.version2:
		values := each(r, n, focusOn, func(r *run) xpath.Value {
			v := k.selection.value(r)
			if v.Kind() == xpath.NodeSetKind {
				return xpath.String(v.String())
			}
			return v
		})
		compare = func(i, j int) int {
			order, err := xpath.Compare(values[i], values[j])
			k.selection.check(err)
			return order
		}
	default:
		texts := each(r, n, focusOn, k.selection.text)
		compare = func(i, j int) int { return strings.Compare(texts[i], texts[j]) }
	}
	if order == "descending" {
		return func(i, j int) int { return compare(j, i) }
	}
	return compare
}

func each[T any](r *run, n int, focusOn func(i int), key func(*run) T) []T {
	keys := make([]T, n)
	for i := range keys {
		r.spend(16)
		focusOn(i)
		keys[i] = key(r)
	}
	return keys
}

// compareCase orders two strings that differ at most in case.
func compareCase(a, b string, upperFirst bool) int {
	return slices.CompareFunc([]rune(a), []rune(b), func(x, y rune) int {
		switch {
		case unicode.IsUpper(x) == unicode.IsUpper(y):
			return 0
		case unicode.IsUpper(x) == upperFirst:
			return -1
		}
		return 1
	})
}
