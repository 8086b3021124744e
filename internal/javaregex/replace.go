package javaregex

import (
	"errors"
	"fmt"
	"strings"
)

// maxResult bounds the text that one replacement may produce.
const maxResult = 256 << 20

// piece is literal text followed by a group, or by nothing if group is negative.
type piece struct {
	text  string
	group int
}

// QuoteReplacement returns a replacement that stands for exactly s.
func QuoteReplacement(s string) string { return replacementQuoter.Replace(s) }

var replacementQuoter = strings.NewReplacer(`\`, `\\`, `$`, `\$`)

// ReplaceAll replaces every match. In replacement, $1 and ${name} stand for
// groups and a backslash makes the next character literal.
func (re *Regexp) ReplaceAll(s, replacement string) (string, error) {
	found, err := re.find(re.anywhere, s, -1)
	if err != nil || len(found) == 0 {
		return s, err
	}
	pieces, err := re.parseReplacement(replacement)
	if err != nil {
		return "", fmt.Errorf("replacement for %q: %w", re.src, err)
	}
	var out strings.Builder
	end := 0
	for _, match := range found {
		out.WriteString(s[end:match[0]])
		for _, p := range pieces {
			out.WriteString(p.text)
			if p.group >= 0 && match[2*p.group] >= 0 {
				out.WriteString(s[match[2*p.group]:match[2*p.group+1]])
			}
			if out.Len() > maxResult {
				return "", fmt.Errorf("replacing %q gives more than %d MiB", re.src, maxResult>>20)
			}
		}
		end = match[1]
	}
	out.WriteString(s[end:])
	return out.String(), nil
}

func (re *Regexp) parseReplacement(s string) ([]piece, error) {
	var pieces []piece
	for {
		i := strings.IndexAny(s, `\$`)
		switch {
		case i < 0:
			return append(pieces, piece{s, -1}), nil
		case i == len(s)-1:
			return nil, fmt.Errorf("it ends in a bare %c", s[i])
		case s[i] == '\\':
			pieces = append(pieces, piece{s[:i] + s[i+1:i+2], -1})
			s = s[i+2:]
		default:
			group, rest, err := re.cutGroup(s[i+1:])
			if err != nil {
				return nil, err
			}
			pieces = append(pieces, piece{s[:i], group})
			s = rest
		}
	}
}

// cutGroup reads the group reference that follows a dollar sign.
func (re *Regexp) cutGroup(s string) (group int, rest string, err error) {
	if s[0] == '{' {
		name, rest, closed := strings.Cut(s[1:], "}")
		group, known := re.names[name]
		if !closed || !known {
			return 0, "", fmt.Errorf("no group is named %q", name)
		}
		return group, rest, nil
	}
	if !isDigit(rune(s[0])) {
		return 0, "", errors.New(`a $ must be followed by a group; write \$ for a dollar sign`)
	}
	group, s = int(s[0]-'0'), s[1:]
	if group > re.groups {
		return 0, "", fmt.Errorf("there is no group %d", group)
	}
	for s != "" && isDigit(rune(s[0])) && group*10+int(s[0]-'0') <= re.groups {
		group, s = group*10+int(s[0]-'0'), s[1:]
	}
	return group, s, nil
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }
