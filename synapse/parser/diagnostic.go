package parser

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// The severities of a diagnostic. Only an error keeps a config from running.
const (
	SeverityError   = "error"
	SeverityWarning = "warning"
)

// The codes of a diagnostic.
const (
	CodeSyntax      = "syntax"      // not well-formed XML, or an expression that does not parse
	CodeInvalid     = "invalid"     // a wrong value, a missing part, a duplicate name, a cycle
	CodeUnsupported = "unsupported" // real Synapse, whose effect we do not have
	CodeUnresolved  = "unresolved"  // a name or a resource that is not there
	CodeIgnored     = "ignored"     // something that changes no message
	CodeAdvice      = "advice"      // valid, but a known trap
)

// Diagnostic is one finding about a config.
type Diagnostic struct { //nolint:errname // most are warnings
	File     string `json:"file"`
	Line     int    `json:"line"`
	Severity string `json:"severity"`
	Code     string `json:"code"`
	Message  string `json:"message"`
}

// Error is the diagnostic as a compiler would print it.
func (d Diagnostic) Error() string {
	if d.Line == 0 {
		return fmt.Sprintf("%s: %s: %s", d.File, d.Severity, d.Message)
	}
	return fmt.Sprintf("%s:%d: %s: %s", d.File, d.Line, d.Severity, d.Message)
}

// sorted puts diagnostics in reading order and drops repeats, which a template's uses give.
func sorted(list []Diagnostic) []Diagnostic {
	slices.SortStableFunc(list, func(a, b Diagnostic) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line))
	})
	seen := map[Diagnostic]bool{}
	return slices.DeleteFunc(list, func(d Diagnostic) bool {
		repeat := seen[d]
		seen[d] = true
		return repeat
	})
}

func (e *element) report(severity, code, format string, args ...any) {
	e.b.diagnostics = append(e.b.diagnostics, Diagnostic{
		File: e.file.Name, Line: e.node.LineNumber, Severity: severity, Code: code, Message: fmt.Sprintf(format, args...),
	})
}

func (e *element) syntax(format string, args ...any) {
	e.report(SeverityError, CodeSyntax, format, args...)
}

func (e *element) invalid(format string, args ...any) {
	if !e.lacksSetting { // the value is not the config's own, and the cause has been reported
		e.report(SeverityError, CodeInvalid, format, args...)
	}
}

// unsupported says what we cannot do, and should say what to do instead. Nothing more is said of the element.
func (e *element) unsupported(format string, args ...any) {
	e.report(SeverityError, CodeUnsupported, format, args...)
	e.skip()
}

// missing is for something that the load cannot do without.
func (e *element) missing(format string, args ...any) {
	e.report(SeverityError, CodeUnresolved, format, args...)
}

// unresolved is for a key, which is looked up for each message, and for a URL that was not fetched.
func (e *element) unresolved(format string, args ...any) {
	e.report(SeverityWarning, CodeUnresolved, format, args...)
}

func (e *element) ignored(format string, args ...any) {
	e.report(SeverityWarning, CodeIgnored, format, args...)
}

func (e *element) advice(format string, args ...any) {
	e.report(SeverityWarning, CodeAdvice, format, args...)
}

// article is "a" or "an", for the name of a kind of artifact.
func article(kind string) string {
	if strings.IndexAny(kind, "aeioAEIO") == 0 {
		return "an"
	}
	return "a"
}
