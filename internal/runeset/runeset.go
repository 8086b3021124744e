// Package runeset has the sets of characters that the classes of a regular expression are translated through.
package runeset

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// Interval is the characters from Lo to Hi, both included.
type Interval struct{ Lo, Hi rune }

// Set is a set of characters, as sorted intervals that do not touch.
type Set []Interval

// Single is the set of one character.
func Single(r rune) Set { return Between(r, r) }

// Between is the set of the characters from lo to hi.
func Between(lo, hi rune) Set { return Set{{lo, hi}} }

// Ranges builds a set from pairs of first and last character.
func Ranges(pairs string) Set {
	var s Set
	for pair := range slices.Chunk([]rune(pairs), 2) {
		s = append(s, Interval{pair[0], pair[1]})
	}
	return s.Union(nil)
}

// Tables is the set of the characters in any of the tables.
func Tables(all ...*unicode.RangeTable) Set {
	var s Set
	add := func(lo, hi, stride rune) {
		if stride == 1 {
			s = append(s, Interval{lo, hi})
			return
		}
		for r := lo; r <= hi; r += stride {
			s = append(s, Interval{r, r})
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
	return s.Union(nil)
}

// Contains reports whether r is in the set.
func (s Set) Contains(r rune) bool {
	return slices.ContainsFunc(s, func(i Interval) bool { return i.Lo <= r && r <= i.Hi })
}

// Union also sorts and merges, so its operands need not be in order.
func (s Set) Union(other Set) Set {
	all := slices.Concat(s, other)
	slices.SortFunc(all, func(a, b Interval) int { return cmp.Compare(a.Lo, b.Lo) })
	merged := all[:0]
	for _, i := range all {
		if last := len(merged) - 1; last >= 0 && i.Lo <= merged[last].Hi+1 {
			merged[last].Hi = max(merged[last].Hi, i.Hi)
		} else {
			merged = append(merged, i)
		}
	}
	return merged
}

// Negate returns every character that is not in the set.
func (s Set) Negate() Set {
	var out Set
	next := rune(0)
	for _, i := range s {
		if i.Lo > next {
			out = append(out, Interval{next, i.Lo - 1})
		}
		next = i.Hi + 1
	}
	if next <= unicode.MaxRune {
		out = append(out, Interval{next, unicode.MaxRune})
	}
	return out
}

// Intersect returns the characters that are in both.
func (s Set) Intersect(other Set) Set { return s.Negate().Union(other.Negate()).Negate() }

// Minus returns the characters that are not in other.
func (s Set) Minus(other Set) Set { return s.Negate().Union(other).Negate() }

// String spells the set in the syntax that regexp and regexp2 share.
func (s Set) String() string {
	switch {
	case len(s) == 0:
		return `[^\x{0}-\x{10ffff}]`
	case len(s) == 1 && s[0].Lo == s[0].Hi:
		return fmt.Sprintf(`\x{%x}`, s[0].Lo)
	}
	var b strings.Builder
	b.WriteByte('[')
	for _, i := range s {
		fmt.Fprintf(&b, `\x{%x}-\x{%x}`, i.Lo, i.Hi)
	}
	b.WriteByte(']')
	return b.String()
}
