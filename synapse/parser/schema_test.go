package parser

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/antchfx/xmlquery"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xsd"
)

// extensionSchema reads the schema that editors use.
func extensionSchema(t *testing.T) *xmltree.Node {
	text, err := os.ReadFile("../../packaging/esb-extensions.xsd")
	require.NoError(t, err)
	doc, err := xmltree.Parse(text, xmltree.Options{})
	require.NoError(t, err)
	return doc
}

func declaredNames(below *xmltree.Node, path string) (names []string) {
	for _, declaration := range xmlquery.Find(below, path) {
		names = append(names, declaration.SelectAttr("name"))
	}
	return names
}

func TestSchemaDeclaresEveryExtension(t *testing.T) {
	sources, err := filepath.Glob("*.go")
	require.NoError(t, err)
	var read []string
	for _, source := range slices.DeleteFunc(sources, func(name string) bool { return strings.HasSuffix(name, "_test.go") }) {
		text, err := os.ReadFile(source)
		require.NoError(t, err)
		for _, match := range regexp.MustCompile(`(?m)^[^/\n]*"esb:(\w+)"`).FindAllSubmatch(text, -1) {
			read = append(read, string(match[1]))
		}
	}
	slices.Sort(read)
	assert.ElementsMatch(t, slices.Compact(read), declaredNames(extensionSchema(t), "/xs:schema/xs:element | /xs:schema/xs:attribute"))
}

func TestSchemaHasTheAttributesThatAreRead(t *testing.T) {
	doc := extensionSchema(t)
	schema, err := xsd.Compile([]xsd.Source{{Name: "schema", Root: doc}}, nil)
	require.NoError(t, err)
	b := load("testdata/extensions.xml", Options{Offline: true})
	require.Empty(t, b.diagnostics)

	var seen []string
	var check func(*element)
	check = func(e *element) {
		if name, ours := strings.CutPrefix(e.name, extensionPrefix); ours {
			seen = append(seen, name)
			declaration := "/xs:schema/xs:element[@name='" + name + "']"
			declared := declaredNames(doc, declaration+"//xs:attribute")
			for _, group := range xmlquery.Find(doc, declaration+"//xs:attributeGroup") {
				declared = append(declared, declaredNames(doc, "/xs:schema/xs:attributeGroup[@name='"+group.SelectAttr("ref")+"']/xs:attribute")...)
			}
			assert.ElementsMatch(t, slices.Compact(slices.Sorted(slices.Values(e.askedAttrs))), declared, e.name)
			assert.Empty(t, schema.Validate(e.node), e.name)
		}
		for _, kid := range e.elements() {
			check(kid)
		}
	}
	check(b.names[[2]string{"sequence", "main"}].parent)
	assert.ElementsMatch(t, declaredNames(doc, "/xs:schema/xs:element"), seen, "the test's config has each element once")
}
