// Package redact keeps passwords and tokens out of what operators are shown. It goes by names and shapes,
// so it is the second line of defence: the first is not to put a secret in a text at all.
package redact

import (
	"regexp"
	"sync"
)

// Hidden stands in for a secret.
const Hidden = "***"

// word is what the name of a secret ends with or, where a suffix is allowed, contains.
const word = `(?:(?:passw|passphrase|pwd|secret|api.?key|private.?key|cookie)[\w.-]*|token|credentials?|authorization)`

var name = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?i)` + word + `$`) })

// IsSecret reports whether a setting, header or field of that name holds a secret.
func IsSecret(text string) bool { return name().MatchString(text) }

// Each shape has a group for what comes before the secret, and may have one for what follows it.
var shapes = sync.OnceValue(func() (all []*regexp.Regexp) {
	for _, shape := range []string{
		`(://[^\s/:@]*:)[^\s/]+(@)`,                        // scheme://user:password@host
		`(\b(?:Bearer|Basic) )[\w.~+/=-]{16,}`,             // an Authorization header
		`(` + word + `["']?\s*[:=]\s*")(?:[^"\\]|\\.)+`,    // JSON, a script or an attribute
		`(` + word + `["']?\s*[:=]\s*')(?:[^'\\]|\\.)+`,    // the same, in single quotes
		`(` + word + `=)[^\s&;"'<>]+`,                      // a query, a form or a JDBC URL
		`(<[\w:.-]*` + word + `(?:\s[^<>]*[^<>/])?>)[^<]+`, // an element
	} {
		all = append(all, regexp.MustCompile(`(?i)`+shape))
	}
	return all
})

// Text hides the secrets in free text: an error, a body, a script.
func Text(text string) string {
	for _, shape := range shapes() {
		text = shape.ReplaceAllString(text, "${1}"+Hidden+"${2}")
	}
	return text
}
