package message

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/xmltree"
)

const (
	formDataType = "multipart/form-data; boundary=b"
	formData     = "--b\r\nContent-Disposition: form-data; name=\"who\"\r\n\r\nAnn & é\r\n" +
		"--b\r\nContent-Disposition: form-data; name=\"file\"; filename=\"a.png\"\r\nContent-Type: image/png\r\n\r\n\x89PNG\r\n--b--\r\n"

	imagePart = "--b\r\nContent-ID: <img@x>\r\nContent-Type: image/png\r\n\r\n\x89PNG\r\n"
	mtomType  = `multipart/related; boundary=b; type="application/xop+xml"; start="<root>"; start-info="application/soap+xml; action=\"urn:up\""`
	mtomBody  = imagePart + "--b\r\nContent-ID: <root>\r\nContent-Type: application/xop+xml\r\n\r\n" + soap12Open +
		`<s:Body><image><x:Include xmlns:x="` + xopNamespace + `" href="cid:img%40x"/></image></s:Body></s:Envelope>` + "\r\n--b--\r\n"
	swaType = `multipart/related; boundary=b; type="text/xml"`
	swaBody = "--b\r\nContent-Type: text/xml\r\n\r\n" + order11 + "\r\n" + imagePart + "--b--\r\n"
)

// sentParts encodes m and reads the parts that would be sent.
func sentParts(t *testing.T, m *Message) []part {
	mediaType, content := wire(t, m)
	parts, err := readParts([]byte(content), mediaType)
	require.NoError(t, err)
	return parts
}

func TestFormData(t *testing.T) {
	m := request(t, formDataType, formData)
	assert.Equal(t, `<mediate><who name="who">Ann &amp; é</who><file name="file" filename="a.png" content-type="image/png">iVBORw==</file></mediate>`, payloadXML(t, m))
	assertWire(t, m, formDataType, formData)

	edit(t, m)
	mediaType, content := wire(t, m)
	assert.Equal(t, formData, strings.ReplaceAll(content, param(mediaType, "boundary"), "b"))
}

func TestFormDataFromAConfig(t *testing.T) {
	const payload = `<root><doc><a/></doc><file xmlns="` + formDataNamespace + `" name="f" filename="a&#10;&quot;.txt">aGk=</file></root>`
	for decode, want := range map[bool]string{true: "hi", false: "aGk="} {
		m := request(t, "application/xml", payload)
		require.NoError(t, m.SetProperty(Axis2, "DECODE_MULTIPART_DATA", decode))
		require.NoError(t, m.SetMessageType("multipart/form-data"))
		parts := sentParts(t, m)
		require.Len(t, parts, 2)
		assert.Equal(t, "<a/>", string(parts[0].data))
		assert.Equal(t, `form-data; name="f"; filename="a%0A\".txt"`, parts[1].header.Get("Content-Disposition"))
		assert.Equal(t, want, string(parts[1].data))
	}
}

func TestAFormIncludesTheQuery(t *testing.T) {
	m := request(t, Form.MediaType()+"; charset=ISO-8859-1", "a=%E9")
	m.Exchange().Origin.Target = "/p?q=1"
	assert.Equal(t, "<xformValues><a>é</a><q>1</q></xformValues>", payloadXML(t, m))
}

func TestMTOM(t *testing.T) {
	m := request(t, mtomType, mtomBody)
	assert.Equal(t, SOAP12, m.Format())
	assert.Equal(t, "<image>iVBORw==</image>", payloadXML(t, m))
	assertWire(t, m, mtomType, mtomBody)

	require.NoError(t, m.SetXML(element(t, "<up><moved>iVBORw==</moved><plain>aGk=</plain></up>")))
	require.NoError(t, m.ConvertTo(SOAP11))
	parts := sentParts(t, m)
	require.Len(t, parts, 2)
	assert.Equal(t, `"urn:up"`, m.Headers.Get(soapAction))
	assert.Equal(t, `application/xop+xml; charset=UTF-8; type="text/xml"`, parts[0].header.Get(contentType))
	assert.Contains(t, string(parts[0].data), `href="cid:`+parts[1].id()+`"/></moved><plain>aGk=</plain>`)
	assert.Equal(t, "\x89PNG", string(parts[1].data))
	assert.Equal(t, "image/png", parts[1].header.Get(contentType))
}

func TestMTOMCanBeSwitchedOffAndOn(t *testing.T) {
	m := request(t, mtomType, mtomBody)
	require.NoError(t, m.SetProperty(Axis2, "enableMTOM", "false"))
	assertWire(t, m, `application/soap+xml; charset=UTF-8; action="urn:up"`, declaration+soap12Open+"<s:Body><image>iVBORw==</image></s:Body></s:Envelope>")

	m = request(t, "text/xml", soap11Open+`<s:Body><a xmlns:m="`+xmimeNamespace+`" m:contentType="text/plain">aGk=</a></s:Body></s:Envelope>`)
	require.NoError(t, m.SetProperty(Axis2, "enableMTOM", "true"))
	assert.Equal(t, "hi", string(sentParts(t, m)[1].data))
	mediaType, content := wire(t, m)
	assert.Contains(t, payloadXML(t, request(t, mediaType, content)), ">aGk=</a>")
}

func TestMTOMIsBounded(t *testing.T) {
	_, err := request(t, mtomType, strings.Replace(mtomBody, "img%40x", "other", 1)).Envelope()
	require.ErrorContains(t, err, `no part has the id "other"`)

	again := strings.Repeat(`<i><Include xmlns="`+xopNamespace+`" href="cid:img@x"/></i>`, 20)
	m := request(t, mtomType, strings.NewReplacer("<image>", again+"<image>", "PNG", strings.Repeat("x", 1000)).Replace(mtomBody))
	m.exchange.limits.MaxBody = 10_000
	_, err = m.Envelope()
	assert.ErrorContains(t, err, "--max-body")
}

func TestSwAKeepsItsAttachments(t *testing.T) {
	m := request(t, swaType, swaBody)
	xmltree.SetText(edit(t, m), "changed")
	parts := sentParts(t, m)
	require.Len(t, parts, 2)
	assert.Contains(t, string(parts[0].data), "<order>changed</order>")
	assert.Equal(t, "img@x", parts[1].id())
	assert.Equal(t, "\x89PNG", string(parts[1].data))

	require.NoError(t, m.SetMessageType("application/json"))
	assertWire(t, m, "application/json", `{"order":"changed"}`)
}
