package javaregex

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

type interval struct{ lo, hi rune }

// set is a set of characters, as sorted intervals that do not touch.
type set []interval

func single(r rune) set { return set{{r, r}} }

// ranges builds a set from sorted pairs of first and last character.
func ranges(pairs string) set {
	var s set
	for pair := range slices.Chunk([]rune(pairs), 2) {
		s = append(s, interval{pair[0], pair[1]})
	}
	return s
}

func tables(all ...*unicode.RangeTable) set {
	var s set
	add := func(lo, hi, stride rune) {
		if stride == 1 {
			s = append(s, interval{lo, hi})
			return
		}
		for r := lo; r <= hi; r += stride {
			s = append(s, interval{r, r})
		}
	}
	for _, table := range all {
		for _, r := range table.R16 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
		for _, r := range table.R32 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
	}
	return s.union(nil)
}

func (s set) contains(r rune) bool {
	return slices.ContainsFunc(s, func(i interval) bool { return i.lo <= r && r <= i.hi })
}

// union also sorts and merges, so its operands need not be in order.
func (s set) union(other set) set {
	all := slices.Concat(s, other)
	slices.SortFunc(all, func(a, b interval) int { return cmp.Compare(a.lo, b.lo) })
	merged := all[:0]
	for _, i := range all {
		if last := len(merged) - 1; last >= 0 && i.lo <= merged[last].hi+1 {
			merged[last].hi = max(merged[last].hi, i.hi)
		} else {
			merged = append(merged, i)
		}
	}
	return merged
}

func (s set) negate() set {
	var out set
	next := rune(0)
	for _, i := range s {
		if i.lo > next {
			out = append(out, interval{next, i.lo - 1})
		}
		next = i.hi + 1
	}
	if next <= unicode.MaxRune {
		out = append(out, interval{next, unicode.MaxRune})
	}
	return out
}

func (s set) intersect(other set) set { return s.negate().union(other.negate()).negate() }

// String spells the set in the syntax that both engines share.
func (s set) String() string {
	switch {
	case len(s) == 0:
		return `[^\x{0}-\x{10ffff}]`
	case len(s) == 1 && s[0].lo == s[0].hi:
		return fmt.Sprintf(`\x{%x}`, s[0].lo)
	}
	var b strings.Builder
	b.WriteByte('[')
	for _, i := range s {
		fmt.Fprintf(&b, `\x{%x}-\x{%x}`, i.lo, i.hi)
	}
	b.WriteByte(']')
	return b.String()
}
