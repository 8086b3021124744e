// Package javaregex runs regular expressions written for java.util.regex.
//
// A pattern is translated so that every class and flag is spelt out. It then
// runs on the standard library, in linear time, wherever that gives Java's
// answer, and otherwise on a backtracking engine under a time limit.
package javaregex

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/dlclark/regexp2/v2"
)

// TimeLimit bounds one call on the backtracking engine.
const TimeLimit = 2 * time.Second

// ErrTooCostly is returned when a match runs out of time or memory.
var ErrTooCostly = errors.New("the regular expression takes too long on this text")

// Regexp is a compiled pattern. It is safe for concurrent use.
type Regexp struct {
	src         string
	groups      int
	names       map[string]int
	lineAnchors bool
	anywhere    engines
	whole       engines
}

// engines holds one pattern for both engines.
type engines struct {
	linear       *regexp.Regexp // nil if the pattern needs backtracking
	backtracking func() (*regexp2.Regexp, error)
}

// Compile parses a Java pattern.
func Compile(src string) (*Regexp, error) {
	t, err := translate(src)
	if err != nil {
		return nil, fmt.Errorf("regular expression %q: %w", src, err)
	}
	re := &Regexp{
		src: src, groups: t.groups, names: t.names, lineAnchors: t.lineAnchors,
		anywhere: newEngines(t, "", ""),
		whole:    newEngines(t, `\A(?:`, `)\z`),
	}
	if re.anywhere.linear == nil {
		if _, err := re.anywhere.backtracking(); err != nil {
			return nil, fmt.Errorf("regular expression %q is not valid", src)
		}
	}
	return re, nil
}

func newEngines(t *translator, before, after string) engines {
	var e engines
	if !t.needsBacktracking {
		// A failure here is a limit of this engine, such as a count above 1,000.
		e.linear, _ = regexp.Compile(before + t.linear.String() + after)
	}
	src := before + t.backtracking.String() + after
	e.backtracking = sync.OnceValues(func() (*regexp2.Regexp, error) {
		re, err := regexp2.Compile(src, regexp2.OptionMaxBacktrackingStackSize(8<<20))
		if err == nil {
			re.MatchTimeout = TimeLimit
		}
		return re, err
	})
	return e
}

// String returns the pattern as it was written.
func (re *Regexp) String() string { return re.src }

// NumGroups returns the number of capturing groups.
func (re *Regexp) NumGroups() int { return re.groups }

// Matches reports whether all of s matches, like Matcher.matches.
func (re *Regexp) Matches(s string) (bool, error) { return re.test(re.whole, s) }

// Find reports whether any part of s matches, like Matcher.find.
func (re *Regexp) Find(s string) (bool, error) { return re.test(re.anywhere, s) }

// Group matches all of s and returns the text of group n, where 0 is s itself.
// ok is false if s does not match or the group took no part.
func (re *Regexp) Group(s string, n int) (text string, ok bool, err error) {
	if n < 0 || n > re.groups {
		return "", false, fmt.Errorf("regular expression %q has no group %d", re.src, n)
	}
	found, err := re.find(re.whole, s, 1)
	if err != nil || len(found) == 0 || found[0][2*n] < 0 {
		return "", false, err
	}
	return s[found[0][2*n]:found[0][2*n+1]], true, nil
}

// FindAll returns the byte offsets of each match and of its groups, laid out
// as by regexp.FindAllStringSubmatchIndex.
func (re *Regexp) FindAll(s string) ([][]int, error) { return re.find(re.anywhere, s, -1) }

// Split cuts s around each match. As in Java, a positive limit caps the number
// of pieces, and a limit of zero drops empty pieces from the end.
func (re *Regexp) Split(s string, limit int) ([]string, error) {
	found, err := re.FindAll(s)
	if err != nil {
		return nil, err
	}
	var pieces []string
	start := 0
	for _, match := range found {
		if limit > 0 && len(pieces) == limit-1 {
			break
		}
		if match[1] > 0 {
			pieces = append(pieces, s[start:match[0]])
			start = match[1]
		}
	}
	if len(pieces) == 0 {
		return []string{s}, nil
	}
	pieces = append(pieces, s[start:])
	for limit == 0 && len(pieces) > 0 && pieces[len(pieces)-1] == "" {
		pieces = pieces[:len(pieces)-1]
	}
	return pieces, nil
}

// isLinear reports whether the standard library gives Java's answer on s. Its
// anchors know only the two ends of the text.
func (re *Regexp) isLinear(e engines, s string) bool {
	return e.linear != nil && (!re.lineAnchors || !strings.ContainsAny(s, "\n\r\u0085\u2028\u2029"))
}

func (re *Regexp) test(e engines, s string) (bool, error) {
	if re.isLinear(e, s) {
		return e.linear.MatchString(s), nil
	}
	found, err := re.backtrack(e, s, 1)
	return len(found) > 0, err
}

func (re *Regexp) find(e engines, s string, limit int) ([][]int, error) {
	// Java also reports an empty match right after another match; Go skips it.
	if re.isLinear(e, s) && (limit == 1 || !e.linear.MatchString("")) {
		return e.linear.FindAllStringSubmatchIndex(s, limit), nil
	}
	return re.backtrack(e, s, limit)
}

func (re *Regexp) backtrack(e engines, s string, limit int) ([][]int, error) {
	engine, err := e.backtracking()
	if err != nil {
		return nil, fmt.Errorf("regular expression %q is not valid", re.src)
	}
	offsets := make([]int, 0, len(s)+1) // of each rune, in bytes
	for i := range s {
		offsets = append(offsets, i)
	}
	offsets = append(offsets, len(s))

	var found [][]int
	start, late := time.Now(), false
	err = engine.FindRunesMatches([]rune(s), 0, func(v regexp2.MatchView) bool {
		match := make([]int, 0, 2*re.groups+2)
		for g := range re.groups + 1 {
			if at, length, ok := v.GroupRange(g); ok {
				match = append(match, offsets[at], offsets[at+length])
			} else {
				match = append(match, -1, -1)
			}
		}
		found = append(found, match)
		late = time.Since(start) > TimeLimit
		return len(found) != limit && !late
	})
	if err != nil || late {
		// The engine's own error quotes the text, which may be private.
		return nil, fmt.Errorf("%w: %q", ErrTooCostly, re.src)
	}
	return found, nil
}
