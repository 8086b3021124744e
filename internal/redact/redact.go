// Package redact keeps passwords and tokens out of what operators are shown. It goes by names and shapes,
// so it is the second line of defence: the first is not to put a secret in a text at all.
package redact

import (
	"regexp"
	"strings"
	"sync"
)

// Hidden stands in for a secret.
const Hidden = "***"

// word is what the name of a secret ends with or, where a suffix is allowed, contains.
const word = `(?:(?:passw|passphrase|pwd|secret|api.?key|private.?key|cookie)[\w.-]*|token|credentials?|authorization)`

var name = sync.OnceValue(func() *regexp.Regexp { return compile(word + `$`) })

// IsSecret reports whether a setting, header or field of that name holds a secret.
func IsSecret(text string) bool { return name().MatchString(text) }

type shape struct {
	mark string // is in every match, and spares most texts the search
	// pattern has a group for what comes before the secret, and may have one for what follows it.
	pattern *regexp.Regexp
}

var shapes = sync.OnceValue(func() []shape {
	return []shape{
		{"@", compile(`(://[^\s/:@]*:)[^\s/]+(@)`)},                        // scheme://user:password@host
		{" ", compile(`(\b(?:Bearer|Basic) )[\w.~+/=-]{16,}`)},             // an Authorization header
		{`"`, compile(`(` + word + `["']?\s*[:=]\s*")(?:[^"\\]|\\.)+`)},    // JSON, a script or an attribute
		{"'", compile(`(` + word + `["']?\s*[:=]\s*')(?:[^'\\]|\\.)+`)},    // the same, in single quotes
		{"=", compile(`(` + word + `=)[^\s&;"'<>]+`)},                      // a query, a form or a JDBC URL
		{"<", compile(`(<[\w:.-]*` + word + `(?:\s[^<>]*[^<>/])?>)[^<]+`)}, // an element
	}
})

func compile(pattern string) *regexp.Regexp { return regexp.MustCompile(`(?i)` + pattern) }

// Text hides the secrets in free text: an error, a body, a script.
func Text(text string) string {
	for _, s := range shapes() {
		if strings.Contains(text, s.mark) {
			text = s.pattern.ReplaceAllString(text, "${1}"+Hidden+"${2}")
		}
	}
	return text
}
