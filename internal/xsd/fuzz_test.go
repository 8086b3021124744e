package xsd

import (
	"html"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/xmlns"
	"github.com/esb/esb/internal/xmltree"
)

// FuzzSchema changes the text.
func FuzzSchema(f *testing.F) {
	f.Add(orderSchema, `<order><item sku="A1">1</item><total>1</total></order>`)
	f.Add(everyConstruct, everyInstance)
	f.Fuzz(func(t *testing.T, body, instance string) {
		s, err := compileBody(body)
		doc, parseErr := xmltree.Parse([]byte(instance), xmltree.Options{})
		if err == nil && parseErr == nil {
			assert.LessOrEqual(t, len(s.Validate(doc)), maxViolations)
		}
	})
}

const everyConstruct = `
<xs:simpleType name="a"><xs:restriction base="xs:decimal"><xs:minInclusive value="1"/><xs:totalDigits value="3"/></xs:restriction></xs:simpleType>
<xs:simpleType name="b"><xs:union memberTypes="a xs:date xs:QName"><xs:simpleType><xs:list itemType="xs:ID"/></xs:simpleType></xs:union></xs:simpleType>
<xs:simpleType name="c"><xs:restriction base="b"><xs:enumeration value="1"/><xs:pattern value="\d"/></xs:restriction></xs:simpleType>
<xs:attribute name="a" type="a" fixed="1"/>
<xs:attributeGroup name="a"><xs:attribute ref="a"/><xs:anyAttribute namespace="##other" processContents="lax"/></xs:attributeGroup>
<xs:attributeGroup name="b"><xs:attribute name="b" type="b" use="required"/><xs:attributeGroup ref="a"/></xs:attributeGroup>
<xs:group name="a"><xs:choice><xs:element ref="a" maxOccurs="2"/><xs:any namespace="##other"/></xs:choice></xs:group>
<xs:group name="b"><xs:all><xs:element name="c" type="c" default="1" nillable="true"/></xs:all></xs:group>
<xs:complexType name="d" mixed="true"><xs:group ref="a" minOccurs="0" maxOccurs="unbounded"/><xs:attributeGroup ref="a"/></xs:complexType>
<xs:complexType name="e" mixed="true"><xs:complexContent><xs:extension base="d"><xs:sequence><xs:element name="d" type="h"/></xs:sequence></xs:extension></xs:complexContent></xs:complexType>
<xs:complexType name="f"><xs:simpleContent><xs:extension base="a"><xs:attributeGroup ref="b"/></xs:extension></xs:simpleContent></xs:complexType>
<xs:complexType name="g"><xs:simpleContent><xs:restriction base="f"><xs:maxExclusive value="9"/></xs:restriction></xs:simpleContent></xs:complexType>
<xs:complexType name="h"><xs:complexContent><xs:restriction base="xs:anyType"><xs:group ref="b"/></xs:restriction></xs:complexContent></xs:complexType>
<xs:element name="a" type="f"/>
<xs:element name="b" type="g" substitutionGroup="a"/>
<xs:element name="r" type="d">
  <xs:key name="a"><xs:selector xpath=".//a|b"/><xs:field xpath="@b"/></xs:key>
  <xs:keyref name="b" refer="a"><xs:selector xpath="d/*"/><xs:field xpath="."/></xs:keyref>
</xs:element>`

const everyInstance = `<r xmlns:xsi="` + xmlns.SchemaInstance + `" xsi:type="e" a="1"><a b="1">1</a><b b="x y">2</b><d><c>1</c></d></r>`

// FuzzSchemaEdits moves a schema's own elements and values about. That reaches the cycles
// and wrong nestings which changes to the text seldom do.
func FuzzSchemaEdits(f *testing.F) {
	require.Empty(f, mustCompile(f, everyConstruct).Validate(parseInstance(f, everyInstance)))
	f.Add([]byte{0, 7, 20, 3, 12, 40})
	f.Add([]byte{1, 30, 9, 2, 5, 0, 4, 22, 60})
	f.Fuzz(func(t *testing.T, edits []byte) {
		const maxEdits = 8
		doc, err := xmltree.Parse([]byte(schemaText("", everyConstruct)), xmltree.Options{})
		require.NoError(t, err)
		var nodes []*xmltree.Node
		root := xmltree.FirstElement(doc)
		for n := xmltree.Next(root, root); n != nil; n = xmltree.Next(n, root) {
			if n.Type == xmltree.ElementNode {
				nodes = append(nodes, n)
			}
		}
		for i := 0; i+2 < len(edits) && i < 3*maxEdits; i += 3 {
			edit(edits[i], nodes[int(edits[i+1])%len(nodes)], nodes[int(edits[i+2])%len(nodes)])
		}
		if s, err := Compile([]Source{{Root: doc}}, nil); err == nil {
			assert.LessOrEqual(t, len(s.Validate(parseInstance(t, everyInstance))), maxViolations)
		}
	})
}

func edit(how byte, target, other *xmltree.Node) {
	const kinds = 5
	pick := int(how / kinds)
	switch how % kinds {
	case 0:
		xmltree.AppendChild(target, xmltree.Clone(other))
	case 1:
		target.Data = other.Data
	case 2:
		xmltree.Detach(target)
	case 3:
		if len(target.Attr) > 0 && len(other.Attr) > 0 {
			target.Attr[pick%len(target.Attr)].Value = other.Attr[pick/3%len(other.Attr)].Value
		}
	case 4:
		if len(other.Attr) > 0 {
			a := other.Attr[pick%len(other.Attr)]
			xmltree.SetAttr(target, a.Name.Local, a.Value)
		}
	}
}

// FuzzFacets tries the parsers of values and of patterns.
func FuzzFacets(f *testing.F) {
	f.Add("string", "pattern", `([\p{L}\d-[a-c]]{1,3}|\i\c*\P{IsBasicLatin})+`, "x1")
	f.Add("dateTime", "minExclusive", "2001-01-01T24:00:00+14:00", "-0001-12-31T23:59:59.5Z")
	f.Add("duration", "maxInclusive", "P1Y2M3DT4H5M6.7S", "-P400D")
	f.Add("decimal", "fractionDigits", "2", "+01.230")
	f.Add("double", "enumeration", "-INF", "1e400")
	f.Add("gMonthDay", "maxExclusive", "--02-29", "--02-28-05:00")
	f.Add("base64Binary", "length", "2", "AP 8=")
	f.Fuzz(func(t *testing.T, base, facet, limit, text string) {
		s, err := compileBody(`<xs:element name="a"><xs:simpleType><xs:restriction base="xs:` + base + `"><xs:` + facet +
			` value="` + html.EscapeString(limit) + `"/></xs:restriction></xs:simpleType></xs:element>`)
		if err == nil {
			instance := xmltree.NewElement("", "a", "")
			xmltree.SetText(instance, text)
			assert.LessOrEqual(t, len(s.Validate(instance)), maxViolations)
		}
	})
}
