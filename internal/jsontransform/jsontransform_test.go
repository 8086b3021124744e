package jsontransform

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/javaregex"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/xmltree"
)

func TestOptions(t *testing.T) {
	doc, err := xmltree.ParseString(`<p:r xmlns:p="urn:p" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">`+
		`<n>12</n><z>null</z><e/><x xsi:nil="true"/><?xml-multiple l?><l p:k="1">true</l></p:r>`, xmltree.Options{})
	require.NoError(t, err)
	digits, err := javaregex.Compile(`\d+`)
	require.NoError(t, err)
	for want, options := range map[string]Options{
		`{"r":{"n":12,"z":null,"e":null,"x":null,"l":[{"@k":"1","$":true}]}}`:            {},
		`{"r":{"n":"12","z":"null","e":"","x":null,"l":[{"@k":"1","$":"true"}]}}`:        {AllStrings: true, EmptyString: true},
		`{"r":{"n":"12","z":null,"e":null,"x":{"@nil":"true"},"l":{"@k":"1","$":true}}}`: {Strings: digits, IgnoreNil: true, IgnoreMultiple: true},
		`{"p-r":{"@xmlns-p":"urn:p","@xmlns-xsi":"http://www.w3.org/2001/XMLSchema-instance",` +
			`"n":"#12","z":null,"e":null,"x":null,"l":[{"@p-k":"1","$":true}]}}`: {
			Prefixes: true, Declarations: true, Separator: "-", Replace: digits, Replacement: "#$0",
		},
	} {
		got, err := options.Convert(xmltree.FirstElement(doc))
		require.NoError(t, err)
		assert.Equal(t, want, jsontree.String(got))
	}
}

func TestCoerce(t *testing.T) {
	for _, c := range [][3]string{
		{`{"items": {"type": "string"}}`, `[1.50, true, null, {}]`, `["1.50","true","",{}]`},
		{`{"items": {"type": "integer"}}`, `["007", "2.0", 2.5, "x"]`, `[7,2,2.5,"x"]`},
		{`{"items": [{"type": "boolean"}, {"type": "null"}], "additionalItems": {"type": ["number", "null"]}}`, `["TRUE", "", null, "1e3"]`, `[true,null,null,1e3]`},
		{`{"properties": {"a": {"$ref": "#/$defs/list"}}, "$defs": {"list": {"type": "array", "items": {"type": "number"}}}}`, `{"a": "1", "b": "1"}`, `{"a":[1],"b":"1"}`},
		{`{"patternProperties": {"^n": {"type": "number"}}, "additionalProperties": {"type": "array"}}`, `{"n1": "1", "b": null}`, `{"n1":1,"b":[]}`},
		{`{"allOf": [{"$ref": "#"}]}`, `1`, `1`},
	} {
		schema, err := jsontree.ParseString(c[0], 0)
		require.NoError(t, err)
		v, err := jsontree.ParseString(c[1], 0)
		require.NoError(t, err)
		assert.Equal(t, c[2], jsontree.String(NewSchema(schema).Coerce(v)))
	}
}
