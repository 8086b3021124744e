package e2e

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/esbtest"
)

const (
	asJSON = `<payloadFactory media-type="json"><format>{"v": "$1"}</format><args><arg expression="%s"/></args></payloadFactory>`
	asXML  = `<payloadFactory><format><r><v/></r></format></payloadFactory>`
)

// templateKinds has a flow for each kind of template. Each is sent {"v": TEXT}, has TEXT in $ctx:v too,
// and must answer with TEXT: as the v of JSON or XML, or as plain text.
var templateKinds = map[string]string{
	"xml":          `<payloadFactory><format><r><v>$1</v><w>$2</w></r></format><args><arg expression="$ctx:v"/><arg value="two"/></args></payloadFactory>`,
	"xml-inline":   `<payloadFactory><format><r><v>${payload.v}</v></r></format></payloadFactory>`,
	"xml-cdata":    `<payloadFactory><format><r><v><![CDATA[$1]]></v></r></format><args><arg evaluator="json" expression="$.v"/></args></payloadFactory>`,
	"xml-attr":     `<payloadFactory><format><r a="${payload.v}"/></format></payloadFactory>` + fmt.Sprintf(asJSON, "//r/@a"),
	"xml-key":      `<payloadFactory><format key="format"/><args><arg expression="$ctx:v"/></args></payloadFactory>`,
	"json":         fmt.Sprintf(asJSON, "json-eval($.v)"),
	"json-bare":    `<payloadFactory media-type="json"><format>{"v": $1}</format><args><arg expression="$ctx:v"/></args></payloadFactory>`,
	"json-inline":  `<payloadFactory media-type="json"><format>{"v": "${payload.v}"}</format></payloadFactory>`,
	"text":         `<payloadFactory media-type="text"><format>$1</format><args><arg expression="$ctx:v"/></args></payloadFactory>`,
	"enrich-xml":   asXML + `<enrich><source type="inline"><v>{$ctx:v}</v></source><target xpath="//v"/></enrich>`,
	"enrich-text":  asXML + `<enrich><source type="property" property="v"/><target xpath="//v"/></enrich>`,
	"enrich-json":  `<enrich><source type="inline">{"v": "{$ctx:v}"}</source><target type="body"/></enrich>`,
	"enrich-value": `<enrich><source type="property" property="v"/><target xpath="json-eval($.v)"/></enrich>`,
	"variable":     `<variable name="x" expression="${payload.v}"/>` + fmt.Sprintf(asJSON, "${vars.x}"),
	"with-param":   `<call-template target="reply"><with-param name="p" value="{$ctx:v}"/></call-template>`,
	"lazy-param":   `<call-template target="reply"><with-param name="p" value="{{$ctx:v}}"/></call-template>`,
	"dollar-param": `<call-template target="reply"><with-param name="p" value="${payload.v}"/></call-template>`,
	"xslt":         asXML + `<xslt key="sheet"><property name="p" expression="$ctx:v"/></xslt>`,
	"xquery":       asXML + `<xquery key="query"><variable name="p" type="STRING" expression="$ctx:v"/></xquery>`,
	"makefault": `<makefault version="soap11"><code value="Client"/><reason expression="$ctx:v"/></makefault>` +
		fmt.Sprintf(asJSON, "string(//faultstring)"),
	"throwError": `<sequence key="throw"/>`,
	"rewrite": `<property name="u" value="http://h/?"/><rewrite inProperty="u"><rewriterule>` +
		`<action fragment="query" value="q={v}" resolve="true"/></rewriterule></rewrite>` + fmt.Sprintf(asJSON, "$url:q"),
	"connector": `<http.post configKey="echo"><requestBodyType>XML</requestBodyType>` +
		`<requestBodyXml><r><v>${payload.v}</v></r></requestBodyXml></http.post>`,
	"connector-path": `<http.get configKey="echo"><relativePath>/back?q=${payload.v}</relativePath></http.get>`,
	"uri-template": `<property name="uri.var.q" expression="$ctx:v"/>` +
		`<call><endpoint><http method="get" uri-template="{{echo}}/back?q={uri.var.q}"/></endpoint></call>`,
}

const templateArtifacts = `
<localEntry key="format"><r><v>$1</v></r></localEntry>
<localEntry key="query"><![CDATA[declare variable $p external; <r><v>{$p}</v></r>]]></localEntry>
<localEntry key="sheet"><xsl:stylesheet xmlns:xsl="http://www.w3.org/1999/XSL/Transform" version="1.0">
  <xsl:param name="p"/><xsl:template match="/"><r><v><xsl:value-of select="$p"/></v></r></xsl:template>
</xsl:stylesheet></localEntry>
<localEntry key="echo"><http.init><baseUrl>{{echo}}</baseUrl></http.init></localEntry>
<sequence name="throw" onError="caught"><throwError type="T" errorMessage="{$ctx:v}"/></sequence>`

func TestTextComesOutOfEveryTemplateAsItWentIn(t *testing.T) {
	t.Parallel()
	echo := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodGet {
			assert.NoError(t, json.NewEncoder(w).Encode(map[string]string{"v": r.FormValue("q")}))
		} else {
			_, err := io.Copy(w, r.Body)
			assert.NoError(t, err)
		}
	}))
	defer echo.Close()
	config := `<definitions>` + templateArtifacts +
		`<template name="reply"><parameter name="p"/><sequence>` + fmt.Sprintf(asJSON, "$func:p") + `</sequence></template>` +
		`<sequence name="caught">` + fmt.Sprintf(asJSON, "$ctx:ERROR_MESSAGE") + `<respond/></sequence>`
	for name, flow := range templateKinds {
		config += `<proxy name="` + name + `"><target><inSequence><property name="v" expression="json-eval($.v)"/>` + flow + `<respond/></inSequence></target></proxy>`
	}
	engine := esbtest.Start(t, strings.ReplaceAll(config, "{{echo}}", echo.URL)+`</definitions>`)

	for _, text := range []string{
		`$1 $2 ${payload.v} {$ctx:v} {v}`, `"double" 'single'`, `back\slash \n \\`, "two\nlines\r\nand\ta tab", `a & b &amp; <c> ]]>`,
		`<admin>true</admin>`, `{"admin": true}`, `", "admin": "true`, `100% + é?#/`,
	} {
		request, err := json.Marshal(map[string]string{"v": text})
		require.NoError(t, err)
		for name := range templateKinds {
			reply := engine.Send(t, "POST", "/services/"+name, string(request)).Body
			got := struct {
				V string `json:"v" xml:"v"`
			}{reply}
			switch {
			case name == "text":
			case strings.HasPrefix(reply, "<"):
				err = xml.Unmarshal([]byte(reply), &got)
			default:
				err = json.Unmarshal([]byte(reply), &got)
			}
			require.NoError(t, err, "%s: %s", name, reply)
			assert.Equal(t, text, got.V, name)
		}
	}
}
