package xslt

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/esb/esb/internal/xpath"
)

func (c *compiler) number(e element) instruction {
	e.only()
	counter := counter{e.oneOf("level", "single", "multiple", "any"), c.optionalPattern(e, "count"), c.optionalPattern(e, "from"), e.version2}
	format := c.valueTemplate(e, e.optional("format", "1"))
	separator, size := c.valueTemplate(e, e.optional("grouping-separator", "")), c.valueTemplate(e, e.optional("grouping-size", ""))
	selection, given := c.expression(e, e.optional("value", e.optional("select", "."))), e.has("value")
	return func(r *run) {
		var numbers []int64
		switch v := selection.value(r); {
		case !given && len(v.Nodes()) != 1:
			e.fail("%s can only number one node", e)
		case !given:
			numbers = counter.count(r, v.Nodes()[0])
		default:
			items := []xpath.Value{v}
			if e.version2 {
				items = v.Items()
			}
			for _, item := range items {
				f := math.Floor(item.Number() + 0.5)
				if math.IsNaN(f) || f < 0 || f >= 1e18 {
					r.out.text(xpath.FormatNumber(f))
					return
				}
				numbers = append(numbers, int64(f))
			}
		}
		if len(numbers) > 0 || e.version2 { // only 2.0 writes the punctuation around no number
			groupSize, _ := strconv.Atoi(size(r))
			r.out.text(formatList(numbers, format(r), grouping{separator(r), groupSize}))
		}
	}
}

type counter struct {
	level         string
	counted, from *pattern // either may be nil
	version2      bool
}

func (c counter) count(r *run, start xpath.Node) (numbers []int64) {
	kind, startName := start.Kind(), start.Name()
	counts := func(n xpath.Node) bool {
		if r.spend(1); c.counted != nil {
			return c.counted.matches(r, n)
		}
		return n.Kind() == kind && n.Local() == startName.Local && n.Name().URI == startName.URI
	}
	isLimit := func(n xpath.Node) bool { return c.from != nil && c.from.matches(r, n) }

	if c.level == "any" {
		total := int64(0)
		for n, ok := start, true; ok; n, ok = previous(n) {
			if counts(n) {
				total++
			}
			if isLimit(n) {
				break
			}
		}
		if total == 0 && c.version2 {
			return nil
		}
		return []int64{total}
	}
	for n, ok := start, true; ok && (c.level == "multiple" || numbers == nil); n, ok = n.Parent() {
		if n != start && isLimit(n) && !c.version2 {
			break
		}
		if counts(n) {
			place := int64(1)
			for sibling := n.Tree.PrevSibling; sibling != nil && n.Kind() != xpath.Attribute; sibling = sibling.PrevSibling {
				if counts(xpath.Node{Tree: sibling}) {
					place++
				}
			}
			numbers = append(numbers, place)
		}
		if c.version2 && isLimit(n) { // in 2.0 the limit itself counts
			break
		}
	}
	slices.Reverse(numbers)
	return numbers
}

// previous returns the node before n in document order, leaving attributes aside.
func previous(n xpath.Node) (xpath.Node, bool) {
	before := n.Tree.PrevSibling
	if before == nil || n != (xpath.Node{Tree: n.Tree}) {
		return n.Parent()
	}
	for before.LastChild != nil {
		before = before.LastChild
	}
	return xpath.Node{Tree: before}, true
}

// formatList writes numbers by a format such as "(1.a)", whose last token serves for any further numbers.
func formatList(numbers []int64, format string, g grouping) string {
	isToken := func(r rune) bool { return unicode.IsLetter(r) || unicode.IsNumber(r) }
	var tokens, before []string // before[i] is the punctuation that precedes tokens[i]
	for {
		start := strings.IndexFunc(format, isToken)
		if start < 0 {
			break
		}
		rest := strings.TrimLeftFunc(format[start:], isToken)
		before, tokens = append(before, format[:start]), append(tokens, format[start:len(format)-len(rest)])
		format = rest
	}
	if tokens == nil {
		before, tokens = []string{format}, []string{"1"}
	}
	var out strings.Builder
	out.WriteString(before[0])
	for i, n := range numbers {
		t := min(i, len(tokens)-1)
		if t > 0 {
			out.WriteString(before[t])
		} else if i > 0 {
			out.WriteString(".")
		}
		out.WriteString(formatToken(n, tokens[t], g))
	}
	return out.String() + format
}

func formatToken(n int64, token string, g grouping) string {
	switch {
	case n > 0 && (token == "a" || token == "A"):
		letters := ""
		for ; n > 0; n = (n - 1) / 26 {
			letters = string(rune(token[0])+rune((n-1)%26)) + letters
		}
		return letters
	case n > 0 && n < 4000 && token == "I":
		return roman(n)
	case n > 0 && n < 4000 && token == "i":
		return strings.ToLower(roman(n))
	}
	digits, zero := strconv.FormatInt(n, 10), '0'
	if runes := []rune(token); unicode.IsDigit(runes[len(runes)-1]) && runes[len(runes)-1]&7 == 1 {
		// Such a token ends with a script's digit one, and its length is the least number of digits.
		digits, zero = strings.Repeat("0", max(0, len(runes)-len(digits)))+digits, runes[len(runes)-1]-1
	}
	return g.apply(digits, zero)
}

func roman(n int64) string {
	var out strings.Builder
	symbols := strings.Fields("M CM D CD C XC L XL X IX V IV I")
	for i, value := range []int64{1000, 900, 500, 400, 100, 90, 50, 40, 10, 9, 5, 4, 1} {
		for ; n >= value; n -= value {
			out.WriteString(symbols[i])
		}
	}
	return out.String()
}

type grouping struct {
	separator string
	size      int
}

// apply writes ASCII digits in the script whose zero is given, with the separators.
func (g grouping) apply(digits string, zero rune) string {
	var out strings.Builder
	for i, digit := range digits {
		if i > 0 && g.size > 0 && (len(digits)-i)%g.size == 0 {
			out.WriteString(g.separator)
		}
		out.WriteRune(zero + digit - '0')
	}
	return out.String()
}
