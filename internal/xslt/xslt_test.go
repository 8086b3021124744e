package xslt

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
)

// loadFixture knows only the files of these tests, whatever the fuzzer asks for.
func loadFixture(href, _ string) (*xmltree.Node, string, error) {
	if href != "base.xsl" && href != "order.xml" {
		return nil, "", os.ErrNotExist
	}
	data, err := os.ReadFile(filepath.Join("testdata", href))
	if err != nil {
		return nil, "", err
	}
	doc, err := xmltree.Parse(data, xmltree.Options{})
	return doc, href, err
}

func compileBody(version, body string) (*Stylesheet, error) {
	doc, err := xmltree.ParseString(`<xsl:stylesheet version="`+version+`" xmlns:xsl="`+Namespace+`" xmlns:m="urn:m"`+
		` xmlns:xs="`+xpath.SchemaNamespace+`" xmlns:exsl="http://exslt.org/common" exclude-result-prefixes="m xs exsl">`+
		body+`<xsl:output omit-xml-declaration="yes"/></xsl:stylesheet>`, xmltree.Options{Lines: true})
	if err != nil {
		return nil, err
	}
	return Compile(doc, "test.xsl", loadFixture)
}

func transform(sheet *Stylesheet, in Input) (string, error) {
	result, err := sheet.Transform(in)
	if err != nil {
		return "", err
	}
	out, err := result.Append(nil)
	return string(out), err
}

func runBody(version, body string, in Input) (string, error) {
	sheet, err := compileBody(version, body)
	if err != nil {
		return "", err
	}
	if in.Source, _, err = loadFixture("order.xml", ""); err != nil {
		return "", err
	}
	return transform(sheet, in)
}

// A testCase is a paragraph of testdata/versionN.txt: a title, a stylesheet's content, and its result on order.xml.
type testCase struct{ version, title, body, want string }

func testCases(t testing.TB) (all []testCase) {
	for _, version := range []string{"1", "2"} {
		text, err := os.ReadFile("testdata/version" + version + ".txt")
		require.NoError(t, err)
		for paragraph := range strings.SplitSeq(strings.TrimSpace(strings.ReplaceAll(string(text), "\r", "")), "\n\n") {
			title, rest, _ := strings.Cut(paragraph, "\n")
			body, want, _ := strings.Cut(rest, "\n=> ")
			all = append(all, testCase{version + ".0", strings.TrimPrefix(title, "# "), body, want})
		}
	}
	return all
}

func TestStylesheets(t *testing.T) {
	source, _, err := loadFixture("order.xml", "")
	require.NoError(t, err)
	before := xmltree.String(source)
	for _, c := range testCases(t) {
		t.Run(c.title, func(t *testing.T) {
			sheet, err := compileBody(c.version, c.body)
			require.NoError(t, err)
			var wg sync.WaitGroup
			for range 2 { // both the stylesheet and the source are shared
				wg.Go(func() {
					got, err := transform(sheet, Input{Source: source})
					assert.NoError(t, err)
					assert.Equal(t, c.want, got)
				})
			}
			wg.Wait()
		})
	}
	assert.Equal(t, before, xmltree.String(source))
}

func inTemplate(body string) string {
	return `<xsl:template match="/" name="t">` + body + `</xsl:template>`
}

func TestCompileErrors(t *testing.T) {
	unsupported := map[string]string{
		inTemplate(`<xsl:result-document href="a"/>`):      "<xsl:result-document>",
		inTemplate(`<xsl:copy validation="strict"/>`):      "the validation attribute of <xsl:copy>",
		inTemplate(`<o xsl:use-when="true()"/>`):           "the use-when attribute of <o>",
		inTemplate(`<o a="{unparsed-text('x')}"/>`):        "unparsed-text()",
		inTemplate(`<o a="{. treat as xs:string}"/>`):      `"treat as"`,
		`<xsl:import-schema/>`:                             "<xsl:import-schema>",
		`<xsl:output method="xhtml"/>`:                     `method="xhtml"`,
		`<xsl:variable name="v" as="xs:gDay" select="1"/>`: "xs:gDay",
	}
	invalid := map[string]string{
		inTemplate(`<xsl:value-of select="$v"/><xsl:variable name="v"/>`):                          "there is no variable $v",
		inTemplate(`<xsl:call-template name="none"/>`):                                             "no template named none",
		inTemplate(`<xsl:when test="1"/>`):                                                         "not allowed here",
		inTemplate(`<xsl:if/>`):                                                                    "needs a test attribute",
		inTemplate(`<o a="{"/>`):                                                                   "do not pair up",
		inTemplate(`<xsl:element name="1"/>`):                                                      "not a valid name",
		inTemplate(`<o a="{key('none', 1)}"/>`):                                                    "no key named none",
		`<xsl:character-map name="c" use-character-maps="c"/><xsl:output use-character-maps="c"/>`: "uses itself",
		`<xsl:template match="a/.."/>`:                                                             "child and attribute axes",
		`<xsl:import href="none.xsl"/>`:                                                            `loading "none.xsl"`,
	}
	for isUnsupported, cases := range map[bool]map[string]string{true: unsupported, false: invalid} {
		for body, want := range cases {
			_, err := compileBody("2.0", "\n"+body)
			assert.ErrorContains(t, err, "test.xsl:2: ", body)
			assert.ErrorContains(t, err, want, body)
			assert.Equal(t, isUnsupported, errors.Is(err, errors.ErrUnsupported), body)
		}
	}
}

func TestImportCycle(t *testing.T) {
	doc, err := xmltree.ParseString(`<stylesheet xmlns="`+Namespace+`"><include href="self"/></stylesheet>`, xmltree.Options{})
	require.NoError(t, err)
	_, err = Compile(doc, "self", func(href, _ string) (*xmltree.Node, string, error) { return doc, href, nil })
	assert.ErrorContains(t, err, "includes itself")
}

func TestRunsAreBounded(t *testing.T) {
	const again = `<xsl:call-template name="t"/>`
	for body, want := range map[string]string{
		inTemplate(again):                  "recurse too deeply",
		inTemplate(`<o>` + again + `</o>`): "nests deeper than 1000",
		inTemplate(`<xsl:variable name="v">` + again + `</xsl:variable>`):                                                           "recurse too deeply",
		inTemplate(`<o a="{m:f()}"/>`) + `<xsl:function name="m:f"><xsl:sequence select="m:f()"/></xsl:function>`:                   "too deeply",
		inTemplate(`<o xsl:use-attribute-sets="s"/>`) + `<xsl:attribute-set name="s" use-attribute-sets="s"/>`:                      "recurse too deeply",
		inTemplate(`<o a="{$v}"/>`) + `<xsl:variable name="v" select="$v"/>`:                                                        "depends on itself",
		inTemplate(`<o a="{key('k', 1)}"/>`) + `<xsl:key name="k" match="*" use="key('k', 1)"/>`:                                    "depends on itself",
		inTemplate(`<xsl:variable name="v" select="/"/><xsl:for-each select="1 to 9999"><xsl:copy-of select="$v"/></xsl:for-each>`): "larger than 4000000 bytes",
		inTemplate(`<xsl:element name="{//item}>"/>`):                                                                               "not a valid name",
	} {
		_, err := runBody("2.0", body, Input{MaxOutput: 4_000_000})
		assert.ErrorContains(t, err, want, body)
	}

	_, err := runBody("1.0", inTemplate(`<xsl:param name="n" select="60"/><xsl:for-each select="//item[$n > 0]">`+
		`<xsl:call-template name="t"><xsl:with-param name="n" select="$n - 1"/></xsl:call-template></xsl:for-each>`),
		Input{Timeout: 20 * time.Millisecond})
	assert.ErrorIs(t, err, xpath.ErrTimeout)
}

func TestDeepRecursionThatEnds(t *testing.T) {
	got, err := runBody("1.0", `<xsl:param name="depth"/>`+inTemplate(`<xsl:param name="n" select="$depth"/><xsl:if test="$n > 0">`+
		`<xsl:call-template name="t"><xsl:with-param name="n" select="$n - 1"/></xsl:call-template>x</xsl:if>`),
		Input{Params: map[string]xpath.Value{"depth": xpath.String("10000")}})
	require.NoError(t, err)
	assert.Len(t, got, 10000)
}

func FuzzStylesheet(f *testing.F) {
	for _, c := range testCases(f) {
		f.Add(c.version, c.body)
	}
	f.Fuzz(func(t *testing.T, version, body string) {
		got, err := runBody(version, body, Input{Timeout: 100 * time.Millisecond, MaxOutput: 1 << 20})
		if err == nil && !strings.Contains(body, "output") && !strings.Contains(strings.ToLower(got), "<html") {
			_, err = xmltree.ParseString("<all>"+got+"</all>", xmltree.Options{MaxDepth: 2000})
			assert.NoError(t, err, "the result must be well formed")
		}
	})
}
