package xpath

import (
	"regexp"
	"strings"

	"github.com/esb/esb/internal/javaregex"
)

type (
	xregexp   = javaregex.Regexp
	regexpKey struct{ pattern, flags string }
)

// withRegexp returns matches, replace or tokenize. A literal pattern is compiled now, others on first use.
func withRegexp(name string, args []expr) func(*Context, []Value) Value {
	apply, flagsAt := fnMatches, 2
	switch name {
	case "replace":
		apply, flagsAt = fnReplace, 3
	case "tokenize":
		apply = fnTokenize
	}
	pattern, fixed := stringLiteral(args[1])
	flags := ""
	if fixed && flagsAt < len(args) {
		flags, fixed = stringLiteral(args[flagsAt])
	}
	if fixed {
		re := compileRegexp(pattern, flags)
		return func(c *Context, args []Value) Value {
			c.spend(workPerCheck / 64)
			return apply(re, args)
		}
	}
	return func(c *Context, args []Value) Value {
		const maxCached = 64
		c.spend(workPerCheck / 64)
		cache, key := c.rareState().regexps, regexpKey{args[1].str, optional(args, flagsAt).str}
		if cache[key] == nil {
			if len(cache) == maxCached {
				clear(cache)
			}
			cache[key] = compileRegexp(key.pattern, key.flags)
		}
		return apply(cache[key], args)
	}
}

// regexpDifferences finds what XPath and Java write differently, among the escapes that they do not.
var regexpDifferences = regexp.MustCompile(`\\[pP]\{Is|\\.|\[(?:\\.|[^\\\[\]])*?-\[\^?|\[(?:\\.|[^\\\[\]])*\]|\$`)

var javaEscapes = map[string]string{
	`\i`: `[\p{L}_:]`, `\I`: `[^\p{L}_:]`, `\c`: `[\p{L}\p{N}._:\-]`, `\C`: `[^\p{L}\p{N}._:\-]`,
	`\w`: `[^\p{P}\p{Z}\p{C}]`, `\W`: `[\p{P}\p{Z}\p{C}]`, `\d`: `\p{Nd}`, `\D`: `\P{Nd}`,
	`\p{Is`: `\p{In`, `\P{Is`: `\P{In`,
}

var regexpEscape = regexp.MustCompile(`\\[pP]\{Is|\\.`)

// CompileRegexp compiles a regular expression in XPath's dialect.
func CompileRegexp(pattern, flags string) (re *javaregex.Regexp, err error) {
	defer catch(&err)
	return compileRegexp(pattern, flags), nil
}

// FindAll returns the offsets of the groups of each match. An empty match is an error.
func FindAll(re *javaregex.Regexp, s string) (matches [][]int, err error) {
	defer catch(&err)
	return nonEmptyMatches(re, s), nil
}

func compileRegexp(pattern, flags string) *xregexp {
	if strings.Trim(flags, "smix") != "" {
		fail("%.20q are not regular expression flags", flags)
	}
	pattern = regexpDifferences.ReplaceAllStringFunc(pattern, func(part string) string {
		if part == "$" && !strings.Contains(flags, "m") {
			return `\z` // Java's $ also matches before a last line break
		}
		if class, ok := strings.CutSuffix(part, "-[^"); ok { // subtraction
			part = class + "&&["
		} else if class, ok := strings.CutSuffix(part, "-["); ok {
			part = class + "&&[^"
		}
		return regexpEscape.ReplaceAllStringFunc(part, func(escape string) string {
			if java, ok := javaEscapes[escape]; ok {
				return java
			}
			return escape
		})
	})
	if flags != "" {
		pattern = "(?u" + flags + ")" + pattern
	}
	return must(javaregex.Compile(pattern))
}

func fnMatches(re *xregexp, args []Value) Value { return Bool(must(re.Find(args[0].str))) }

func nonEmptyMatches(re *xregexp, s string) [][]int {
	matches := must(re.FindAll(s))
	for _, m := range matches {
		if m[0] == m[1] {
			fail("the regular expression %.80q matches the empty string", re)
		}
	}
	return matches
}

func fnTokenize(re *xregexp, args []Value) Value {
	s := args[0].str
	if s == "" {
		return Value{}
	}
	var tokens sequenceBuilder
	start := 0
	for _, m := range nonEmptyMatches(re, s) {
		tokens.add(String(s[start:m[0]]))
		start = m[1]
	}
	tokens.add(String(s[start:]))
	return tokens.value()
}

func fnReplace(re *xregexp, args []Value) Value {
	s := args[0].str
	var out []byte
	start := 0
	for _, m := range nonEmptyMatches(re, s) {
		out = appendReplacement(append(out, s[start:m[0]]...), args[2].str, s, m)
		start = m[1]
	}
	return String(string(out) + s[start:])
}

func appendReplacement(out []byte, replacement, s string, match []int) []byte {
	groups := len(match) / 2
	for i := 0; i < len(replacement); i++ {
		switch c, rest := replacement[i], replacement[i+1:]; {
		case c == '\\' && rest != "" && (rest[0] == '\\' || rest[0] == '$'):
			out = append(out, rest[0])
			i++
		case c == '$' && skipDigits(rest, 0) > 0:
			group := int(rest[0] - '0')
			for i++; skipDigits(replacement, i+1) > i+1 && group*10+int(replacement[i+1]-'0') < groups; i++ {
				group = group*10 + int(replacement[i+1]-'0')
			}
			if group < groups && match[2*group] >= 0 {
				out = append(out, s[match[2*group]:match[2*group+1]]...)
			}
		case c == '\\' || c == '$':
			fail(`the replacement %.40q must write %c as \%[2]c`, replacement, c)
		default:
			out = append(out, c)
		}
		checkLength(len(out))
	}
	return out
}
