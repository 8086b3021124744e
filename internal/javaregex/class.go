package javaregex

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"

	"github.com/esb/esb/internal/runeset"
)

var (
	everything      = runeset.Between(0, unicode.MaxRune)
	asciiSpace      = runeset.Ranges("\t\r  ")
	asciiAlnum      = runeset.Ranges("09AZaz")
	verticalSpace   = runeset.Ranges("\n\r\u0085\u0085\u2028\u2029")
	horizontalSpace = runeset.Ranges("\t\t  \u00a0\u00a0\u1680\u1680\u180e\u180e\u2000\u200a\u202f\u202f\u205f\u205f\u3000\u3000")
)

// posixClasses are ASCII-only, as in Java. Each is pairs of first and last character.
var posixClasses = map[string]string{
	"Lower": "az", "Upper": "AZ", "ASCII": "\x00\x7f", "Alpha": "AZaz", "Digit": "09", "Alnum": "09AZaz",
	"Punct": "!/:@[`{~", "Graph": "!~", "Print": " ~", "Blank": "\t\t  ", "Cntrl": "\x00\x1f\x7f\x7f",
	"XDigit": "09AFaf", "Space": "\t\r  ", "L1": "\x00\u00ff",
}

// blocks are the Unicode blocks that \p{In...} knows, by their squashed names.
var blocks = map[string][2]rune{
	"basiclatin": {0, 0x7f}, "latin1supplement": {0x80, 0xff}, "latinextendeda": {0x100, 0x17f},
	"latinextendedb": {0x180, 0x24f}, "combiningdiacriticalmarks": {0x300, 0x36f}, "greek": {0x370, 0x3ff},
	"cyrillic": {0x400, 0x4ff}, "hebrew": {0x590, 0x5ff}, "arabic": {0x600, 0x6ff}, "devanagari": {0x900, 0x97f},
	"tamil": {0xb80, 0xbff}, "sinhala": {0xd80, 0xdff}, "thai": {0xe00, 0xe7f}, "latinextendedadditional": {0x1e00, 0x1eff},
	"generalpunctuation": {0x2000, 0x206f}, "currencysymbols": {0x20a0, 0x20cf}, "hiragana": {0x3040, 0x309f},
	"katakana": {0x30a0, 0x30ff}, "cjkunifiedideographs": {0x4e00, 0x9fff}, "hangulsyllables": {0xac00, 0xd7af},
}

// class reads what follows an opening bracket, with nested classes and &&.
func (t *translator) class(depth int) runeset.Set {
	if depth > maxNesting {
		t.fail("classes are nested more than %d deep", maxNesting)
	}
	negated := t.accept("^")
	result, operand, empty := everything, runeset.Set(nil), true
	for first := true; ; first = false {
		r := t.peek()
		closing := r == ']' && !first
		switch {
		case r == end:
			t.fail("missing ]")
			return nil
		case closing || t.accept("&&"):
			if !empty {
				result = result.Intersect(operand)
			}
			operand, empty = nil, true
		case t.accept("["):
			operand, empty = operand.Union(t.class(depth+1)), false
		default:
			operand, empty = operand.Union(t.classMember()), false
		}
		if closing {
			t.pos++
			break
		}
	}
	if negated {
		return result.Negate()
	}
	return result
}

// classMember reads a character, a range or a named class.
func (t *translator) classMember() runeset.Set {
	s, lo := t.classAtom()
	if lo == end || t.peek() != '-' || t.pos+1 >= len(t.src) || t.src[t.pos+1] == ']' || t.src[t.pos+1] == '[' {
		return s
	}
	t.pos++
	_, hi := t.classAtom()
	if hi < lo {
		t.fail("a character range runs backwards or ends in a class")
		return nil
	}
	return t.fold(runeset.Between(lo, hi))
}

func (t *translator) classAtom() (runeset.Set, rune) {
	r := t.next()
	if r == '\\' {
		return t.escapedSet(t.next())
	}
	return t.fold(runeset.Single(r)), r
}

// escapedSet reads the escape that starts with letter. It also returns the
// character that it stands for, or end if it is a class.
func (t *translator) escapedSet(letter rune) (runeset.Set, rune) {
	var s runeset.Set
	switch letter {
	case 'd', 'D', 's', 'S', 'w', 'W', 'h', 'H', 'v', 'V':
		s = t.shorthand(unicode.ToLower(letter))
	case 'p', 'P':
		name := string(t.next())
		if name == "{" {
			name = t.until('}')
		}
		if s = t.fold(t.namedClass(name)); s == nil {
			t.fail("unknown character class %q", name)
		}
	default:
		r := t.escapedChar(letter)
		return t.fold(runeset.Single(r)), r
	}
	if unicode.IsUpper(letter) {
		return s.Negate(), end
	}
	return s, end
}

func (t *translator) escapedChar(letter rune) rune {
	if i := strings.IndexRune("tnrfae", letter); i >= 0 {
		return rune("\t\n\r\f\a\x1b"[i])
	}
	switch {
	case letter == '0':
		return t.octal()
	case letter == 'x' && t.accept("{"):
		return t.codePoint(t.until('}'))
	case letter == 'x':
		return t.hex(2)
	case letter == 'u':
		r := t.hex(4)
		if utf16.IsSurrogate(r) && t.accept(`\u`) {
			return utf16.DecodeRune(r, t.hex(4))
		}
		return r
	case letter == 'c' && t.pos < len(t.src):
		return t.next() ^ 64
	case letter == end:
		t.fail("the pattern ends in a backslash")
		return 0
	case asciiAlnum.Contains(letter):
		t.fail(`unknown escape \%c`, letter)
	}
	return letter
}

func (t *translator) octal() rune {
	r, digits := rune(0), 0
	for ; digits < 3 && r < 0o40 && '0' <= t.peek() && t.peek() <= '7'; digits++ {
		r = r*8 + t.next() - '0'
	}
	if digits == 0 {
		t.fail(`\0 must be followed by octal digits`)
	}
	return r
}

func (t *translator) hex(digits int) rune {
	if t.pos+digits > len(t.src) {
		t.fail("an escape lacks hexadecimal digits")
		return 0
	}
	t.pos += digits
	return t.codePoint(string(t.src[t.pos-digits : t.pos]))
}

func (t *translator) codePoint(hex string) rune {
	n, err := strconv.ParseUint(hex, 16, 31)
	if err != nil || n > unicode.MaxRune {
		t.fail("%q is not a hexadecimal character code", hex)
		return 0
	}
	return rune(n)
}

func (t *translator) shorthand(letter rune) runeset.Set {
	switch letter {
	case 'd':
		return t.namedClass("Digit")
	case 's':
		return t.namedClass("Space")
	case 'h':
		return horizontalSpace
	case 'v':
		return verticalSpace
	}
	if t.flags.unicodeClasses {
		return unicodeProperty("alnum").Union(runeset.Tables(unicode.M, unicode.Pc))
	}
	return asciiAlnum.Union(runeset.Single('_'))
}

// namedClass returns the class \p{name}, or nil.
func (t *translator) namedClass(name string) runeset.Set {
	if pairs, ok := posixClasses[name]; ok {
		if s := unicodeProperty(squash(name)); s != nil && t.flags.unicodeClasses {
			return s
		}
		return runeset.Ranges(pairs)
	}
	if key, value, ok := strings.Cut(name, "="); ok {
		name = "Is" + value
		if key == "blk" || key == "block" {
			name = "In" + value
		}
	}
	if table := unicode.Categories[strings.TrimPrefix(name, "Is")]; table != nil {
		return runeset.Tables(table)
	}
	if block, ok := blocks[squash(strings.TrimPrefix(name, "In"))]; ok && strings.HasPrefix(name, "In") {
		return runeset.Between(block[0], block[1])
	}
	for _, prefix := range []string{"Is", "java"} {
		if property, ok := strings.CutPrefix(name, prefix); ok {
			return unicodeProperty(squash(property))
		}
	}
	return nil
}

func unicodeProperty(name string) runeset.Set {
	switch name {
	case "alpha", "alphabetic":
		return runeset.Tables(unicode.L, unicode.Nl, unicode.Other_Alphabetic)
	case "alnum":
		return runeset.Tables(unicode.L, unicode.Nl, unicode.Other_Alphabetic, unicode.Nd)
	case "letter":
		return runeset.Tables(unicode.L)
	case "letterordigit":
		return runeset.Tables(unicode.L, unicode.Nd)
	case "digit":
		return runeset.Tables(unicode.Nd)
	case "lower", "lowercase":
		return runeset.Tables(unicode.Ll, unicode.Other_Lowercase)
	case "upper", "uppercase":
		return runeset.Tables(unicode.Lu, unicode.Other_Uppercase)
	case "punct", "punctuation":
		return runeset.Tables(unicode.P)
	case "cntrl", "control", "isocontrol":
		return runeset.Tables(unicode.Cc)
	case "space":
		return runeset.Tables(unicode.White_Space)
	case "spacechar":
		return runeset.Tables(unicode.Z)
	}
	for _, known := range []map[string]*unicode.RangeTable{unicode.Scripts, unicode.Properties} {
		for key, table := range known {
			if squash(key) == name {
				return runeset.Tables(table)
			}
		}
	}
	return nil
}

var separators = strings.NewReplacer("_", "", "-", "", " ", "")

func squash(name string) string { return strings.ToLower(separators.Replace(name)) }
