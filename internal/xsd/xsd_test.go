package xsd

import (
	"fmt"
	"io/fs"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/xmlns"
	"github.com/esb/esb/internal/xmltree"
)

func schemaText(attributes, body string) string {
	return `<xs:schema xmlns:xs="` + xsNamespace + `" ` + attributes + `>` + body + `</xs:schema>`
}

// compileFiles compiles main.xsd, which may refer to the other files.
func compileFiles(files map[string]string) (*Schema, error) {
	read := func(name, _ string) (Source, error) {
		text, ok := files[name]
		if !ok {
			return Source{}, fs.ErrNotExist
		}
		root, err := xmltree.Parse([]byte(text), xmltree.Options{Lines: true})
		return Source{Name: name, Root: root}, err
	}
	main, err := read("main.xsd", "")
	if err != nil {
		return nil, err
	}
	return Compile([]Source{main}, read)
}

func compileBody(body string) (*Schema, error) {
	return compileFiles(map[string]string{"main.xsd": schemaText("", body)})
}

func mustCompile(t testing.TB, body string) *Schema {
	t.Helper()
	s, err := compileBody(body)
	require.NoError(t, err)
	return s
}

func parseInstance(t testing.TB, text string) *xmltree.Node {
	t.Helper()
	doc, err := xmltree.Parse([]byte(`<wrapper xmlns:xsi="`+xmlns.SchemaInstance+`" xmlns:xs="`+xsNamespace+`">`+text+`</wrapper>`), xmltree.Options{})
	require.NoError(t, err)
	return xmltree.FirstElement(xmltree.FirstElement(doc))
}

// expect maps each instance to the first rule that it breaks, or "".
func expect(t *testing.T, s *Schema, rules map[string]string) {
	t.Helper()
	for instance, rule := range rules {
		violations := s.Validate(parseInstance(t, instance))
		if rule == "" {
			assert.Empty(t, violations, instance)
		} else if assert.NotEmpty(t, violations, instance) {
			assert.Equal(t, rule, violations[0].Rule, "%s: %s", instance, violations[0])
		}
	}
}

const orderSchema = `
<xs:element name="order"><xs:complexType>
  <xs:sequence>
    <xs:element name="item" maxOccurs="unbounded"><xs:complexType><xs:simpleContent>
      <xs:extension base="xs:positiveInteger"><xs:attribute name="sku" type="sku" use="required"/></xs:extension>
    </xs:simpleContent></xs:complexType></xs:element>
    <xs:element name="total" type="xs:decimal"/>
  </xs:sequence>
</xs:complexType></xs:element>
<xs:simpleType name="sku"><xs:restriction base="xs:token"><xs:pattern value="[A-Z]\d+"/></xs:restriction></xs:simpleType>`

func TestViolationsNameThePlaceAndTheRule(t *testing.T) {
	var got []string
	instance := `<order><item sku="A1">1</item><item sku="b">0</item><item>2</item><note/></order>`
	for _, v := range mustCompile(t, orderSchema).Validate(parseInstance(t, instance)) {
		got = append(got, v.String())
	}
	assert.Equal(t, []string{
		`cvc-pattern-valid: /order/item[2]/@sku: "b" does not match the pattern [A-Z]\d+`,
		`cvc-minInclusive-valid: /order/item[2]: "0" must be at least 1`,
		`cvc-complex-type.4: /order/item[3]: the attribute sku is required`,
		`cvc-complex-type.2.4.a: /order/note: found note but expected item, total`,
	}, got)
}

func TestReportsAreBounded(t *testing.T) {
	item := `<item sku="A1">` + strings.Repeat("x\n", 500) + `</item>`
	violations := mustCompile(t, orderSchema).Validate(parseInstance(t, "<order>"+strings.Repeat(item, 100)+"</order>"))
	require.Len(t, violations, maxViolations)
	assert.Less(t, len(violations[0].Message), 200)
}

func TestSchemaIsSafeToShare(t *testing.T) {
	s := mustCompile(t, orderSchema)
	instance := parseInstance(t, `<order><item sku="A1">1</item><total>1.5</total></order>`)
	var all sync.WaitGroup
	for range 8 {
		all.Go(func() { assert.Empty(t, s.Validate(instance)) })
	}
	all.Wait()
}

func TestContent(t *testing.T) {
	expect(t, mustCompile(t, `
<xs:element name="all"><xs:complexType><xs:all><xs:element name="a"/><xs:element name="b" minOccurs="0"/></xs:all></xs:complexType></xs:element>
<xs:element name="empty"><xs:complexType/></xs:element>
<xs:element name="mixed"><xs:complexType mixed="true"><xs:sequence><xs:element name="b"/></xs:sequence></xs:complexType></xs:element>
<xs:element name="n" type="xs:int" nillable="true"/>
<xs:element name="fixed" type="xs:decimal" fixed="1.0"/>
<xs:element name="default" type="xs:int" default="7"/>
<xs:attribute name="size" type="xs:int"/>
<xs:element name="lax"><xs:complexType><xs:sequence><xs:any processContents="lax"/></xs:sequence><xs:anyAttribute processContents="lax"/></xs:complexType></xs:element>
<xs:element name="strict"><xs:complexType><xs:sequence><xs:any minOccurs="0"/></xs:sequence><xs:anyAttribute/></xs:complexType></xs:element>
<xs:element name="other"><xs:complexType><xs:sequence><xs:any namespace="##other" processContents="skip"/></xs:sequence></xs:complexType></xs:element>`),
		map[string]string{
			`<all><b/><a/></all>`: "", `<all><b/></all>`: "cvc-complex-type.2.4.b", `<all><a/><a/></all>`: "cvc-complex-type.2.4.a",
			`<all>x<a/></all>`: "cvc-complex-type.2.3", `<all x="1"><a/></all>`: "cvc-complex-type.3.2.2",
			`<empty><!-- c --></empty>`: "", `<empty> </empty>`: "cvc-complex-type.2.1", `<empty><a/></empty>`: "cvc-complex-type.2.4.d",
			`<mixed>a<b/>c</mixed>`: "", `<mixed>a</mixed>`: "cvc-complex-type.2.4.b",
			`<n>1<!-- c --><![CDATA[2]]></n>`: "", `<n><a/></n>`: "cvc-type.3.1.2", `<n/>`: "cvc-datatype-valid.1.2.1",
			`<n xsi:nil="true"/>`: "", `<n xsi:nil="1">1</n>`: "cvc-elt.3.2.1", `<empty xsi:nil="true"/>`: "cvc-elt.3.1",
			`<fixed>01</fixed>`: "", `<fixed>2</fixed>`: "cvc-elt.5.2.2.2.2", `<default/>`: "",
			`<lax q="1"><q/></lax>`: "", `<lax><q><n>x</n></q></lax>`: "cvc-datatype-valid.1.2.1", `<lax size="x"><q/></lax>`: "cvc-datatype-valid.1.2.1",
			`<strict><q/></strict>`: "cvc-elt.1", `<strict q="1"/>`: "cvc-complex-type.3.2.2",
			`<other><n xmlns="urn:x">x</n></other>`: "", `<other><n>1</n></other>`: "cvc-complex-type.2.4.a",
			`<unknown/>`: "cvc-elt.1",
		})
}

func TestDerivationAndSubstitution(t *testing.T) {
	expect(t, mustCompile(t, `
<xs:complexType name="Party" abstract="true"><xs:sequence><xs:element name="name" minOccurs="0"/></xs:sequence><xs:attribute name="tag"/></xs:complexType>
<xs:complexType name="Person"><xs:complexContent><xs:extension base="Party">
  <xs:sequence><xs:element name="age" type="xs:int"/><xs:element name="child" type="Person" minOccurs="0"/></xs:sequence>
</xs:extension></xs:complexContent></xs:complexType>
<xs:complexType name="Nobody"><xs:complexContent><xs:restriction base="Party"><xs:attribute name="tag" use="prohibited"/></xs:restriction></xs:complexContent></xs:complexType>
<xs:element name="party" type="Party"/>
<xs:element name="plain" type="Party" block="extension"/>
<xs:element name="number" type="xs:decimal" abstract="true"/>
<xs:element name="count" type="xs:int" substitutionGroup="number"/>
<xs:element name="tally" substitutionGroup="count"/>
<xs:element name="sum"><xs:complexType><xs:sequence><xs:element ref="number" maxOccurs="2"/></xs:sequence></xs:complexType></xs:element>`),
		map[string]string{
			`<party/>`: "cvc-type.2",
			`<party xsi:type="Person" tag="x"><name/><age>3</age><child><age>1</age></child></party>`: "",
			`<party xsi:type="Person"><age>3</age><name/></party>`:                                    "cvc-complex-type.2.4.a",
			`<party xsi:type="Nobody"/>`:                                                              "", `<party xsi:type="Nobody" tag="x"/>`: "cvc-complex-type.3.2.2",
			`<party xsi:type="xs:int">1</party>`: "cvc-elt.4.3", `<party xsi:type="Ghost"/>`: "cvc-elt.4.2",
			`<plain xsi:type="Person"><age>3</age></plain>`: "cvc-elt.4.3",
			`<sum><count>1</count><tally>2</tally></sum>`:   "", `<sum><tally>2.5</tally></sum>`: "cvc-datatype-valid.1.2.1",
			`<sum><number>1</number></sum>`: "cvc-elt.2",
		})
}

func TestKeysAndIDs(t *testing.T) {
	expect(t, mustCompile(t, `
<xs:element name="r"><xs:complexType><xs:choice maxOccurs="unbounded">
  <xs:element name="part"><xs:complexType><xs:attribute name="no" type="xs:int"/><xs:attribute name="id" type="xs:ID"/></xs:complexType></xs:element>
  <xs:element name="use" type="xs:decimal"/>
  <xs:element name="see" type="xs:IDREFS"/>
</xs:choice></xs:complexType>
  <xs:key name="parts"><xs:selector xpath=".//part"/><xs:field xpath="@no"/></xs:key>
  <xs:keyref name="uses" refer="parts"><xs:selector xpath="use"/><xs:field xpath="."/></xs:keyref>
</xs:element>`),
		map[string]string{
			`<r><use>1.0</use><see>a</see><part no="1" id="a"/></r>`: "",
			`<r><part no="1"/><part no="01"/></r>`:                   "cvc-identity-constraint.4.1",
			`<r><part/></r>`:                                         "cvc-identity-constraint.4.2.1",
			`<r><part no="1"/><use>2</use></r>`:                      "cvc-identity-constraint.4.3",
			`<r><part no="1" id="a"/><part no="2" id="a"/></r>`:      "cvc-id.2",
			`<r><part no="1" id="a"/><see>a b</see></r>`:             "cvc-id.1",
		})
}

func TestNestedScopesAreBounded(t *testing.T) {
	s := mustCompile(t, `<xs:element name="r"><xs:complexType><xs:choice maxOccurs="unbounded"><xs:element ref="r"/><xs:element name="k"/></xs:choice></xs:complexType>
<xs:unique name="u"><xs:selector xpath=".//k"/><xs:field xpath="@id"/></xs:unique></xs:element>`)
	for depth, rules := range map[int][]string{40: nil, 900: {"limit"}} {
		var got []string
		for _, v := range s.Validate(parseInstance(t, strings.Repeat("<r>", depth)+strings.Repeat("<k/>", 500)+strings.Repeat("</r>", depth))) {
			got = append(got, v.Rule)
		}
		assert.Equal(t, rules, got)
	}
}

func TestIncludeImportAndRedefine(t *testing.T) {
	s, err := compileFiles(map[string]string{
		"main.xsd": schemaText(`targetNamespace="urn:a" xmlns="urn:a" xmlns:b="urn:b" elementFormDefault="qualified"`, `
<xs:import namespace="urn:b" schemaLocation="b.xsd"/>
<xs:import namespace="http://www.w3.org/XML/1998/namespace" schemaLocation="http://127.0.0.1/xml.xsd"/>
<xs:redefine schemaLocation="common.xsd">
  <xs:simpleType name="code"><xs:restriction base="code"><xs:maxLength value="2"/></xs:restriction></xs:simpleType>
</xs:redefine>
<xs:element name="r"><xs:complexType><xs:sequence><xs:element ref="code"/><xs:element ref="b:n"/></xs:sequence><xs:attribute ref="xml:lang"/></xs:complexType></xs:element>`),
		"common.xsd": schemaText("", `<xs:element name="code" type="code"/>
<xs:simpleType name="code"><xs:restriction base="xs:string"><xs:pattern value="[a-z]*"/></xs:restriction></xs:simpleType>`),
		"b.xsd": schemaText(`targetNamespace="urn:b"`, `<xs:import namespace="urn:a" schemaLocation="main.xsd"/><xs:element name="n" type="xs:int"/>`),
	})
	require.NoError(t, err)
	expect(t, s, map[string]string{
		`<r xmlns="urn:a" xml:lang="en-GB"><code>ab</code><n xmlns="urn:b">1</n></r>`: "",
		`<r xmlns="urn:a"><code>abc</code></r>`:                                       "cvc-maxLength-valid",
		`<r xmlns="urn:a"><code>A</code></r>`:                                         "cvc-pattern-valid",
		`<r xmlns="urn:a"><code/><n>1</n></r>`:                                        "cvc-complex-type.2.4.a",
	})
}

func TestBadSchemasDoNotLoad(t *testing.T) {
	complexType := func(body string) string { return `<xs:complexType name="t">` + body + `</xs:complexType>` }
	restriction := func(base, facets string) string {
		return `<xs:simpleType name="t"><xs:restriction base="` + base + `">` + facets + `</xs:restriction></xs:simpleType>`
	}
	doubling := `<xs:group name="g0"><xs:sequence><xs:element name="a"/></xs:sequence></xs:group>`
	for i := range 60 {
		doubling += fmt.Sprintf(`<xs:group name="g%d"><xs:sequence><xs:group ref="g%d"/><xs:group ref="g%[2]d"/></xs:sequence></xs:group>`, i+1, i)
	}
	for _, c := range []struct {
		body, message string
		unsupported   bool
	}{
		{"\n" + `<xs:element name="a" type="b"/>`, `main.xsd:2: <element name="a">: there is no type b`, false},
		{`<xs:element name="a" typ="b"/>`, "the attribute typ is not allowed", false},
		{`<xs:elemnt name="a"/>`, "the content must be", false},
		{`<xs:element name="a"/><xs:element name="a"/>`, "already defined", false},
		{`<xs:include schemaLocation="gone.xsd"/>`, `cannot read "gone.xsd"`, false},
		{`<xs:import namespace="urn:x" schemaLocation="gone.xsd"/>`, `cannot read "gone.xsd"`, false},
		{`<xs:group name="g"><xs:sequence><xs:group ref="g"/></xs:sequence></xs:group>`, "depends on itself", false},
		{restriction("t", ""), "depends on itself", false},
		{restriction("xs:int", `<xs:maxLength value="1"/>`), "does not apply", false},
		{restriction("xs:byte", `<xs:maxInclusive value="300"/>`), "does not fit with maxInclusive 127", false},
		{restriction("xs:string", `<xs:pattern value="(?=a)"/>`), "not a valid pattern", false},
		{complexType(`<xs:sequence><xs:element name="a" minOccurs="0"/><xs:any/></xs:sequence>`), "cos-nonambig", false},
		{complexType(`<xs:sequence><xs:element name="a"/><xs:element name="a" type="xs:int"/></xs:sequence>`), "cos-element-consistent", false},
		{complexType(`<xs:assert test="false()"/>`), "XML Schema 1.1", true},
		{complexType(`<xs:anyAttribute notNamespace="urn:x"/>`), "XML Schema 1.1", true},
		{doubling + complexType(`<xs:group ref="g60"/>`), "too large", true},
	} {
		_, err := compileBody(c.body)
		var failure *SchemaError
		require.ErrorAs(t, err, &failure, c.body)
		assert.ErrorContains(t, err, c.message)
		assert.Equal(t, c.unsupported, failure.Unsupported, c.message)
	}
}

func BenchmarkValidate(b *testing.B) {
	s := mustCompile(b, orderSchema)
	text := "<order>" + strings.Repeat(`<item sku="A123">42</item>`, 400) + "<total>1.5</total></order>"
	instance := parseInstance(b, text)
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		require.Empty(b, s.Validate(instance))
	}
}
