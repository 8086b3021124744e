package xmltree

import (
	"math/bits"
	"unicode/utf8"
)

const (
	nameRest  = 1
	nameStart = 2
)

// nameBytes classifies the ASCII characters of names, but for the colon.
var nameBytes = func() (table [256]uint8) {
	for c := range table {
		switch {
		case 'a' <= c && c <= 'z', 'A' <= c && c <= 'Z', c == '_':
			table[c] = nameStart
		case '0' <= c && c <= '9', c == '-', c == '.':
			table[c] = nameRest
		}
	}
	return table
}()

// IsName reports whether s can be a prefix or a local name: an XML name with no colon.
func IsName(s string) bool { return s != "" && NameLen(s) == len(s) }

// NameLen returns the length of the name, with no colon, that s starts with.
func NameLen(s string) int { return nameEnd(s, 0) }

// IsNameStart reports whether r can start a name with no colon.
func IsNameStart(r rune) bool {
	if r < utf8.RuneSelf {
		return r >= 0 && nameBytes[r] == nameStart
	}
	return 0xC0 <= r && r <= 0x2FF && r != 0xD7 && r != 0xF7 || 0x370 <= r && r <= 0x1FFF && r != 0x37E ||
		r == 0x200C || r == 0x200D || 0x2070 <= r && r <= 0x218F || 0x2C00 <= r && r <= 0x2FEF ||
		0x3001 <= r && r <= 0xD7FF || 0xF900 <= r && r <= 0xFDCF || 0xFDF0 <= r && r <= 0xFFFD ||
		0x10000 <= r && r <= 0xEFFFF
}

// IsNameChar reports whether r can follow the start of a name with no colon.
func IsNameChar(r rune) bool {
	if r < utf8.RuneSelf {
		return r >= 0 && nameBytes[r] != 0
	}
	return IsNameStart(r) || r == 0xB7 || 0x300 <= r && r <= 0x36F || r == 0x203F || r == 0x2040
}

// IsChar reports whether XML 1.0 can carry r.
func IsChar(r rune) bool {
	return 0x20 <= r && r <= 0xD7FF || r == '\t' || r == '\n' || r == '\r' ||
		0xE000 <= r && r <= 0xFFFD || 0x10000 <= r && r <= 0x10FFFF
}

// nameEnd returns the end of the name with no colon that starts at s[start], or start if none does.
func nameEnd(s string, start int) int {
	i := asciiNameEnd(s, start)
	for i < len(s) && (s[i] >= utf8.RuneSelf || i > start && nameBytes[s[i]] != 0) {
		r, size := utf8.DecodeRuneInString(s[i:])
		if !IsNameChar(r) || i == start && !IsNameStart(r) || r == utf8.RuneError && size == 1 {
			break
		}
		i += size
	}
	return i
}

// asciiNameEnd is nameEnd, but stops at any byte beyond ASCII. It is small enough to be inlined.
func asciiNameEnd(s string, i int) int {
	if uint(i) < uint(len(s)) && nameBytes[s[i]] == nameStart {
		for i++; uint(i) < uint(len(s)) && nameBytes[s[i]] != 0; i++ {
		}
	}
	return i
}

func skipSpace(s string, i int) int {
	for i < len(s) && (s[i] == ' ' || s[i] == '\n' || s[i] == '\t' || s[i] == '\r') {
		i++
	}
	return i
}

// The scanners below look at eight bytes at a time.
const (
	eachByte = 0x0101010101010101
	highBits = 0x80 * eachByte
)

func load8(s string, i int) uint64 {
	s = s[i : i+8]
	return uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
		uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
}

// plainASCII sets the high bit of every byte if all are printable ASCII, tabs or line feeds.
func plainASCII(w uint64) uint64 {
	// With all bytes under 0x80, adding 0x80-c sets the high bit of those that are c or more.
	printable := w + (0x80-' ')*eachByte
	tabOrNewline := (w + (0x80-'\t')*eachByte) &^ (w + (0x80-'\n'-1)*eachByte)
	return (printable | tabOrNewline) &^ w
}

// firstIllegal returns the offset of the first byte of s that does not start an XML character, or -1.
func firstIllegal(s string) int {
	for i := 0; i < len(s); {
		for ; i+32 <= len(s); i += 32 {
			block := s[i : i+32]
			if plainASCII(load8(block, 0))&plainASCII(load8(block, 8))&
				plainASCII(load8(block, 16))&plainASCII(load8(block, 24))&highBits != highBits {
				break
			}
		}
		for end := min(i+32, len(s)); i < end; {
			if ' ' <= s[i] && s[i] < utf8.RuneSelf {
				i++
				continue
			}
			r, size := utf8.DecodeRuneInString(s[i:])
			if !IsChar(r) || r == utf8.RuneError && size == 1 {
				return i
			}
			i += size
		}
	}
	return -1
}

// textEnd returns the offset of the first '<', '>' or '&' from s[i] on, or len(s).
func textEnd(s string, i int) int {
	for ; i+8 <= len(s); i += 8 {
		w := load8(s, i)
		angle, amp := (w|2*eachByte)^('>'*eachByte), w^('&'*eachByte) // '<'|2 is '>'
		if zero := ((angle-eachByte)&^angle | (amp-eachByte)&^amp) & highBits; zero != 0 {
			return i + bits.TrailingZeros64(zero)/8
		}
	}
	for i < len(s) && s[i]|2 != '>' && s[i] != '&' {
		i++
	}
	return i
}
