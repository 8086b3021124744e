package xpath

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/testserver"
	"github.com/esb/esb/internal/xmltree"
)

var documents = flag.Int("documents", 10, "generated documents, each with 200 expressions, to compare with libxml2")

// A generator writes documents, and XPath 1.0 expressions that are likely to find something in them.
type generator struct {
	*rand.Rand
	// mixed allows text after an element. libxml2 sorts that before the element's own content.
	mixed bool
}

func (g generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

func (g generator) element(depth int) string {
	name, content := g.pick("a", "b", "c", "n:a"), ""
	for i := range 1 + g.IntN(3)*min(depth, 1) {
		if i == 0 || g.mixed {
			content += g.pick("", "", "1", "2.5", "-3", "ab", " x  é ", "<!--2-->", "<?a 3?>")
		}
		if depth > 0 {
			content += g.element(depth - 1 - g.IntN(min(depth, 2)))
		}
	}
	return "<" + name + g.pick("", ` k="1"`, ` k="x" n:k="2"`, ` xml:lang="en-GB"`) + ">" + content + "</" + name + ">"
}

func (g generator) document() string {
	return `<r xmlns:n="urn:m">` + g.element(3) + g.element(2) + `</r>`
}

// expand fills in a form, in which N is a node-set, P a predicate, S a step, and E any value.
func (g generator) expand(form string, depth int) string {
	var out strings.Builder
	for _, symbol := range form {
		choices, ok := grammar[symbol]
		switch {
		case !ok:
			out.WriteRune(symbol)
		case depth <= 0:
			out.WriteString(g.expand(g.pick(choices.simple...), 0))
		default:
			out.WriteString(g.expand(g.pick(choices.any...), depth-1))
		}
	}
	return out.String()
}

var grammar = map[rune]struct{ simple, any []string }{
	'S': {
		strings.Fields("a b c n:a * * node() text()"),
		strings.Fields(`S S S[P] S[P] S[P][P] descendant::S descendant-or-self::S self::S parent::S ancestor::S ancestor-or-self::S
			following::S preceding::S following-sibling::S preceding-sibling::S comment() processing-instruction('a') n:* .. .`),
	},
	'N': {
		strings.Fields("//S //S /r/S S . @k //@k //@n:k"),
		strings.Fields("//S //S/S /r/S/S S S/S S//S //S/@* //S/@k/.. (N|N) (N)[P] (N)[P]/self::node()"),
	},
	'P': {strings.Fields("1 2 last() @k a"), strings.Fields("1 2 last() last()-1 position()>1 position()=last() N not(N) .=E E E")},
	'E': {
		strings.Fields("N N 1 2 0 2.5 '1' 'ab' 'x' '' true()"),
		strings.Split(`N;N;N;count(N);sum(N);name(N);local-name(N);namespace-uri(N);string(E);number(E);boolean(E);not(E);lang('en');`+
			`(E = E);(E != E);(E < E);(E >= E);(E and E);(E or E);(E + E);(E - E);(E * E);(E div 4);(E mod 2);(-E);floor(E);ceiling(E);round(E);`+
			`concat(E, E);contains(E, E);starts-with(E, E);substring(E, E);substring(E, E, E);substring-before(E, E);substring-after(E, E);`+
			`string-length(E);normalize-space(E);translate(E, 'a1é', 'X');string();name()`, ";"),
	},
}

// expressions returns n that compile: the grammar can put an axis or a predicate where none may stand.
func (g generator) expressions(n int) (all []string) {
	for len(all) < n {
		src := g.expand(g.pick("N", "E"), 2+g.IntN(3))
		_, err := Compile(src, Options{Namespaces: map[string]string{"n": "urn:m"}})
		if err == nil && !strings.Contains(src, ".[") {
			all = append(all, src)
		}
	}
	return all
}

// describe is an expression that sums up the value of another: for nodes, how many, and which come first and last.
func describe(c *Context, src string) string {
	if e := must(Compile(src, Options{Namespaces: map[string]string{"n": "urn:m"}})); must(e.Eval(c)).kind != NodeSetKind {
		return "string(" + src + ")"
	}
	place := func(which string) string {
		return fmt.Sprintf("name((%s)[%s]), '=', (%[1]s)[%[2]s], ' ', count((%[1]s)[%[2]s]/ancestor::*), ' '", src, which)
	}
	return fmt.Sprintf("concat(count(%s), ' ', %s, %s, %s)", src, place("1"), place("2"), place("last()"))
}

func TestAgreesWithLibxml2(t *testing.T) {
	testserver.Program(t, "xsltproc")
	sheetFile, differences := filepath.Join(t.TempDir(), "test.xsl"), 0
	for seed := range uint64(*documents) {
		g := generator{rand.New(rand.NewPCG(seed, 0)), false}
		doc, sources := g.document(), g.expressions(200)
		c := contextFor(t, doc)
		c.Node.Tree = xmltree.FirstElement(c.Node.Tree.FirstChild)
		sheet := []byte(`<stylesheet xmlns="http://www.w3.org/1999/XSL/Transform" xmlns:n="urn:m" version="1.0">` +
			`<output method="text"/><template match="/"><for-each select="r/*[1]">`)
		for _, src := range sources {
			sheet = fmt.Appendf(sheet, `<value-of select="%s"/>~`, xmltree.AppendEscaped(nil, describe(c, src)))
		}
		require.NoError(t, os.WriteFile(sheetFile, append(sheet, `</for-each></template></stylesheet>`...), 0o600))
		reference := exec.Command("xsltproc", "--nonet", sheetFile, "-")
		reference.Stdin, reference.Stderr = strings.NewReader(doc), t.Output()
		out, err := reference.Output()
		require.NoError(t, err)

		for i, want := range strings.Split(string(out), "~")[:len(sources)] {
			_, err := evaluate(c, sources[i], false)
			require.NoError(t, err, sources[i])
			if got := must(evaluate(c, describe(c, sources[i]), false)); got != want {
				differences++
				t.Logf("%s is %q, not %q, in %s", sources[i], got, want, doc)
			}
		}
	}
	// Now and then libxml2 is wrong: it writes only 15 digits, and reads "-" as a number.
	t.Logf("%d of %d differ", differences, *documents*200)
	assert.LessOrEqual(t, differences, *documents/20)
}

func TestReachIsEnough(t *testing.T) {
	known := 0
	for seed := range uint64(40) {
		g := generator{rand.New(rand.NewPCG(seed, 1)), true}
		doc := g.document()
		whole := contextFor(t, doc)
		for _, src := range append(g.expressions(200), "//*[local-name() = 'a'][2]/@k", "//a[2]", "//c//a[last()]/b") {
			names, ok := must(Compile(src, Options{Namespaces: map[string]string{"n": "urn:m"}})).Reach(nil)
			if !ok {
				continue
			}
			known += min(len(names), 1)
			outline := must(xmltree.ParseString(doc, xmltree.Options{Outline: &xmltree.Outline{Whole: names}}))
			require.Equal(t, must(evaluate(whole, src, false)), must(evaluate(&Context{Node: Node{Tree: outline}}, src, false)), "%s in %s", src, doc)
		}
	}
	assert.Greater(t, known, 500)
}
