package xslt

import (
	"strings"

	"github.com/esb/esb/internal/javaregex"
	"github.com/esb/esb/internal/xpath"
)

// A match is what regex-group() reads: a text, and the offsets in it of each group.
type match struct {
	text   string
	groups []int
}

func (c *compiler) analyzeString(e element) instruction {
	selection, regexpOf, at := c.expression(e, e.required("select")), c.regexp(e), e.site()
	bodies := map[string]instruction{}
	for _, child := range e.only("matching-substring", "non-matching-substring", "fallback") {
		if !child.is("fallback") {
			bodies[child.Data] = c.body(child, "")
		}
	}
	if len(bodies) == 0 {
		e.fail("%s needs an xsl:matching-substring or an xsl:non-matching-substring", e)
	}
	matching, other := bodies["matching-substring"], bodies["non-matching-substring"]
	return func(r *run) {
		text, focus, outer := selection.text(r), r.Focus(), r.match
		r.spend(256 + len(text))
		matches, err := xpath.FindAll(regexpOf(r), text)
		at.check(err)
		pieces := cutAtMatches(text, matches)
		for i, p := range pieces {
			r.spend(1)
			r.SetFocus(xpath.Focus{Item: new(xpath.String(p.text)), Position: i + 1, Size: len(pieces)})
			if r.match = (match{text, p.groups}); p.groups != nil && matching != nil {
				matching(r)
			} else if p.groups == nil && other != nil {
				other(r)
			}
		}
		r.SetFocus(focus)
		r.match = outer
	}
}

// regexp compiles the expression now, unless it is computed.
func (c *compiler) regexp(e element) func(*run) *javaregex.Regexp {
	patternOf, flagsOf := c.valueTemplate(e, e.required("regex")), c.valueTemplate(e, e.optional("flags", ""))
	compile := func(r *run) *javaregex.Regexp {
		re, err := xpath.CompileRegexp(patternOf(r), flagsOf(r))
		e.site().check(err)
		return re
	}
	if strings.Contains(strings.ReplaceAll(e.required("regex")+" "+e.optional("flags", ""), "{{", ""), "{") {
		return compile
	}
	fixed := compile(&run{budget: DefaultMaxOutput})
	return func(*run) *javaregex.Regexp { return fixed }
}

// cutAtMatches returns the matches, and the texts between them, which have no groups.
func cutAtMatches(text string, matches [][]int) (pieces []match) {
	end := 0
	for _, m := range matches {
		if m[0] > end {
			pieces = append(pieces, match{text: text[end:m[0]]})
		}
		pieces, end = append(pieces, match{text[m[0]:m[1]], m}), m[1]
	}
	if end < len(text) {
		pieces = append(pieces, match{text: text[end:]})
	}
	return pieces
}

func fnRegexGroup(r *run, _ element, args []xpath.Value) xpath.Value {
	if n, groups := args[0].Number(), r.match.groups; n >= 0 && n < float64(len(groups)/2) && groups[2*int(n)] >= 0 {
		return xpath.String(r.match.text[groups[2*int(n)]:groups[2*int(n)+1]])
	}
	return xpath.String("")
}
