package xmltree

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/antchfx/xmlquery"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func mustParse(t testing.TB, src string) *Node {
	t.Helper()
	doc, err := Parse([]byte(src), Options{AllowDoctype: true})
	require.NoError(t, err)
	return doc
}

// roundTrips maps a document to how it is written back, "" if unchanged.
var roundTrips = map[string]string{
	`<a/>`: "",
	`<a:r xmlns:a="u"><b:x xmlns:b="u"/><a:y a:k="1"/></a:r>`:            "",
	`<r xmlns="u"><x xmlns=""><y/></x><z xml:lang="en"/></r>`:            "",
	`<p:r xmlns:p="1"><p:x xmlns:p="2"/><p:y/></p:r>`:                    "",
	`<a k="&#10;&#9;&lt;&quot;">&#13;&amp;&gt;é😀</a>`:                    "",
	`<!-- c --><?pi some data?><a><![CDATA[<b>]]><?x?></a><!--d-->`:      "",
	`<名前 é-1="x">text that is longer than eight bytes</名前>`:              "",
	"\n\n<?xml version='1.0' encoding='UTF-8' standalone='yes' ?>\n<a/>": `<a/>`,
	"\uFEFF<?xml version=\"1.1\"?><a></a >":                              `<a/>`,
	"<a k = 'x\r\ny\t\"'>1\r\n2\r3</a>":                                  "<a k=\"x y &quot;\">1\n2\n3</a>",
	`<a>1<![CDATA[<]]><![CDATA[]]>&#x41;&apos; ]] ></a>`:                 `<a>1&lt;A' ]] &gt;</a>`,
	`<!DOCTYPE a SYSTEM "http://127.0.0.1:1/a.dtd"><a/>`:                 `<a/>`,
	`<!DOCTYPE a [<!-- ] --><!ELEMENT a (b|(c,d))*><!ENTITY % p "x"><!ENTITY s "&#65;"><!ENTITY e "<b k='&s;'>&s;</b>&s;">
	  <!ATTLIST a id ID #IMPLIED k (x|y) "x" xmlns:p CDATA #FIXED "u">]><a>1&e;2</a>`: `<a xmlns:p="u" k="x">1<b k="A">A</b>A2</a>`,
}

func TestRoundTrip(t *testing.T) {
	for src, want := range roundTrips {
		if want == "" {
			want = src
		}
		assert.Equal(t, want, String(mustParse(t, src)))
	}
}

var malformed = map[string]string{
	``:                                "no root element",
	`hello`:                           "text outside",
	`<a/>x`:                           "text outside",
	`<a/><b/>`:                        "after the end",
	`<a>`:                             "<a> is never closed",
	`<a>text<`:                        "<a> is never closed",
	`<a`:                              "lacks its '>'",
	`<a></a`:                          "lacks its '>'",
	`<a></ab>`:                        "<a> is closed by </ab>",
	`<1/>`:                            "followed by a name",
	`<a:/>`:                           "followed by a name",
	`<a:b:c/>`:                        "malformed",
	`<a b="1"c="2"/>`:                 "malformed",
	`<a b/>`:                          "has no value",
	`<a b=1/>`:                        "in quotes",
	`<a b="1/>`:                       "never closed",
	`<a b="<"/>`:                      "'<' is not allowed",
	`<a b="1" b="2"/>`:                "given twice",
	`<p:a/>`:                          `"p" is not declared`,
	`<a p:b="1"/>`:                    `"p" is not declared`,
	`<a><p:b xmlns:p="u"/><p:c/></a>`: `"p" is not declared`,
	`<a xmlns:p=""/>`:                 "empty namespace",
	`<a xmlns:xml="u"/>`:              "cannot be bound",
	`<a xmlns:xmlns="u"/>`:            "cannot be bound",
	`<a>&</a>`:                        "must start a reference",
	`<a>&nbsp;</a>`:                   "not declared",
	`<a>&#0;</a>`:                     "not an XML character",
	`<a>&#xD800;</a>`:                 "not an XML character",
	`<a>]]></a>`:                      "']]>'",
	"<a>some text \x01 more</a>":      "U+0001",
	"<a>some text \xE9 more</a>":      "not valid UTF-8",
	"<a>\uFFFF</a>":                   "U+FFFF",
	`<a><!-- a -- b --></a>`:          "'--'",
	`<a><![CDATA[x</a>`:               "never closed",
	`<a><!x></a>`:                     "'<!'",
	`<a><?xml version="1.0"?></a>`:    "only allowed at the start",
	`<?xml?><a/>`:                     "declaration is malformed",
	`<? x?><a/>`:                      "needs a name",

	`<a xmlns:p="u" xmlns:q="u" p:b="1" q:b="2"/>`:            "given twice",
	`<?xml version="1.0" encoding="klingon"?><a/>`:            "not supported",
	`<!DOCTYPE a [<!ENTITY e SYSTEM "other.xml">]><a>&e;</a>`: "never read",
	`<!DOCTYPE a [<!ENTITY e "&e;">]><a>&e;</a>`:              "refers to itself",
	`<!DOCTYPE a [<!ENTITY e "</a>">]><a>&e;`:                 "did not open",
	`<!DOCTYPE a [<!ENTITY e "<b>">]><a>&e;</b></a>`:          "never closed",
}

func TestMalformed(t *testing.T) {
	for src, want := range malformed {
		_, err := Parse([]byte(src), Options{AllowDoctype: true})
		var syntax *SyntaxError
		if assert.ErrorAs(t, err, &syntax, src) {
			assert.Contains(t, syntax.Msg, want, src)
		}
	}
}

func TestLimits(t *testing.T) {
	_, err := ParseString(`<!DOCTYPE a><a/>`, Options{})
	require.ErrorContains(t, err, "DOCTYPE is not allowed")

	_, err = ParseString(strings.Repeat("<a>", 1_000_000), Options{})
	require.ErrorContains(t, err, "deeper than 1000")
	_, err = ParseString(`<a><b/></a>`, Options{MaxDepth: 2})
	require.NoError(t, err)
	_, err = ParseString(`<a><b><c/></b></a>`, Options{MaxDepth: 2})
	require.ErrorContains(t, err, "deeper than 2")

	laughs := `<!DOCTYPE a [<!ENTITY e0 "">`
	for i := range 12 {
		laughs += fmt.Sprintf(`<!ENTITY e%d "%s">`, i+1, strings.Repeat(fmt.Sprintf("&e%d;", i), 10))
	}
	_, err = ParseString(laughs+`]><a>&e12;</a>`, Options{AllowDoctype: true})
	require.ErrorContains(t, err, "expands to more than")
}

func TestManyNamespacesAndAttributes(t *testing.T) {
	var declarations, attrs strings.Builder
	for i := range 200 {
		fmt.Fprintf(&declarations, ` xmlns:p%d="u%d"`, i, i)
		fmt.Fprintf(&attrs, ` p%d:k="v"`, i)
	}
	start := "<a" + declarations.String() + attrs.String()
	src := start + `><p7:b xmlns:p7="inner"/><p7:c/></a>`
	root := FirstElement(mustParse(t, src))
	assert.Equal(t, "inner", root.FirstChild.NamespaceURI)
	assert.Equal(t, "u7", root.LastChild.NamespaceURI)
	assert.Equal(t, src, String(root))

	_, err := ParseString(start+` p9:k=""/>`, Options{})
	require.ErrorContains(t, err, "given twice")
}

func TestLines(t *testing.T) {
	doc, err := ParseString("\r\n<a\n>\n<b/></a>", Options{Lines: true})
	require.NoError(t, err)
	assert.Equal(t, 2, doc.FirstChild.LineNumber)
	assert.Equal(t, 4, doc.FirstChild.LastChild.LineNumber)

	_, err = ParseString("<a>\n\n</b>", Options{})
	require.EqualError(t, err, "XML line 3: <a> is closed by </b>")
}

func TestCharsets(t *testing.T) {
	const src = `<a k="€">é€<b><![CDATA[€]]></b></a>`
	for _, charset := range []string{"UTF-8", "UTF-16", "UTF-16LE", "UTF-16BE", "ISO-8859-1", "cp1252", "US-ASCII", "Shift_JIS"} {
		for declaration, transport := range map[string]string{"": charset, `<?xml version="1.0" encoding="` + charset + `"?>`: ""} {
			data, err := Encode([]byte(declaration+src), charset)
			require.NoError(t, err, charset)
			doc, err := Parse(data, Options{Charset: transport})
			require.NoError(t, err, charset)
			assert.Equal(t, "é€€", Text(doc), charset)
		}
	}
	doc, err := Parse([]byte("<?xml version='1.0' encoding='UTF-8'?><a>\xE9</a>"), Options{Charset: "latin1"})
	require.NoError(t, err)
	assert.Equal(t, "é", Text(doc), "the transport's charset overrides the declaration")
}

func TestArenaReuse(t *testing.T) {
	var kept *Node
	for _, items := range []int{300, 2, 600, 1} {
		arena, src := NewArena(), order(items)
		doc, err := ParseString(src, Options{Arena: arena})
		require.NoError(t, err)
		require.Equal(t, src, String(doc))
		kept = Clone(doc)
		arena.Release()
	}
	assert.Equal(t, order(1), String(kept))
}

// outline lists the elements, attributes and text of a tree with their namespaces.
func outline(n *Node) string {
	var out strings.Builder
	if IsText(n) {
		return n.Data
	}
	for c := n.FirstChild; c != nil; c = c.NextSibling {
		out.WriteString(outline(c))
	}
	if n.Type != ElementNode {
		return out.String()
	}
	start := "<" + n.NamespaceURI + " " + n.Data
	for _, a := range n.Attr {
		if !IsDeclaration(&a) {
			start += " " + a.NamespaceURI + " " + a.Name.Local + "=" + a.Value
		}
	}
	return start + ">" + out.String() + "</>"
}

func standardOutline(data []byte) (string, error) {
	var out strings.Builder
	decoder, depth := xml.NewDecoder(bytes.NewReader(data)), 0
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return out.String(), nil
		} else if err != nil {
			return "", err
		}
		switch token := token.(type) {
		case xml.StartElement:
			depth++
			out.WriteString("<" + token.Name.Space + " " + token.Name.Local)
			for _, a := range token.Attr {
				if !IsDeclaration(&Attribute{Name: a.Name}) {
					out.WriteString(" " + a.Name.Space + " " + a.Name.Local + "=" + a.Value)
				}
			}
			out.WriteString(">")
		case xml.EndElement:
			depth--
			out.WriteString("</>")
		case xml.CharData:
			if depth > 0 {
				out.Write(token)
			}
		}
	}
}

// checkOutline holds a parse with an Outline to one without: the same error, or the same b and c elements in the same places.
func checkOutline(t *testing.T, data []byte) {
	describe := func(o *Outline) string {
		doc, err := Parse(data, Options{MaxDepth: 6, Outline: o})
		if err != nil {
			return err.Error()
		}
		var out strings.Builder
		for n := doc; n != nil; n = Next(n, doc) {
			if n.Type != ElementNode || n.Data != "b" && n.Data != "c" {
				continue
			}
			for up := n; up != nil; up = up.Parent {
				fmt.Fprint(&out, Name(up), " ", up.NamespaceURI, "/")
			}
			if fmt.Fprintln(&out, n.Attr, Namespaces(n)); n.Data == "b" {
				out.WriteString(String(n))
			}
		}
		return out.String()
	}
	require.Equal(t, describe(nil), describe(&Outline{Whole: []string{"b"}, Bare: []string{"c"}}), "%q", data)
}

func TestOutlineAgreesWithTheWholeTree(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	var element func(depth int) string
	element = func(depth int) string {
		name := pick("a", "a", "b", "c", "p:a", "p:b", "long-é")
		content := ""
		for range random.IntN(5) * min(depth, 1) {
			content += pick("", "", "some longer text", "&amp;", "]>", "<![CDATA[<b>]]>", "<!--b-->", "<?b?>", "<a/>", "<b/>") + element(depth-1)
		}
		return "<" + name + pick("", "", "", ` k="1"`, ` p:k='&lt;'`, ` xmlns="d"`, ` xmlns:p="inner"`) + ">" + content + "</" + name + pick(">", ">", " >")
	}
	for range 1500 {
		doc := []byte(`<r xmlns:p="u">` + element(random.IntN(4)) + `</r>`)
		checkOutline(t, doc)
		at := random.IntN(len(doc))
		checkOutline(t, doc[:at])
		doc[at] = pick("<", ">", "/", "&", ":", "q", `"`, " ", "]", "\x01")[0]
		checkOutline(t, doc)
	}

	doc, err := ParseString(order(100), Options{Outline: &Outline{Whole: []string{"none"}}})
	require.NoError(t, err)
	assert.NotContains(t, String(doc), "item")
}

// FuzzParse checks that what we accept survives a round trip and means the same to encoding/xml.
func FuzzParse(f *testing.F) {
	for _, seeds := range []map[string]string{roundTrips, malformed} {
		for src := range seeds {
			f.Add([]byte(src))
		}
	}
	spaces := strings.NewReplacer("\n", " ", "\t", " ") // encoding/xml does not normalise attributes
	f.Fuzz(func(t *testing.T, data []byte) {
		doc, err := Parse(data, Options{AllowDoctype: true, Lines: true})
		checkOutline(t, data)
		if err != nil {
			return
		}
		again, err := ParseString(String(doc), Options{})
		require.NoError(t, err)
		require.Equal(t, outline(doc), outline(again))

		// encoding/xml knows no DTD, no other charset or version, and only the names of XML's 4th edition.
		if bytes.ContainsFunc(data, func(r rune) bool { return r == 0 || r > '~' }) ||
			bytes.Contains(data, []byte("<!DOCTYPE")) || bytes.Contains(data, []byte("<?xml")) ||
			strings.Contains(outline(doc), "xmlns") {
			return
		}
		want, err := standardOutline(data)
		require.NoError(t, err)
		require.Equal(t, spaces.Replace(want), spaces.Replace(outline(doc)))
	})
}

func order(items int) string {
	return `<s:Envelope xmlns:s="urn:soap"><s:Body><m:order xmlns:m="urn:m">` +
		strings.Repeat(`<m:item id="7"><m:symbol>IBM</m:symbol><m:price>171.25</m:price><m:note>a short note</m:note></m:item>`, items) +
		`</m:order></s:Body></s:Envelope>`
}

func BenchmarkParse(b *testing.B) {
	data := []byte(order(1000))
	run := func(name string, parse func() error) {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(data)))
			b.ReportAllocs()
			for b.Loop() {
				require.NoError(b, parse())
			}
		})
	}
	run("xmlquery", func() error { _, err := xmlquery.Parse(bytes.NewReader(data)); return err })
	run("plain", func() error { _, err := Parse(data, Options{}); return err })
	run("outline", func() error { _, err := Parse(data, Options{Outline: &Outline{Whole: []string{"total"}}}); return err })
	run("arena", func() error {
		arena := NewArena()
		defer arena.Release()
		_, err := Parse(data, Options{Arena: arena})
		return err
	})
}
