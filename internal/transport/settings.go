package transport

import (
	"fmt"
	"maps"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/esb/esb/synapse/errorcodes"
)

// Settings are a transport's named values. The same names serve as a listener's parameters and in the query of an
// endpoint's URI, so each transport reads its own. Settings note what was read and what was wrong, for the parser.
type Settings struct {
	Problems []Problem

	values map[string]string
	read   map[string]bool
}

// Problem is a finding about one setting. Its text holds no secret.
type Problem struct {
	Kind    ProblemKind
	Setting string
	Text    string
}

// ProblemKind matches the code of the diagnostic that a problem becomes.
type ProblemKind int

// The kinds. All but Advice make the settings unusable.
const (
	Invalid ProblemKind = iota
	Unsupported
	Unresolved
	Advice
)

// NewSettings takes over the map.
func NewSettings(values map[string]string) *Settings {
	return &Settings{values: values, read: map[string]bool{}}
}

// SplitSettings returns the part of a URI before its query, and the query as settings.
func SplitSettings(uri string) (string, *Settings) {
	base, query, _ := strings.Cut(uri, "?")
	values := map[string]string{}
	for pair := range strings.SplitSeq(query, "&") {
		name, value, _ := strings.Cut(pair, "=")
		// Configs that went through one escaping too many say &amp;amp; and Synapse takes them.
		if name = strings.TrimPrefix(strings.TrimSpace(name), "amp;"); name != "" {
			values[name] = Unescape(strings.TrimSpace(value))
		}
	}
	return base, NewSettings(values)
}

// Unescape decodes %XX. Text that is not well escaped, such as a password with a % in it, stays as it is.
func Unescape(text string) string {
	if decoded, err := url.PathUnescape(text); err == nil {
		return decoded
	}
	return text
}

// Report notes a problem.
func (s *Settings) Report(kind ProblemKind, setting, format string, args ...any) {
	s.Problems = append(s.Problems, Problem{kind, setting, fmt.Sprintf(format, args...)})
}

// Err is the first problem that makes the settings unusable, as the failure of a send.
func (s *Settings) Err() error {
	for _, p := range s.Problems {
		if p.Kind != Advice {
			return &errorcodes.Error{Code: errorcodes.NotReady, Message: "The endpoint's address cannot be used", Cause: fmt.Errorf("%s", p.Text)}
		}
	}
	return nil
}

// Unread lists the settings that nothing asked for.
func (s *Settings) Unread() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s.values)), func(name string) bool { return s.read[name] })
}

// Known lists the names that were asked for.
func (s *Settings) Known() []string { return slices.Collect(maps.Keys(s.read)) }

// Text is the value of the first of the names that has one.
func (s *Settings) Text(names ...string) string {
	text := ""
	for _, name := range names {
		s.read[name] = true
		if text == "" {
			text = s.values[name]
		}
	}
	return text
}

// Accept takes settings whose effect is there without asking, such as caching connections.
func (s *Settings) Accept(names ...string) { s.Text(names...) }

// Refuse reports the names that are set, other than to false, as unsupported.
func (s *Settings) Refuse(instead string, names ...string) {
	for _, name := range names {
		if text := s.Text(name); text != "" && !strings.EqualFold(text, "false") {
			s.Report(Unsupported, name, "%s is not supported; %s", name, instead)
		}
	}
}

// Prefixed returns the settings whose names begin with prefix, by the rest of their names.
func (s *Settings) Prefixed(prefix string) map[string]string {
	found := map[string]string{}
	for name := range s.values {
		if rest, ok := strings.CutPrefix(name, prefix); ok {
			found[rest] = s.Text(name)
		}
	}
	return found
}

// Choice is one of the values, matched in any case. The first is the default.
func (s *Settings) Choice(name string, values ...string) string {
	text := s.Text(name)
	if i := slices.IndexFunc(values, func(v string) bool { return strings.EqualFold(v, text) }); i >= 0 {
		return values[i]
	}
	if text != "" {
		s.Report(Invalid, name, "%s must be one of %s, not %q", name, strings.Join(values, ", "), text)
	}
	return values[0]
}

// Bool is true or false.
func (s *Settings) Bool(name string, fallback bool) bool {
	return s.Choice(name, strconv.FormatBool(fallback), strconv.FormatBool(!fallback)) == "true"
}

// Int is a whole number from least to most.
func (s *Settings) Int(name string, fallback, least, most int) int {
	text := s.Text(name)
	if n, err := strconv.Atoi(text); err == nil && least <= n && n <= most {
		return n
	}
	if text != "" {
		s.Report(Invalid, name, "%s must be a whole number from %d to %d, not %q", name, least, most, text)
	}
	return fallback
}

// Duration is a number of units, or is written as 250ms or 30s.
func (s *Settings) Duration(name string, fallback, unit time.Duration) time.Duration {
	text := s.Text(name)
	if n, err := strconv.ParseInt(text, 10, 64); err == nil && n >= 0 {
		return time.Duration(min(n, math.MaxInt64/int64(unit))) * unit
	}
	if d, err := time.ParseDuration(text); err == nil && d >= 0 {
		return d
	}
	if text != "" {
		s.Report(Invalid, name, "%s must be a number, 0 or more, or a duration such as 250ms, not %q", name, text)
	}
	return fallback
}
