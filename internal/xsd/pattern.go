package xsd

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/dlclark/regexp2/v2"

	"github.com/esb/esb/internal/runeset"
)

// pattern is a compiled pattern facet.
type pattern struct {
	source  string
	matches func(string) bool
}

func compilePattern(source string) (*pattern, error) {
	t := translator{rest: []rune(source)}
	t.alternatives(0)
	if len(t.rest) > 0 {
		t.fail("unbalanced )")
	}
	if t.err != nil {
		return nil, t.err
	}
	translated := `\A(?:` + t.out.String() + `)\z`
	if linear, err := regexp.Compile(translated); err == nil {
		return &pattern{source, linear.MatchString}, nil
	}
	// The linear engine refuses counts above 1,000. The other backtracks, so it gets a deadline.
	backtracking, err := regexp2.Compile(translated)
	if err != nil {
		return nil, errors.New("it is too large")
	}
	backtracking.MatchTimeout = time.Second
	return &pattern{source, func(s string) bool {
		ok, err := backtracking.MatchString(s)
		return ok && err == nil
	}}, nil
}

// translator rewrites XML Schema's regular expressions, which have no anchors,
// their own escapes and class subtraction, into plain groups and ranges.
type translator struct {
	rest []rune
	out  strings.Builder
	err  error
}

const (
	endOfPattern    = -1
	maxPatternDepth = 200
)

// fail also drops the rest of the input, which ends every loop.
func (t *translator) fail(format string, args ...any) {
	if t.err == nil {
		t.err = fmt.Errorf(format, args...)
	}
	t.rest = nil
}

func (t *translator) peek(ahead int) rune {
	if ahead >= len(t.rest) {
		return endOfPattern
	}
	return t.rest[ahead]
}

func (t *translator) next() rune {
	r := t.peek(0)
	if r != endOfPattern {
		t.rest = t.rest[1:]
	}
	return r
}

func (t *translator) accept(r rune) bool { return t.peek(0) == r && t.next() == r }

// untilBrace consumes and returns the text before a closing brace.
func (t *translator) untilBrace() string {
	var text strings.Builder
	for r := t.next(); r != '}'; r = t.next() {
		if r == endOfPattern {
			t.fail("missing }")
			break
		}
		text.WriteRune(r)
	}
	return text.String()
}

func (t *translator) alternatives(depth int) {
	for t.peek(0) != endOfPattern && t.peek(0) != ')' {
		if t.accept('|') {
			t.out.WriteByte('|')
			continue
		}
		t.atom(depth)
		t.quantifier()
	}
}

func (t *translator) atom(depth int) {
	if depth > maxPatternDepth {
		t.fail("it nests too deeply")
		return
	}
	switch r := t.next(); r {
	case '(':
		t.out.WriteString("(?:")
		t.alternatives(depth + 1)
		if !t.accept(')') {
			t.fail("missing )")
		}
		t.out.WriteByte(')')
	case '[':
		t.out.WriteString(t.class(depth).String())
	case '\\':
		set, _ := t.escape()
		t.out.WriteString(set.String())
	case '.':
		t.out.WriteString(runeset.Ranges("\n\n\r\r").Negate().String())
	case '?', '*', '+', ']':
		t.fail("unexpected %c", r)
	default:
		t.out.WriteString(runeset.Single(r).String())
	}
}

func (t *translator) quantifier() {
	switch r := t.peek(0); r {
	case '?', '*', '+':
		t.out.WriteRune(t.next())
	case '{':
		t.next()
		text := t.untilBrace()
		from, to, ranged := strings.Cut(text, ",")
		low, lowErr := strconv.ParseUint(from, 10, 31)
		high, highErr := strconv.ParseUint(to, 10, 31)
		switch {
		case lowErr != nil || to != "" && (highErr != nil || high < low):
			t.fail("{%s} is not a valid count", text)
		case !ranged:
			fmt.Fprintf(&t.out, "{%d}", low)
		case to == "":
			fmt.Fprintf(&t.out, "{%d,}", low)
		default:
			fmt.Fprintf(&t.out, "{%d,%d}", low, high)
		}
	}
}

// class reads what follows an opening bracket.
func (t *translator) class(depth int) runeset.Set {
	negated := t.accept('^')
	var set, subtracted runeset.Set
	items := 0
	for ; t.err == nil && !t.accept(']'); items++ {
		if t.peek(0) == '-' && t.peek(1) == '[' && depth < maxPatternDepth {
			t.rest = t.rest[2:]
			subtracted = t.class(depth + 1)
			if !t.accept(']') {
				t.fail("a subtraction must end its class")
			}
			break
		}
		set = append(set, t.classRange()...)
	}
	if items == 0 {
		t.fail("empty class")
	}
	if set = set.Union(nil); negated {
		set = set.Negate()
	}
	return set.Minus(subtracted)
}

func (t *translator) classRange() runeset.Set {
	from, single := t.classMember()
	if !single || t.peek(0) != '-' || t.peek(1) == '[' || t.peek(1) == ']' || t.peek(1) == '-' && t.peek(2) == '[' {
		return from
	}
	t.next()
	to, single := t.classMember()
	if !single || to[0].Lo < from[0].Lo {
		t.fail("invalid range")
		return nil
	}
	return runeset.Between(from[0].Lo, to[0].Lo)
}

func (t *translator) classMember() (set runeset.Set, single bool) {
	switch r := t.next(); r {
	case '\\':
		return t.escape()
	case '[':
		t.fail("unescaped [ in a class")
	case endOfPattern:
		t.fail("missing ]")
	default:
		return runeset.Single(r), true
	}
	return nil, false
}

// escape reads what follows a backslash.
func (t *translator) escape() (set runeset.Set, single bool) {
	r := t.next()
	if i := strings.IndexRune("nrt", r); i >= 0 {
		return runeset.Ranges("\n\n\r\r\t\t"[2*i : 2*i+2]), true
	}
	if strings.ContainsRune(`\|.-^?*+{}()[]`, r) {
		return runeset.Single(r), true
	}
	switch r {
	case 's', 'S':
		set = runeset.Ranges("\t\n\r\r  ")
	case 'i', 'I':
		set = runeset.Ranges(nameStartRanges)
	case 'c', 'C':
		set = runeset.Ranges(nameStartRanges + nameRestRanges)
	case 'd', 'D':
		set = property("Nd")
	case 'w', 'W':
		set = property("P").Negate().Minus(property("Z")).Minus(property("C"))
	case 'p', 'P':
		if t.accept('{') {
			set = property(t.untilBrace())
		}
	}
	if set == nil {
		t.fail("unknown escape or property")
	}
	if r >= 'A' && r <= 'Z' {
		set = set.Negate()
	}
	return set, false
}
