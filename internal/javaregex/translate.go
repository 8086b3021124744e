package javaregex

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/esb/esb/internal/runeset"
)

const (
	maxNesting    = 200
	maxTranslated = 1 << 20
	end           = rune(-1)

	terminator = `[\n\r\x{85}\x{2028}\x{2029}]`
	notInCRLF  = `(?!(?<=\r)\n)`
)

// flags are Java's inline flags, as in (?i).
type flags struct {
	ignoreCase, unicodeCase, unicodeClasses bool
	dotAll, multiline, unixLines, comments  bool
}

// translator rewrites a Java pattern for both engines in one pass. Neither
// result uses a flag or a named class, since those are where engines differ.
type translator struct {
	src   []rune
	pos   int
	flags flags
	err   error

	linear, backtracking strings.Builder
	needsBacktracking    bool
	lineAnchors          bool
	groups               int
	names                map[string]int
}

func translate(src string) (*translator, error) {
	t := &translator{src: expandQuotes([]rune(src)), names: map[string]int{}}
	t.alternatives(0)
	if t.peek() != end {
		t.fail("unmatched )")
	}
	return t, t.err
}

// expandQuotes turns \Q...\E into one escape for each character.
func expandQuotes(src []rune) []rune {
	var out []rune
	quoting := false
	for i := 0; i < len(src); i++ {
		escape := src[i] == '\\' && i+1 < len(src)
		switch {
		case escape && !quoting && src[i+1] == 'Q', escape && quoting && src[i+1] == 'E':
			quoting = !quoting
			i++
		case quoting:
			out = append(out, []rune(fmt.Sprintf(`\x{%x}`, src[i]))...)
		case escape:
			out = append(out, src[i], src[i+1])
			i++
		default:
			out = append(out, src[i])
		}
	}
	return out
}

// fail records the first error and skips the rest of the pattern.
func (t *translator) fail(format string, args ...any) {
	if t.err == nil {
		t.err = fmt.Errorf(format, args...)
	}
	t.pos = len(t.src)
}

// peek returns the next character that counts: under (?x), space and comments do not.
func (t *translator) peek() rune {
	for inComment := false; t.pos < len(t.src); t.pos++ {
		r := t.src[t.pos]
		inComment = r == '#' || inComment && r != '\n'
		if !t.flags.comments || !inComment && !asciiSpace.Contains(r) {
			return r
		}
	}
	return end
}

// next consumes one character, whatever it is.
func (t *translator) next() rune {
	if t.pos >= len(t.src) {
		return end
	}
	t.pos++
	return t.src[t.pos-1]
}

func (t *translator) accept(s string) bool {
	if t.pos+len(s) > len(t.src) || string(t.src[t.pos:t.pos+len(s)]) != s {
		return false
	}
	t.pos += len(s)
	return true
}

// until consumes the text up to and including closer, and returns it without.
func (t *translator) until(closer rune) string {
	for start := t.pos; t.pos < len(t.src); {
		if t.next() == closer {
			return string(t.src[start : t.pos-1])
		}
	}
	t.fail("missing %c", closer)
	return ""
}

func (t *translator) emit(s string) { t.emitEach(s, s) }

func (t *translator) emitEach(linear, backtracking string) {
	t.linear.WriteString(linear)
	t.backtracking.WriteString(backtracking)
	if t.backtracking.Len() > maxTranslated {
		t.fail("the pattern is too large")
	}
}

func (t *translator) emitBacktracking(s string) {
	t.needsBacktracking = true
	t.emit(s)
}

func (t *translator) alternatives(depth int) {
	if depth > maxNesting {
		t.fail("groups are nested more than %d deep", maxNesting)
	}
	for r := t.peek(); r != end && r != ')'; r = t.peek() {
		t.pos++
		switch r {
		case '|':
			t.emit("|")
			continue
		case '*', '+', '?', '{':
			t.fail(`%c has nothing to repeat; write \%[1]c for the character`, r)
		case '(':
			if !t.group(depth) {
				continue
			}
		case '[':
			t.emit(t.class(depth).String())
		case '.':
			t.emit(t.dot().String())
		case '^':
			t.lineStart()
		case '$':
			t.lineEnd(t.flags.multiline)
		case '\\':
			t.escape()
		default:
			t.emit(t.fold(runeset.Single(r)).String())
		}
		t.quantifier()
	}
}

func (t *translator) quantifier() {
	switch t.peek() {
	case '*', '+', '?':
		t.emit(string(t.next()))
	case '{':
		t.pos++
		t.count(t.until('}'))
	default:
		return
	}
	switch t.peek() {
	case '?':
		t.emit(string(t.next()))
	case '+':
		t.emitBacktracking(string(t.next()))
	}
}

func (t *translator) count(text string) {
	from, to, isRange := strings.Cut(text, ",")
	least, err := strconv.ParseUint(from, 10, 31)
	most := least
	if err == nil && to != "" {
		most, err = strconv.ParseUint(to, 10, 31)
	}
	switch {
	case err != nil || most < least:
		t.fail("{%s} is not a valid count", text)
	case isRange && to == "":
		t.emit(fmt.Sprintf("{%d,}", least))
	default:
		t.emit(fmt.Sprintf("{%d,%d}", least, most))
	}
}

// group translates what follows an opening parenthesis. It returns false if
// that only set flags, which then last to the end of the enclosing group.
func (t *translator) group(depth int) bool {
	outer, start := t.flags, t.pos
	switch {
	case t.accept("?="), t.accept("?!"), t.accept("?<="), t.accept("?<!"), t.accept("?>"):
		t.emitBacktracking("(" + string(t.src[start:t.pos]))
	case t.accept("?<"):
		t.groups++
		if err := t.name(t.until('>')); err != nil {
			t.fail("%w", err)
		}
		t.emit("(")
	case t.accept("?"):
		if t.setFlags() == ')' {
			return false
		}
		t.emit("(?:")
	default:
		t.groups++
		t.emit("(")
	}
	t.alternatives(depth + 1)
	if !t.accept(")") {
		t.fail("missing )")
	}
	t.emit(")")
	t.flags = outer
	return true
}

func (t *translator) name(name string) error {
	if name == "" || isDigit(rune(name[0])) || strings.ContainsFunc(name, func(r rune) bool { return !asciiAlnum.Contains(r) }) {
		return errors.New("a group's name must be a letter followed by letters and digits")
	}
	if t.names[name] != 0 {
		return fmt.Errorf("two groups are named %q", name)
	}
	t.names[name] = t.groups
	return nil
}

// setFlags reads flag letters and returns the character that ends them.
func (t *translator) setFlags() rune {
	for on := true; ; {
		switch r := t.next(); r {
		case ':', ')':
			return r
		case '-':
			on = false
		case 'i':
			t.flags.ignoreCase = on
		case 'u':
			t.flags.unicodeCase = on
		case 'U':
			t.flags.unicodeClasses, t.flags.unicodeCase = on, on
		case 's':
			t.flags.dotAll = on
		case 'm':
			t.flags.multiline = on
		case 'd':
			t.flags.unixLines = on
		case 'x':
			t.flags.comments = on
		default:
			t.fail("unknown flag after (?")
			return ')'
		}
	}
}

func (t *translator) dot() runeset.Set {
	switch {
	case t.flags.dotAll:
		return everything
	case t.flags.unixLines:
		return runeset.Single('\n').Negate()
	}
	return runeset.Ranges("\n\n\r\r\u0085\u0085\u2028\u2029").Negate()
}

func (t *translator) lineStart() {
	if !t.flags.multiline {
		t.emit(`(?:\A)`)
		return
	}
	t.needsBacktracking = true // Java sees no line start at the very end, even of an empty text
	if t.flags.unixLines {
		t.emit(`(?:(?:\A|(?<=\n))(?!\z))`)
	} else {
		t.emit(`(?:(?:\A|(?<=` + terminator + `)` + notInCRLF + `)(?!\z))`)
	}
}

func (t *translator) lineEnd(multiline bool) {
	lineBreak := notInCRLF + `(?:\r\n|` + terminator + `)`
	if t.flags.unixLines {
		lineBreak = `\n`
	}
	if !multiline {
		lineBreak += `\z`
	}
	t.lineAnchors = true
	t.emitEach(`(?:\z)`, `(?:(?=\z|`+lineBreak+`))`)
}

// escape translates what follows a backslash outside a class.
func (t *translator) escape() {
	switch r := t.next(); r {
	case 'A', 'z':
		t.emit(`(?:\` + string(r) + `)`)
	case 'Z':
		t.lineEnd(false)
	case 'G':
		t.emitBacktracking(`(?:\G)`)
	case 'b', 'B':
		t.wordBoundary(r)
	case 'R':
		t.emit(`(?:\r\n|` + verticalSpace.String() + `)`)
	case 'k':
		if !t.accept("<") {
			t.fail(`\k must be followed by <name>`)
		}
		name := t.until('>')
		if t.names[name] == 0 {
			t.fail("no group is named %q", name)
		}
		t.backReference(t.names[name])
	case '1', '2', '3', '4', '5', '6', '7', '8', '9':
		group := int(r - '0')
		for isDigit(t.peek()) && group*10+int(t.peek()-'0') <= t.groups {
			group = group*10 + int(t.next()-'0')
		}
		t.backReference(group)
	default:
		s, _ := t.escapedSet(r)
		t.emit(s.String())
	}
}

func (t *translator) wordBoundary(letter rune) {
	w := t.shorthand('w').String()
	pattern := `(?:(?<=W)(?!W)|(?<!W)(?=W))`
	if letter == 'B' {
		pattern = `(?:(?<=W)(?=W)|(?<!W)(?!W))`
	}
	t.needsBacktracking = t.needsBacktracking || t.flags.unicodeClasses
	t.emitEach(`(?:\`+string(letter)+`)`, strings.ReplaceAll(pattern, "W", w))
}

func (t *translator) backReference(group int) {
	flag := ""
	if t.flags.ignoreCase {
		flag = "i"
	}
	t.emitBacktracking(fmt.Sprintf(`(?%s:\k<%d>)`, flag, group))
}

// fold adds the other cases of each letter under (?i). Java folds only ASCII
// unless (?u) is set too.
func (t *translator) fold(s runeset.Set) runeset.Set {
	if !t.flags.ignoreCase {
		return s
	}
	last := rune(unicode.MaxASCII)
	if t.flags.unicodeCase {
		last = rune(unicode.CaseRanges[len(unicode.CaseRanges)-1].Hi)
	}
	var others runeset.Set
	for _, span := range s {
		for r := span.Lo; r <= min(span.Hi, last); r++ {
			for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
				if other <= last {
					others = append(others, runeset.Interval{Lo: other, Hi: other})
				}
			}
		}
	}
	return s.Union(others)
}
