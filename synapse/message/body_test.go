package message

import (
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/xmlns"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/errorcodes"
)

const (
	declaration = "<?xml version='1.0' encoding='UTF-8'?>"
	soap11Open  = `<s:Envelope xmlns:s="` + xmlns.SOAP11 + `">`
	soap12Open  = `<s:Envelope xmlns:s="` + xmlns.SOAP12 + `">`
	order11     = soap11Open + `<s:Header><h:id xmlns:h="urn:h">7</h:id></s:Header><s:Body><order>é</order></s:Body></s:Envelope>`
)

// request returns a message with a streamed body, and any further headers as name and value.
func request(t testing.TB, mediaType, content string, headers ...string) *Message {
	m := New(t.Context(), nil)
	t.Cleanup(m.Exchange().Close)
	if mediaType != "" {
		m.Headers.Add(contentType, mediaType)
	}
	for i := 0; i < len(headers); i += 2 {
		m.Headers.Add(headers[i], headers[i+1])
	}
	m.SetContent(Stream(strings.NewReader(content), -1))
	return m
}

// wire encodes m and returns what would be sent.
func wire(t testing.TB, m *Message) (mediaType, content string) {
	t.Helper()
	require.NoError(t, m.Encode())
	require.NoError(t, m.MakeReplayable())
	r, err := m.Content().Open()
	require.NoError(t, err)
	data, err := io.ReadAll(r)
	require.NoError(t, err)
	return m.Headers.Get(contentType), string(data)
}

func assertWire(t *testing.T, m *Message, wantType, wantContent string) {
	t.Helper()
	mediaType, content := wire(t, m)
	assert.Equal(t, wantType, mediaType)
	assert.Equal(t, wantContent, content)
}

func payloadXML(t testing.TB, m *Message) string {
	t.Helper()
	payload, err := m.Payload()
	require.NoError(t, err)
	if payload == nil {
		return ""
	}
	return xmltree.String(payload)
}

func element(t testing.TB, xml string) *xmltree.Node {
	doc, err := xmltree.ParseString(xml, xmltree.Options{})
	require.NoError(t, err)
	return xmltree.FirstElement(doc)
}

func edit(t testing.TB, m *Message) (payload *xmltree.Node) {
	env, err := m.EditEnvelope()
	require.NoError(t, err)
	return xmltree.FirstElement(SOAPBody(env))
}

func text(s string) string { return `<text xmlns="` + xmlns.Payload + `">` + s + `</text>` }

func TestReadingChangesNoByte(t *testing.T) {
	for _, c := range []struct {
		mediaType, content string
		format             Format
		view               string
	}{
		{"text/xml", "<?xml version=\"1.0\"?>\n" + order11, SOAP11, "<order>é</order>"},
		{"Application/SOAP+XML;action=urn:a/b", soap12Open + "<s:Body> <a/> </s:Body></s:Envelope>", SOAP12, "<a/>"},
		{"text/xml", "<a  b='1'/>", POX, `<a b="1"/>`},
		{"application/atom+xml", "<feed></feed>", POX, "<feed/>"},
		{"application/xml; charset=ISO-8859-1", "<a>\xe9</a>", POX, "<a>é</a>"},
		{"application/xml", "<?xml version='1.0' encoding='Shift_JIS'?><a>\x93\xfa</a>", POX, "<a>日</a>"},
		{"application/json", `{ "a" : 1.0 }`, JSON, "<jsonObject><a>1.0</a></jsonObject>"},
		{"application/problem+json; charset=UTF-16", "\xff\xfe1\x00", JSON, "<jsonValue>1</jsonValue>"},
		{"text/plain; charset=latin1", "<a/> & \xe9", Text, text("&lt;a/&gt; &amp; é")},
		{"text/html", "<p>one<br>", Text, text("&lt;p&gt;one&lt;br&gt;")},
		{"text/html", "<p>\xe9", Binary, `<binary xmlns="` + xmlns.Payload + `">PHA+6Q==</binary>`},
		{"application/x-own", "<a/>", POX, "<a/>"},
		{"", "[1]", JSON, "<jsonArray><jsonElement>1</jsonElement></jsonArray>"},
		{"image/png", "\x89PNG", Binary, `<binary xmlns="` + xmlns.Payload + `">iVBORw==</binary>`},
		{"application/x-www-form-urlencoded", "a=1+2&b%20c=%26&a=", Form, "<xformValues><a>1 2</a><b_JsonReader_32_c>&amp;</b_JsonReader_32_c><a/></xformValues>"},
		{"application/json", "", JSON, ""},
		{"", "", POX, ""},
	} {
		t.Run(c.mediaType, func(t *testing.T) {
			m := request(t, c.mediaType, c.content)
			assert.Equal(t, c.view, payloadXML(t, m))
			_, err := m.JSONText()
			require.NoError(t, err)
			assert.Equal(t, c.format, m.Format())
			assertWire(t, m, c.mediaType, c.content)
		})
	}
}

func TestRelayingReadsAndAllocatesNothing(t *testing.T) {
	m := request(t, "text/xml; charset=UTF-8", "<broken", soapAction, `"urn:a"`)
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		if m.Encode() != nil || m.IsFault() || m.Format() != SOAP11 || m.Action() != "urn:a" {
			t.Fail()
		}
	}))
	require.NoError(t, m.SetProperty(Transport, contentType, "application/json"))
	require.NoError(t, m.Encode())
	_, inMemory := m.Content().InMemory()
	assert.False(t, inMemory)
	assertWire(t, m, "application/json", "<broken")
}

func TestBadBodiesAreRefusedWithTheirCause(t *testing.T) {
	for _, c := range []struct {
		mediaType, content, encoding string
		status                       int
		cause                        string
	}{
		{"text/xml", "<a><b></a>", "", 400, "not valid XML"},
		{"text/xml", "<!DOCTYPE a><a/>", "", 400, "DOCTYPE"},
		{"text/xml", soap11Open + "</s:Envelope>", "", 400, "no Body"},
		{"application/soap+xml", "<a/>", "", 400, "not an Envelope"},
		{"application/xml; charset=klingon", "<a/>", "", 400, "klingon"},
		{"application/xml", strings.Repeat("<a>", 11), "", 400, "10"},
		{"application/json", "\"\xe9\"", "", 400, "charset"},
		{"text/plain", "\xe9", "", 400, "charset"},
		{"application/x-www-form-urlencoded", "a=%E9", "", 400, "charset"},
		{"application/json", `{"a":}`, "", 400, "line 1, column 6"},
		{"application/json", strings.Repeat("[", 11), "", 400, "limit of 10"},
		{"multipart/form-data; boundary=b", "--b\r\n\r\ncut", "", 400, "multipart"},
		{"application/json", "{}", "gzip", 400, "not valid gzip"},
		{"application/json", "{}", "compress", 415, "compress"},
		{"text/plain", strings.Repeat("x", 1001), "", 413, "--max-body"},
		{"text/plain", gzipped(strings.Repeat("x", 100_000)), "gzip", 413, "--max-body"},
	} {
		m := request(t, c.mediaType, c.content, contentEncoding, c.encoding)
		m.exchange.limits.MaxBody, m.exchange.limits.MaxNesting = 1000, 10
		_, err := m.Envelope()
		require.Error(t, err, c.content)
		assert.Equal(t, c.status, errorcodes.From(err).HTTPStatus(), c.content)
		assert.Contains(t, errorcodes.From(err).Text(), c.cause)
	}
}

func TestAMalformedBodyIsItsMakersFault(t *testing.T) {
	response := request(t, "", "").NewResponse()
	response.Headers.Set(contentType, "application/json")
	response.SetContent(Bytes([]byte("{")))
	_, err := response.JSON()
	assert.Equal(t, errorcodes.MalformedBody, errorcodes.From(err).Code)
	assert.Equal(t, 502, errorcodes.From(err).HTTPStatus())

	response.SetJSON([]byte("["))
	_, err = response.JSON()
	assert.Equal(t, 500, errorcodes.From(err).HTTPStatus())
}

func TestAFaultSequenceCanReplaceAMalformedBody(t *testing.T) {
	m := request(t, "text/xml; charset=klingon", "<broken")
	require.Error(t, m.SetXML(element(t, "<a/>")))
	require.NoError(t, m.SetXML(element(t, "<sorry/>")))
	mediaType, content := wire(t, m)
	assert.Equal(t, "text/xml; charset=UTF-8", mediaType)
	assert.Contains(t, content, "<soapenv:Body><sorry/></soapenv:Body>")
}

func TestReplacingTheBody(t *testing.T) {
	m := request(t, "text/xml", order11, "Content-MD5", "x")
	require.NoError(t, m.SetXML(element(t, "<a/>"), element(t, "<b/>")))
	assertWire(t, m, "text/xml; charset=UTF-8", declaration+strings.Replace(order11, "<order>é</order>", "<a/><b/>", 1))
	assert.Empty(t, m.Headers.Get("Content-MD5"))

	require.NoError(t, m.SetXML(element(t, soap12Open+"<s:Body/></s:Envelope>")))
	assertWire(t, m, "application/soap+xml; charset=UTF-8", declaration+soap12Open+"<s:Body/></s:Envelope>")

	m.SetJSON([]byte(`{ "a": 1 }`))
	assertWire(t, m, "application/json", `{ "a": 1 }`)
	m.SetJSONValue("x")
	assertWire(t, m, "application/json", `"x"`)
	require.NoError(t, m.SetXML(element(t, "<a/>")))
	assertWire(t, m, "application/xml; charset=UTF-8", "<a/>")
	m.SetText("é")
	assertWire(t, m, "text/plain; charset=UTF-8", "é")
}

func TestMessageType(t *testing.T) {
	const form = "application/x-www-form-urlencoded"
	for _, c := range []struct{ from, content, to, wantType, want string }{
		{"text/xml", order11, "application/json", "application/json", `{"order":"é"}`},
		{"text/xml", order11, "application/xml", "application/xml; charset=UTF-8", "<order>é</order>"},
		{"text/xml", "<a/>", "application/xml", "application/xml", "<a/>"},
		{"application/json", `{"a":[1,2]}`, "application/xml", "application/xml; charset=UTF-8", "<jsonObject><a>1</a><a>2</a></jsonObject>"},
		{"application/json", `{"a":"x y","b c":[1,2]}`, form, form, "a=x+y&b+c=1&b+c=2"},
		{"application/json", `{ "a":1}`, "text/plain", "text/plain", `{ "a":1}`},
		{"application/json; charset=ISO-8859-1", "\"\xe9\"", "application/hal+json", "application/hal+json; charset=ISO-8859-1", "\"\xe9\""},
		{"application/json", `"é"`, "application/json; charset=ISO-8859-1", "application/json; charset=ISO-8859-1", "\"\xe9\""},
		{form, "a=1&b=x", "application/json", "application/json", `{"xformValues":{"a":1,"b":"x"}}`},
		{"text/plain", "hi", "application/json", "application/json", `{"text":"hi"}`},
		{"application/xml", text("a&lt;b"), "text/csv", "text/csv; charset=UTF-8", "a<b"},
		{"application/xml", "<html/>", "text/html", "text/html; charset=UTF-8", "<html/>"},
		{"application/xml", `<binary xmlns="` + xmlns.Payload + `">iVBO Rw==</binary>`, "image/png", "image/png", "\x89PNG"},
		{"", "", "application/json", "application/json", ""},
		{"text/xml", "<a/>", "text/xml", "text/xml; charset=UTF-8", declaration +
			`<soapenv:Envelope xmlns:soapenv="` + xmlns.SOAP11 + `"><soapenv:Body><a/></soapenv:Body></soapenv:Envelope>`},
	} {
		t.Run(c.from+" to "+c.to, func(t *testing.T) {
			m := request(t, c.from, c.content)
			require.NoError(t, m.SetProperty(Axis2, "messageType", c.to))
			assert.Equal(t, mediaTypeOf(c.to), m.Property(Axis2, "messageType"))
			assertWire(t, m, c.wantType, c.want)
		})
	}
}

func TestContentTypePicksTheParserAndConvertsNothing(t *testing.T) {
	m := request(t, "text/plain", `{"a":1}`)
	require.NoError(t, m.SetProperty(Axis2, "ContentType", "application/json"))
	assert.Equal(t, "<jsonObject><a>1</a></jsonObject>", payloadXML(t, m))
	require.NoError(t, m.SetProperty(Axis2, "ContentType", "application/xml"))
	assertWire(t, m, "application/xml", `{"a":1}`)

	m = request(t, "application/xml", "<a>1</a>")
	require.NoError(t, m.SetProperty(Axis2, "ContentType", "application/json"))
	require.NoError(t, m.SetProperty(Axis2, "messageType", "application/json"))
	assertWire(t, m, "application/json", `{"a":1}`)

	m = request(t, "application/xml", "<a>1</a>")
	require.NoError(t, m.SetProperty(Transport, "content-type", "application/json"))
	assert.Equal(t, "<a>1</a>", payloadXML(t, m))
}

func TestCharsetsOut(t *testing.T) {
	for _, c := range []struct{ mediaType, content, wantType, want string }{
		{"application/xml", "<a>é€</a>", "application/xml; charset=ISO-8859-1", "<?xml version='1.0' encoding='ISO-8859-1'?><a>\xe9&#8364;</a>"},
		{"text/plain", "é", "text/plain; charset=ISO-8859-1", "\xe9"},
		{"text/plain", "€", "text/plain; charset=UTF-8", "€"},
	} {
		m := request(t, c.mediaType, c.content)
		require.NoError(t, m.SetCharset("ISO-8859-1"))
		assertWire(t, m, c.wantType, c.want)
	}
	m := request(t, "application/xml; charset=ISO-8859-1", "<a>\xe9</a>")
	xmltree.SetAttr(edit(t, m), "b", "ü")
	assertWire(t, m, "application/xml; charset=ISO-8859-1", "<?xml version='1.0' encoding='ISO-8859-1'?><a b=\"\xfc\">\xe9</a>")
	assert.ErrorContains(t, m.SetCharset("klingon"), "klingon")
}

func gzipped(s string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = io.WriteString(w, s)
	_ = w.Close()
	return packed.String()
}

func TestCompression(t *testing.T) {
	gunzipped := func(m *Message) string {
		_, content := wire(t, m)
		assert.Equal(t, "gzip", m.Headers.Get(contentEncoding))
		r, err := gzip.NewReader(strings.NewReader(content))
		require.NoError(t, err)
		data, err := io.ReadAll(r)
		require.NoError(t, err)
		return string(data)
	}
	m := request(t, "application/xml", gzipped("<a/>"), contentEncoding, "gzip")
	assert.Equal(t, "<a/>", payloadXML(t, m))
	assertWire(t, m, "application/xml", gzipped("<a/>"))
	xmltree.SetText(edit(t, m), "1")
	assert.Equal(t, "<a>1</a>", gunzipped(m))
	m.SetJSON([]byte("{}"))
	assert.Equal(t, "{}", gunzipped(m))
	require.NoError(t, m.SetProperty(Axis2, "TRANSPORT_HEADERS", nil))
	assertWire(t, m, "application/json", "{}")
	require.NoError(t, m.SetProperty(Transport, contentEncoding, "gzip"))
	assert.Equal(t, "{}", gunzipped(m))

	var deflated bytes.Buffer
	w := zlib.NewWriter(&deflated)
	_, _ = io.WriteString(w, "<a/>")
	require.NoError(t, w.Close())
	for encoding, content := range map[string]string{
		"deflate": deflated.String(),
		"br":      "\x8b\x01\x80<a/>\x03",
		"zstd":    "\x28\xb5\x2f\xfd\x20\x04\x21\x00\x00<a/>",
	} {
		m = request(t, "application/xml", content, contentEncoding, encoding)
		edit(t, m)
		assertWire(t, m, "application/xml; charset=UTF-8", "<a/>")
		assert.Empty(t, m.Headers.Get(contentEncoding))
	}
}

func TestClonesAndCopiesAreIndependent(t *testing.T) {
	m := request(t, "application/xml", "<a>1</a>")
	xmltree.SetText(edit(t, m), "2")
	clone, err := m.Clone()
	require.NoError(t, err)
	other := request(t, "text/plain", "x")
	require.NoError(t, other.CopyBody(m))
	xmltree.SetText(edit(t, m), "3")
	assertWire(t, clone, "application/xml; charset=UTF-8", "<a>2</a>")
	assertWire(t, other, "application/xml; charset=UTF-8", "<a>2</a>")
	assertWire(t, m, "application/xml; charset=UTF-8", "<a>3</a>")
	assert.NotEqual(t, m.ID(), clone.ID())
}

func TestTreesCountAgainstHeldMemory(t *testing.T) {
	limits := DefaultLimits()
	limits.MaxHeld = 500_000
	parse := func() (*Message, error) {
		m := New(t.Context(), limits)
		m.SetContent(Bytes([]byte("<a>" + strings.Repeat("<b/>", 1000) + "</a>")))
		_, err := m.Envelope()
		return m, err
	}
	first, err := parse()
	require.NoError(t, err)
	_, err = parse()
	require.NoError(t, err)
	_, err = parse()
	assert.Equal(t, 503, errorcodes.From(err).HTTPStatus())
	first.Exchange().Close()
	_, err = parse()
	assert.NoError(t, err)

	limits.MaxHeld = 100_000
	_, err = parse()
	assert.Equal(t, 413, errorcodes.From(err).HTTPStatus(), "it would never fit")
}

// FuzzBody checks that whatever can be read can be written in every format, and read again.
func FuzzBody(f *testing.F) {
	f.Add("text/xml", order11)
	f.Add("application/soap+xml; action=\"a\"", fault12)
	f.Add("application/json", `{"@a":1,"$":"x","1 b":[[],{"c":null}]}`)
	f.Add("application/x-www-form-urlencoded", "a=1&%ff=%zz")
	f.Add(formDataType, formData)
	f.Add(mtomType, mtomBody)
	f.Fuzz(func(t *testing.T, mediaType, content string) {
		if _, err := request(t, mediaType, content).Envelope(); err != nil {
			return
		}
		for _, format := range []Format{POX, SOAP11, SOAP12, JSON, Form} {
			m := request(t, mediaType, content)
			edit(t, m)
			require.NoError(t, m.ConvertTo(format))
			sentType, sent := wire(t, m)
			_, err := request(t, sentType, sent).Envelope()
			require.NoError(t, err, "%s: %s", sentType, sent)
		}
	})
}

func BenchmarkReadAStreamedEnvelope(b *testing.B) {
	item := `<item id="12"><name>A product name</name><price>10.50</price></item>`
	content := soap11Open + "<s:Body><order>" + strings.Repeat(item, 100_000/len(item)) + "</order></s:Body></s:Envelope>"
	limits := DefaultLimits()
	b.SetBytes(int64(len(content)))
	b.ReportAllocs()
	for b.Loop() {
		m := New(b.Context(), limits)
		m.Headers.Add(contentType, "text/xml")
		m.SetContent(Stream(strings.NewReader(content), int64(len(content))))
		_, err := m.Envelope()
		require.NoError(b, err)
		m.Exchange().Close()
	}
}
