package database

import (
	"regexp"
	"strconv"
	"strings"
)

// tokens match, in each dialect, the parts of a statement in which a ? is only a character, and the ? marks themselves.
// A word is matched whole so that the E of an escape string, or a $, is not taken from the end of a name.
var tokens = map[dialect]*regexp.Regexp{
	postgres: regexp.MustCompile(`(?s)[eE]'(?:[^'\\]|\\.|'')*'|[\pL_][\pL\w$]*|'[^']*'|"[^"]*"|--[^\n]*|/\*.*?\*/|\$\w*\$|\?\??`),
	mySQL:    regexp.MustCompile(`(?s)'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|` + "`[^`]*`" + `|(?:--\s|#)[^\n]*|/\*.*?\*/|\?`),
}

var callEscape = regexp.MustCompile(`(?is)^\{\s*(call\s.*)\}$`)

// translate turns JDBC's SQL into the driver's, and counts its parameters.
func translate(text string, d dialect) (translated string, marks int) {
	rest := callEscape.ReplaceAllString(strings.TrimSpace(text), "$1")
	var out strings.Builder
	for {
		at := tokens[d].FindStringIndex(rest)
		if at == nil {
			return out.String() + rest, marks
		}
		token := rest[at[0]:at[1]]
		out.WriteString(rest[:at[0]])
		rest = rest[at[1]:]
		switch {
		case token == "??": // JDBC's way to write PostgreSQL's ? operator
			token = "?"
		case token == "?":
			if marks++; d == postgres {
				token = "$" + strconv.Itoa(marks)
			}
		case token[0] == '$':
			if quoted, after, closed := strings.Cut(rest, token); closed {
				token, rest = token+quoted+token, after
			}
		}
		out.WriteString(token)
	}
}
