package jsontree

import (
	"cmp"
	"strconv"
	"strings"
)

// IsNumber reports whether s is a number by JSON's grammar, which has no place
// for "007", "+1" or "1.".
func IsNumber(s string) bool { return s != "" && numberLength(s) == len(s) }

// numberLength returns the length of the number that s starts with, or 0.
func numberLength(s string) int {
	i := 0
	digits := func() bool {
		start := i
		for i < len(s) && s[i]-'0' <= 9 {
			i++
		}
		return i > start
	}
	skip := func(a, b byte) bool {
		if i < len(s) && (s[i] == a || s[i] == b) {
			i++
			return true
		}
		return false
	}
	skip('-', '-')
	if !skip('0', '0') && !digits() {
		return 0
	}
	if skip('.', '.') && !digits() {
		return 0
	}
	if skip('e', 'E') {
		if skip('+', '-'); !digits() {
			return 0
		}
	}
	return i
}

// Compare orders two numbers exactly, so that long identifiers which round to
// the same float64 stay apart.
func Compare(a, b Number) int {
	signA, expA, digitsA := a.decimal()
	signB, expB, digitsB := b.decimal()
	if signA != signB {
		return cmp.Compare(signA, signB)
	}
	return signA * cmp.Or(cmp.Compare(expA, expB), strings.Compare(digitsA, digitsB))
}

// decimal splits n into sign × 0.digits × 10^exp.
func (n Number) decimal() (sign int, exp int64, digits string) {
	s, negative := strings.CutPrefix(string(n), "-")
	if i := strings.IndexAny(s, "eE"); i >= 0 {
		exp, _ = strconv.ParseInt(s[i+1:], 10, 32) // saturates
		s = s[:i]
	}
	whole, fraction, _ := strings.Cut(s, ".")
	digits = strings.TrimLeft(whole+fraction, "0")
	exp += int64(len(digits) - len(fraction))
	digits = strings.TrimRight(digits, "0")
	switch {
	case digits == "":
		return 0, 0, ""
	case negative:
		return -1, exp, digits
	}
	return 1, exp, digits
}
