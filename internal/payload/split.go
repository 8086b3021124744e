package payload

import (
	"regexp"
	"strconv"

	"github.com/esb/esb/internal/expr"
)

var (
	numbered = regexp.MustCompile(`\$\d+`)
	// plainlyExpression keeps {id} or {a:1} in an inline source from being read as an XPath.
	plainlyExpression = regexp.MustCompile(`^\{(?:[$/]|[\w:-]+\()`)
)

// Numbered finds payloadFactory's placeholders: $1 and up for the arguments, and ${...}. A number that has no
// argument stays as it is, like a price.
func Numbered(args []*Arg, namespaces map[string]string, env *expr.Env) Splitter {
	argOf := func(placeholder string) (*Arg, error) {
		if n, _ := strconv.Atoi(placeholder[1:]); 1 <= n && n <= len(args) {
			return args[n-1], nil
		}
		return nil, nil
	}
	return func(text string) ([]Part, error) {
		inline, err := expr.CompileTemplate(text, namespaces, env)
		if err != nil {
			return nil, err
		}
		var parts []Part
		for _, value := range inline.Parts {
			found := []Part{{Arg: &Arg{Value: value}}}
			if literal, ok := value.Literal(); ok {
				found, _ = splitAt(numbered, literal, argOf)
			}
			parts = append(parts, found...)
		}
		return parts, nil
	}
}

// Braced finds the placeholders of enrich's inline source: {$ctx:name}, {json-eval($.a)} and the like.
func Braced(namespaces map[string]string, env *expr.Env) Splitter {
	return func(text string) ([]Part, error) {
		return splitAt(expr.Braces, text, func(placeholder string) (*Arg, error) {
			if env.Apache || !plainlyExpression.MatchString(placeholder) {
				return nil, nil
			}
			e, err := expr.Compile(placeholder[1:len(placeholder)-1], namespaces, env)
			return &Arg{Value: expr.FromExpr(e)}, err
		})
	}
}

func splitAt(pattern *regexp.Regexp, text string, argOf func(placeholder string) (*Arg, error)) ([]Part, error) {
	var parts []Part
	end := 0
	for _, at := range pattern.FindAllStringIndex(text, -1) {
		arg, err := argOf(text[at[0]:at[1]])
		if err != nil {
			return nil, err
		}
		if arg != nil {
			parts, end = append(parts, Part{text[end:at[0]], arg}), at[1]
		}
	}
	return append(parts, Part{Text: text[end:]}), nil
}
