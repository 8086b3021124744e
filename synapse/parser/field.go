package parser

import (
	"errors"
	"fmt"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/javaregex"
	"github.com/esb/esb/internal/spelling"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
)

// field is one setting as the config writes it: an attribute, a child's text or a <parameter>.
// Its methods convert it, report what is wrong with it, and give the default where it is absent or wrong.
type field struct {
	// text is "" for a setting that is absent.
	text string
	name string
	at   *element
}

// field takes an attribute.
func (e *element) field(name string) field { return field{e.attr(name), name, e} }

// childField takes a child's text. A nil element has no children.
func (e *element) childField(name string) field {
	if e != nil {
		if kid := e.child(name); kid != nil {
			return field{kid.text(), name, kid}
		}
	}
	return field{name: name, at: e}
}

// parameter takes the first <parameter> that has one of the names, with placeholders resolved.
// It is written as text, as a value attribute, or as the key of an entry. A nil element has no parameters.
func (e *element) parameter(names ...string) field {
	kid := e.parameterElement(names...)
	if kid == nil {
		return field{name: names[0], at: e}
	}
	f := field{kid.text(), kid.attr("name"), kid}
	if value := kid.attr("value"); value != "" {
		f.text = value
	}
	if key := kid.attr("key"); key != "" {
		f.text = e.b.entryText(kid, key)
	}
	return f.resolved()
}

// parameterElement is parameter for one that holds XML.
func (e *element) parameterElement(names ...string) *element {
	if e == nil {
		return nil
	}
	e.askedChildren = append(e.askedChildren, names...)
	for _, name := range names {
		for _, kid := range e.elements() {
			if kid.name == "parameter" && kid.attr("name") == name {
				kid.taken = true
				kid.has("locked") // Axis2's, for overriding between its own layers of settings
				return kid
			}
		}
	}
	return nil
}

var placeholder = regexp.MustCompile(`^(?:\$(SYSTEM|FILE):([\w.-]+)|\$\{(configs)\.([\w.-]+)\}|\{wso2:(vault-lookup)\('([^']+)'\)\})$`)

// resolved replaces a value that is $SYSTEM:x, $FILE:x, ${configs.x} or {wso2:vault-lookup('x')}.
func (f field) resolved() field {
	match := placeholder.FindStringSubmatch(f.text)
	if match == nil {
		return f
	}
	env, name := f.at.b.env, match[2]+match[4]+match[6]
	lookup, where := os.LookupEnv, "the environment"
	switch match[1] + match[3] + match[5] {
	case "FILE":
		lookup, where = env.File, "file.properties"
	case "configs":
		lookup, where = env.Config, "the environment or config.properties"
	case "vault-lookup":
		lookup, where = env.Secret, "the environment or the --secrets folder"
	}
	value, ok := lookup(name)
	if !ok {
		f.at.missing("%s has no value: set %s in %s", f.text, name, where)
		f.at.lacksSetting = true
		return f
	}
	f.text = strings.TrimSpace(value)
	return f
}

// required reports a setting that is absent.
func (f field) required() field {
	if f.text == "" && f.at != nil {
		f.at.invalid("<%s> needs %q", f.at.name, f.name)
	}
	return f
}

// or is the text, or a default.
func (f field) or(fallback string) string {
	if f.text == "" {
		return fallback
	}
	return f.text
}

func (f field) wrong(want string) { f.at.invalid("%s must be %s, not %q", f.name, want, f.text) }

func (f field) boolean(fallback bool) bool {
	return f.choice(strconv.FormatBool(fallback), "true", "false") == "true"
}

// choice is one of the values, matched in any case and returned as it is listed.
func (f field) choice(fallback string, values ...string) string {
	if f.text == "" {
		return fallback
	}
	for _, value := range values {
		if strings.EqualFold(value, f.text) {
			return value
		}
	}
	f.at.invalid("%s must be one of %s, not %q%s", f.name, strings.Join(values, ", "), f.text, spelling.Suggest(f.text, values))
	return fallback
}

// integer is a whole number from least to most, where math.MaxInt means no most.
func (f field) integer(fallback, least, most int) int {
	if f.text == "" {
		return fallback
	}
	n, err := strconv.Atoi(f.text)
	switch {
	case err == nil && least <= n && n <= most:
		return n
	case most == math.MaxInt:
		f.wrong(fmt.Sprintf("a whole number, %d or more", least))
	default:
		f.wrong(fmt.Sprintf("a whole number from %d to %d", least, most))
	}
	return fallback
}

// number is a finite number, least or more.
func (f field) number(fallback, least float64) float64 {
	if f.text == "" {
		return fallback
	}
	n, err := strconv.ParseFloat(f.text, 64)
	if err != nil || math.IsNaN(n) || math.IsInf(n, 0) || n < least {
		f.wrong(fmt.Sprintf("a number, %g or more", least))
		return fallback
	}
	return n
}

// duration is written as 250ms, 30s, 5m or 24h, or as a bare number of units. A huge number is the longest there is.
func (f field) duration(fallback, unit time.Duration) time.Duration {
	if f.text == "" {
		return fallback
	}
	if n, err := strconv.ParseInt(f.text, 10, 64); err == nil && n >= 0 {
		return time.Duration(min(n, math.MaxInt64/int64(unit))) * unit
	}
	d, err := time.ParseDuration(f.text)
	if err != nil || d < 0 {
		f.wrong("a number, 0 or more, or a duration such as 250ms, 30s or 5m")
		return fallback
	}
	return d
}

// list splits on commas and space.
func (f field) list() []string { return strings.Fields(strings.ReplaceAll(f.text, ",", " ")) }

// expression compiles XPath, json-eval or ${...} with the element's prefixes. It is nil if absent or wrong.
func (f field) expression() *expr.Expr {
	if f.text == "" {
		return nil
	}
	compiled, err := expr.Compile(f.text, xmltree.Namespaces(f.at.node), f.at.b.env)
	if errors.Is(err, xpath.ErrUndeclared) { // Synapse looks a prefix up for each message, so such a config runs
		f.at.unresolved("%v, so each message that gets here will fault", err)
		return expr.Failing(f.text, err)
	}
	if err != nil {
		f.badExpression(err)
		return nil
	}
	return compiled
}

func (f field) badExpression(err error) {
	switch {
	case errors.Is(err, errors.ErrUnsupported):
		f.at.report(SeverityError, CodeUnsupported, "%v", err)
	case strings.HasPrefix(f.text, "$.") || strings.HasPrefix(f.text, "$["):
		f.at.syntax("%v; JSONPath is written as json-eval(%.200s)", err, f.text)
	default:
		f.at.syntax("%v", err)
	}
}

// value is a literal, or an expression if it is written as {expression} or ${...}.
func (f field) value() expr.Value {
	if !strings.Contains(f.text, "{") {
		return expr.Literal(f.text)
	}
	compiled, err := expr.CompileValue(f.text, xmltree.Namespaces(f.at.node), f.at.b.env)
	if err != nil {
		f.badExpression(err)
		return expr.Literal("")
	}
	return compiled
}

// template is text with ${...} in it. It is nil if it is wrong.
func (f field) template() *expr.Template {
	compiled, err := expr.CompileTemplate(f.text, xmltree.Namespaces(f.at.node), f.at.b.env)
	if err != nil {
		f.badExpression(err)
		return nil
	}
	return compiled
}

// regex compiles a Java regular expression. It is nil if it is wrong; an absent one matches only "".
func (f field) regex() *javaregex.Regexp {
	compiled, err := javaregex.Compile(f.text)
	if err != nil {
		f.at.syntax("%s: %v", f.name, err)
		return nil
	}
	return compiled
}

// valueOrExpression takes the usual pair of attributes: a literal value, or an expression.
func (e *element) valueOrExpression() (v expr.Value, found bool) {
	literal, hasLiteral := e.verbatim("value")
	if source := e.field("expression"); source.text != "" {
		if compiled := source.expression(); compiled != nil {
			return expr.FromExpr(compiled), true
		}
		return expr.Literal(""), true
	}
	return expr.Literal(literal), hasLiteral
}

// requiredValue is valueOrExpression, and an error if there is neither.
func (e *element) requiredValue() expr.Value {
	v, found := e.valueOrExpression()
	if !found {
		e.invalid(`<%s> needs the attribute "value" or "expression"`, e.name)
	}
	return v
}
