package unittest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math/big"
	"reflect"
	"slices"
	"strings"

	"github.com/esb/esb/internal/xmltree"
)

type assertion struct {
	notNull                   bool
	actual, expected, message string
}

// An outcome gives what an assertion names: kind "$trp" and name "Accept" for $trp:Accept.
// What is not set is empty.
type outcome func(kind, name string) (string, error)

// bareBody is the kind of outcome that $body may also equal: a reply's payload where WSO2 drops the envelope.
const bareBody = "bare body"

// check returns why the assertion fails, or "".
func (a assertion) check(get outcome) string {
	kind, name, _ := strings.Cut(a.actual, ":")
	got, err := get(kind, name)
	if kind == "$body" && !equivalent(a.expected, got) {
		if bare, _ := get(bareBody, ""); bare != "" && equivalent(a.expected, bare) {
			got = bare
		}
	}
	heading := cmp.Or(a.message, "the assertion fails")
	switch {
	case err != nil:
		return fmt.Sprintf("%s: %v", a.actual, err)
	case a.notNull && strings.TrimSpace(got) == "":
		return fmt.Sprintf("%s\n%s is empty", heading, a.actual)
	case !a.notNull && !equivalent(a.expected, got):
		return fmt.Sprintf("%s\n%s is\n\t%s\nbut should be\n\t%s", heading, a.actual, got, a.expected)
	}
	return ""
}

// equivalent reports whether two texts say the same. WSO2 compares XML and JSON with all space
// removed; we also let prefixes, declarations and the order of attributes and keys differ.
func equivalent(a, b string) bool {
	a, b = strings.TrimSpace(a), strings.TrimSpace(b)
	gap := ""
	switch {
	case strings.HasPrefix(a, "<"):
		if x := canonicalXML(a); x != nil && slices.Equal(x, canonicalXML(b)) {
			return true
		}
	case strings.HasPrefix(a, "{"), strings.HasPrefix(a, "["):
		if x := canonicalJSON(a); x != nil && reflect.DeepEqual(x, canonicalJSON(b)) {
			return true
		}
	default:
		gap = " "
	}
	return strings.Join(strings.Fields(a), gap) == strings.Join(strings.Fields(b), gap)
}

// canonicalXML returns a document's tokens, or nil if it is not XML.
func canonicalXML(text string) []string {
	doc, err := xmltree.ParseString(text, xmltree.Options{})
	if err != nil {
		return nil
	}
	return appendTokens(nil, xmltree.FirstElement(doc))
}

func appendTokens(tokens []string, n *xmltree.Node) []string {
	if xmltree.IsText(n) && !xmltree.IsSpace(n.Data) {
		return append(tokens, "text "+strings.Join(strings.Fields(n.Data), " "))
	}
	if n.Type != xmltree.ElementNode {
		return tokens
	}
	tokens = append(tokens, fmt.Sprintf("element {%s}%s", n.NamespaceURI, n.Data))
	first := len(tokens)
	for _, a := range n.Attr {
		if !xmltree.IsDeclaration(&a) {
			tokens = append(tokens, fmt.Sprintf("attribute {%s}%s=%s", a.NamespaceURI, a.Name.Local, a.Value))
		}
	}
	slices.Sort(tokens[first:])
	for child := n.FirstChild; child != nil; child = child.NextSibling {
		tokens = appendTokens(tokens, child)
	}
	return append(tokens, "end")
}

// canonicalJSON returns a value in which 1.0 and 1 are one number, or nil if text is not JSON.
func canonicalJSON(text string) any {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	var value any
	if !json.Valid([]byte(text)) || decoder.Decode(&value) != nil {
		return nil
	}
	return canonicalNumbers(value)
}

func canonicalNumbers(value any) any {
	switch v := value.(type) {
	case json.Number:
		const bits = 512 // a float64 would make neighbouring ids equal
		if f, _, err := big.ParseFloat(string(v), 10, bits, big.ToNearestEven); err == nil {
			return json.Number(f.Text('p', 0))
		}
	case []any:
		for i := range v {
			v[i] = canonicalNumbers(v[i])
		}
	case map[string]any:
		for key := range v {
			v[key] = canonicalNumbers(v[key])
		}
	}
	return value
}
