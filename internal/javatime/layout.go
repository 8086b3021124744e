// Package javatime formats and parses times by Java's date patterns, with the
// English names and the week rules of the United States.
package javatime

import (
	"fmt"
	"strings"
)

// Layout is a compiled pattern. It is safe for concurrent use.
type Layout struct {
	src    string
	fields []field
	modern bool
}

// field is a run of one pattern letter, or literal text if letter is 0.
type field struct {
	letter byte
	width  int
	text   string
}

// Compile reads a pattern of java.text.SimpleDateFormat.
func Compile(pattern string) (*Layout, error) {
	return compile(&Layout{src: pattern}, "GyYMLwWDdFEuaHkKhmsSzZX")
}

// CompileModern reads a pattern of java.time.format.DateTimeFormatter. There u
// is the year, S is a fraction of a second, and brackets mark an optional part.
func CompileModern(pattern string) (*Layout, error) {
	return compile(&Layout{src: pattern, modern: true}, "GuyYMLQqwWDdFEecaHkKhmsSAnNVzOZXx")
}

func compile(l *Layout, letters string) (*Layout, error) {
	open := 0
	for s := l.src; s != ""; {
		c := s[0]
		switch {
		case c == '\'':
			text, rest, closed := cutQuoted(s[1:])
			if !closed {
				return nil, fmt.Errorf("date pattern %q: a quote is not closed", l.src)
			}
			l.fields, s = append(l.fields, field{text: text}), rest
		case l.modern && (c == '[' || c == ']'):
			if open += bracketDepth(c); open < 0 {
				return nil, fmt.Errorf("date pattern %q: ] without [", l.src)
			}
			l.fields, s = append(l.fields, field{letter: c}), s[1:]
		case 'a' <= c|0x20 && c|0x20 <= 'z':
			if strings.IndexByte(letters, c) < 0 {
				return nil, fmt.Errorf("date pattern %q: unknown letter %c; put literal text in single quotes", l.src, c)
			}
			rest := strings.TrimLeft(s, s[:1])
			l.fields, s = append(l.fields, field{letter: c, width: len(s) - len(rest)}), rest
		default:
			l.fields, s = append(l.fields, field{text: s[:1]}), s[1:]
		}
	}
	return l, nil
}

func bracketDepth(letter byte) int {
	switch letter {
	case '[':
		return 1
	case ']':
		return -1
	}
	return 0
}

// cutQuoted reads what follows an opening quote. Two quotes stand for one.
func cutQuoted(s string) (text, rest string, closed bool) {
	if rest, ok := strings.CutPrefix(s, "'"); ok {
		return "'", rest, true
	}
	var b strings.Builder
	for {
		part, rest, closed := strings.Cut(s, "'")
		b.WriteString(part)
		if !strings.HasPrefix(rest, "'") {
			return b.String(), rest, closed
		}
		b.WriteByte('\'')
		s = rest[1:]
	}
}

// isNumeric reports whether the field is written in digits.
func (f field) isNumeric() bool {
	if strings.IndexByte("MLQqec", f.letter) >= 0 {
		return f.width < 3
	}
	return strings.IndexByte("uyYwWDdFHkKhmsSAnN", f.letter) >= 0
}

func (l *Layout) isYear(f field) bool {
	return f.letter == 'y' || f.letter == 'Y' || f.letter == 'u' && l.modern
}
