package message

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/jsonxml"
	"github.com/esb/esb/internal/xmltree"
)

func TestXMLViewOfJSON(t *testing.T) {
	for json, want := range map[string]string{
		`{"a":[1,{"b":null}],"c":"<"}`: `<jsonObject><a>1</a><a><b/></a><c>&lt;</c></jsonObject>`,
		`[1,[2]]`:                      `<jsonArray><jsonElement>1</jsonElement><jsonElement><jsonArray><jsonElement>2</jsonElement></jsonArray></jsonElement></jsonArray>`,
		`{"a":{"@id":7,"$":"x"}}`:      `<jsonObject><a id="7">x</a></jsonObject>`,
		`{"1st":true,"$ref":false}`:    `<jsonObject><_JsonReader_PD_1st>true</_JsonReader_PD_1st><_JsonReader_PS_ref>false</_JsonReader_PS_ref></jsonObject>`,
	} {
		assert.Equal(t, want, payloadXML(t, request(t, "application/json", json)))
	}
}

func TestJSONViewOfXML(t *testing.T) {
	for xml, want := range map[string]string{
		`<p:a xmlns:p="urn:p"> <b>1</b> <c/> <b>x</b> </p:a>`:         `{"a":{"b":[1,"x"],"c":null}}`,
		`<a><n>007</n><n>+1</n><n>1.50</n><n>true</n><n>null</n></a>`: `{"a":{"n":["007","+1",1.50,true,null]}}`,
		`<a id="1">x</a>`: `{"a":{"@id":"1","$":"x"}}`,
		`<a><?xml-multiple b?><b>1</b><?xml-multiple c?></a>`:                   `{"a":{"b":[1],"c":[]}}`,
		`<a><?xml-multiple?><b>1</b></a>`:                                       `{"a":{"b":[1]}}`,
		`<jsonObject><_JsonReader_PD_1>x</_JsonReader_PD_1></jsonObject>`:       `{"1":"x"}`,
		`<jsonArray><jsonElement>1</jsonElement></jsonArray>`:                   `[1]`,
		`<a xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:nil="true"/>`: `{"a":null}`,
	} {
		assert.Equal(t, want, jsontree.String(jsonxml.ToJSON(element(t, xml))))
	}
}

func TestJSONEditedAsXMLKeepsWhatXMLCannotSay(t *testing.T) {
	m := request(t, "application/json", `{"zip":"10115","none":[],"one":[{"n":"1"}],"price":1.10,"@type":2,"blank":"","o":{}}`)
	payload := edit(t, m)
	xmltree.SetText(xmltree.Child(payload, "", "zip"), "20095")
	xmltree.AppendChild(payload, element(t, "<added>3</added>"))
	assertWire(t, m, "application/json", `{"zip":"20095","none":[],"one":[{"n":"1"}],"price":1.10,"@type":2,"blank":"","o":{},"added":3}`)
}
