package message

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/xmlns"
	"github.com/esb/esb/internal/xmltree"
)

const fault12 = soap12Open + `<s:Body><s:Fault><s:Code><s:Value>s:Sender</s:Value></s:Code>` +
	`<s:Reason><s:Text xml:lang="en">No &amp; no</s:Text></s:Reason><s:Node>urn:n</s:Node>` +
	`<s:Detail><why>x</why></s:Detail></s:Fault></s:Body></s:Envelope>`

func TestSOAPVersionsConvertHeadersAndAction(t *testing.T) {
	v11 := soap11Open + `<s:Header><a s:actor="` + nextActor + `" s:mustUnderstand="1"/></s:Header><s:Body><b/></s:Body></s:Envelope>`
	v12 := soap12Open + `<s:Header><a s:role="` + nextRole + `" s:mustUnderstand="1"/></s:Header><s:Body><b/></s:Body></s:Envelope>`

	m := request(t, "text/xml", v11, soapAction, `"urn:do"`)
	require.NoError(t, m.ConvertTo(SOAP12))
	assertWire(t, m, `application/soap+xml; charset=UTF-8; action="urn:do"`, declaration+v12)
	assert.Len(t, m.Headers, 1)

	extras := `"true" s:relay="true"`
	m = request(t, "application/soap+xml;action=urn:do", strings.Replace(v12, `"1"`, extras, 1))
	require.NoError(t, m.ConvertTo(SOAP11))
	assertWire(t, m, "text/xml; charset=UTF-8", declaration+v11)
	assert.Equal(t, `"urn:do"`, m.Headers.Get(soapAction))
}

func TestActionWaitsForASOAPFormat(t *testing.T) {
	m := request(t, "application/json", `{"a":1}`)
	m.SetAction("urn:\"do\"\r\n")
	assert.Len(t, m.Headers, 1)
	require.NoError(t, m.ConvertTo(SOAP11))
	assert.Equal(t, `"urn:\"do\"%0D%0A"`, m.Headers.Get(soapAction))
}

func TestAnEnvelopeSentAsPlainXMLIsNotWrappedAgain(t *testing.T) {
	m := request(t, "application/xml", order11)
	require.NoError(t, m.ConvertTo(SOAP11))
	assertWire(t, m, "text/xml; charset=UTF-8", declaration+order11)
	assert.Equal(t, `""`, m.Headers.Get(soapAction))
}

func TestFaultsConvert(t *testing.T) {
	m := request(t, "application/soap+xml", fault12)
	assert.False(t, m.IsFault(), "nothing has read it")
	require.NoError(t, m.ConvertTo(SOAP11))
	assert.True(t, m.IsFault())
	assert.Equal(t, `<soapenv:Fault xmlns:soapenv="`+xmlns.SOAP11+`"><faultcode>soapenv:Client</faultcode>`+
		`<faultstring>No &amp; no</faultstring><faultactor>urn:n</faultactor><detail><why>x</why></detail></soapenv:Fault>`, payloadXML(t, m))

	for code, want := range map[string][2]string{"s:Server": {"Receiver"}, "s:Client.Auth": {"Sender", "Client.Auth"}, "o:Own": {"Receiver", "Own"}} {
		m = request(t, "text/xml", soap11Open+`<s:Body><s:Fault><faultcode xmlns:o="urn:o">`+code+
			`</faultcode><faultstring>r</faultstring></s:Fault></s:Body></s:Envelope>`)
		require.NoError(t, m.ConvertTo(SOAP12))
		mediaType, content := wire(t, m)
		m = request(t, mediaType, content)
		payloadXML(t, m)
		f, ok := m.Fault()
		require.True(t, ok)
		assert.Equal(t, QName{xmlns.SOAP12, soapPrefix, want[0]}, f.Code)
		assert.Equal(t, want[1], f.Subcode.Local)
		assert.Equal(t, "r", f.Reason)
	}
}

func TestSetFault(t *testing.T) {
	m := request(t, "text/xml", order11)
	m.SetFault(SOAP12, Fault{Code: QName{"urn:c", "c", "Late"}, Reason: "r", Detail: []*xmltree.Node{xmltree.NewText("d")}})
	mediaType, content := wire(t, m)
	assert.Equal(t, "application/soap+xml; charset=UTF-8", mediaType)
	assert.Contains(t, content, `<h:id xmlns:h="urn:h">7</h:id>`)
	assert.Contains(t, content, `<soapenv:Value xmlns:c="urn:c">c:Late</soapenv:Value>`)
	assert.Contains(t, content, `<soapenv:Detail>d</soapenv:Detail>`)

	m = request(t, "application/json", "{broken")
	m.SetFault(SOAP11, Fault{Reason: "r"})
	assert.True(t, m.IsFault())
	assertWire(t, m, "application/json", `{"Fault":{"faultcode":"soapenv:Server","faultstring":"r"}}`)
}

func TestAddresses(t *testing.T) {
	m := request(t, "text/xml", soap11Open+`<s:Header xmlns:a="`+xmlns.AddressingFinal+`"><a:To>http://to</a:To><a:Action>urn:a</a:Action>`+
		`<a:MessageID>id</a:MessageID><a:ReplyTo><a:Address> http://back </a:Address></a:ReplyTo></s:Header><s:Body/></s:Envelope>`)
	m.To, m.ToByClient = "/path", true
	assert.Equal(t, "/path", m.Address("To"))
	payloadXML(t, m)
	for name, want := range map[string]string{"To": "http://to", "Action": "urn:a", "MessageID": "id", "ReplyTo": "http://back", "From": ""} {
		assert.Equal(t, want, m.Address(name), name)
		clone, err := m.Clone()
		require.NoError(t, err)
		assert.NotEqual(t, "id", clone.Address("MessageID"))
		clone.SetAddress(name, "new")
		assert.Equal(t, "new", clone.Address(name), name)
	}
	m.SetAddress("ReplyTo", "")
	assert.Empty(t, m.Address("ReplyTo"))
}
