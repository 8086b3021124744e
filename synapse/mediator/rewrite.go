package mediator

import (
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/javaregex"
	"github.com/esb/esb/internal/urlparts"
	"github.com/esb/esb/synapse/message"
)

// Rewrite changes a URL part by part.
type Rewrite struct {
	// From and To name the properties that hold the URL before and after. Empty means the message's To.
	From, To string
	Rules    []RewriteRule
}

// RewriteRule is actions under a condition, which sees the URL as earlier rules left it. A nil one always holds.
type RewriteRule struct {
	Condition Condition
	Actions   []RewriteAction
}

// RewriteAction changes one part.
type RewriteAction struct {
	// Type is set, append, prepend, replace, remove or remove-query-param.
	Type  string
	Part  urlparts.Part
	Value expr.Value
	Regex *javaregex.Regexp
	// Resolve fills each {name} in the result from the property of that name.
	Resolve bool
}

// Mediate applies the rules in order.
func (r *Rewrite) Mediate(f *Flow) error {
	if err := r.rewrite(f.Message); err != nil {
		return fmt.Errorf("rewrite: %w", err)
	}
	return nil
}

func (r *Rewrite) rewrite(m *message.Message) error {
	input, byClient := m.Address("To"), m.ToByClient
	if r.From != "" {
		input, byClient = expr.Stringify(m.Property(message.Default, r.From)), false
	}
	u := urlparts.Split(input)
	for _, rule := range r.Rules {
		if rule.Condition != nil {
			if holds, err := rule.Condition(m, u.Get(urlparts.Full)); err != nil {
				return err
			} else if !holds {
				continue
			}
		}
		for _, action := range rule.Actions {
			if err := action.apply(m, u); err != nil {
				return err
			}
			// The host stays the client's choice until a rule names another outright.
			byClient = byClient && action.Part != urlparts.Full && (action.Part != urlparts.Host || action.Type != "set")
		}
	}
	output, err := u.Join()
	switch {
	case err != nil:
		return err
	case r.To != "":
		m.Set(r.To, output)
	default:
		m.To, m.ToByClient = output, byClient
	}
	return nil
}

func (a *RewriteAction) apply(m *message.Message, u *urlparts.URL) error {
	value, _, err := a.Value.Text(m)
	if err != nil {
		return err
	}
	old, glue := u.Get(a.Part), ""
	if a.Part == urlparts.Query && old != "" && value != "" {
		glue = "&"
	}
	switch a.Type {
	case "append":
		value = old + glue + value
	case "prepend":
		value = value + glue + old
	case "replace":
		if a.Value.Expr() != nil {
			value = javaregex.QuoteReplacement(value) // only the config may refer to groups
		}
		if value, err = a.Regex.ReplaceAll(old, value); err != nil {
			return err
		}
	case "remove":
		value = ""
	case "remove-query-param":
		value = strings.Join(slices.DeleteFunc(strings.Split(old, "&"), func(pair string) bool {
			name, _, _ := strings.Cut(pair, "=")
			return name == value
		}), "&")
	}
	if a.Resolve {
		value, err = resolveBraces(m, value)
	}
	u.Set(a.Part, value)
	return err
}

var bracedName = regexp.MustCompile(`\{[^{}]*\}`)

func resolveBraces(m *message.Message, text string) (resolved string, err error) {
	resolved = bracedName.ReplaceAllStringFunc(text, func(name string) string {
		value := expr.Stringify(m.Property(message.Default, name[1:len(name)-1]))
		if value == "" || value == "." || value == ".." {
			err = fmt.Errorf("the property %.80s has no value that can stand in a URL", name)
		}
		return strings.ReplaceAll(url.QueryEscape(value), "+", "%20")
	})
	return resolved, err
}
