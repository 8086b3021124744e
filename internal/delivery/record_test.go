package delivery

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

func fullMessage(t testing.TB) *message.Message {
	doc, err := xmltree.Parse([]byte(`<p:a xmlns:p="urn:p"><p:b>1</p:b><c/></p:a>`), xmltree.Options{})
	require.NoError(t, err)
	element := xmltree.FirstElement(doc)
	m := message.New(t.Context(), nil)
	m.Exchange().Origin = message.Origin{API: "orders", Target: "/orders?page=2", REST: true}
	m.Method, m.To, m.ToByClient, m.Postfix = "PUT", "http://client.example/x", true, "/7?x=%20"
	m.Headers = message.Headers{{Name: "content-TYPE", Value: "image/png"}, {Name: "X", Value: "1"}, {Name: "X", Value: "\xff"}}
	m.SetContent(message.Bytes([]byte{0x89, 0, 'b', 0xff}))
	m.SetAddress("ReplyTo", "urn:me")
	m.SetAction("urn:act")
	for name, value := range map[string]any{
		"s": "<a/>", "empty": "", "m": message.Markup("<a/>"), "b": true, "i": int64(-7), "f": 0.1,
		"j": message.JSONValue{V: jsontree.Number("1.50")}, "x": element, "l": []*xmltree.Node{element.FirstChild, element.LastChild},
	} {
		m.Set(name, value)
	}
	require.NoError(t, m.SetProperty(message.Variables, "v", "kept"))
	require.NoError(t, m.SetProperty(message.Axis2, "DISABLE_CHUNKING", "true"))
	return m
}

func TestRecordKeepsTheMessage(t *testing.T) {
	before, after := fullMessage(t), message.New(t.Context(), nil)
	record, err := encode(before)
	require.NoError(t, err)
	require.NoError(t, decode(record, after))

	fields := func(m *message.Message) []any {
		return []any{m.Method, m.To, m.ToByClient, m.Postfix, m.Headers, m.Content(), m.ID(), m.Action(), m.Address("ReplyTo"), m.Exchange().Origin.REST}
	}
	assert.Equal(t, fields(before), fields(after))
	assert.Equal(t, "2", after.Property(message.Default, "query.param.page"))
	for _, s := range scopes {
		for _, name := range before.PropertyNames(s.scope) {
			want, got := before.Property(s.scope, name), after.Property(s.scope, name)
			assert.IsType(t, want, got, name)
			assert.Equal(t, expr.Stringify(want), expr.Stringify(got), name)
		}
	}
}

// Records on disk and on brokers outlive the program that wrote them.
func TestFirstRecordFormatStaysReadable(t *testing.T) {
	m := message.New(t.Context(), nil)
	require.NoError(t, decode([]byte("esb\x01"+"h\x01A\x011"+"f\x06method\x04POST"+"d\x01n\x03i42"+"bhello"), m))
	body, _ := m.Content().InMemory()
	assert.Equal(t, []any{"1", "POST", int64(42), "hello"}, []any{m.Headers.Get("A"), m.Method, m.Property(message.Default, "n"), string(body)})
	require.ErrorIs(t, decode([]byte("esb\x02b"), m), errNotRecord)
}

func FuzzDecode(f *testing.F) {
	record, err := encode(fullMessage(f))
	require.NoError(f, err)
	f.Add(record)
	f.Add(record[:len(record)/2])
	for _, entries := range []string{
		"", "b", "h", "h\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01", "z\x00\x00b", "d\x01n\x00b", "d\x01n\x02ixb", "d\x01n\x02j[b",
		"d\x01n\x01xb", "d\x01n\x05l<a/>b", "a\x0bmessageType\x09stext/xmlb{}", "f\x06Action\x01\nb", "h\x10Content-Encoding\x04gzipbplain",
	} {
		f.Add([]byte(recordMagic + entries))
	}
	f.Fuzz(func(t *testing.T, record []byte) {
		m := message.New(t.Context(), nil)
		defer m.Exchange().Close()
		if decode(record, m) != nil {
			return
		}
		if again, err := encode(m); err == nil {
			require.NoError(t, decode(again, message.New(t.Context(), nil)))
		}
	})
}

// The values are the example that the Standard Webhooks libraries test their signing with.
func TestSignatureMatchesTheStandardsExample(t *testing.T) {
	keys, err := ParseSecrets("whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw")
	require.NoError(t, err)
	m := message.New(t.Context(), nil)
	m.SetContent(message.Bytes([]byte(`{"test": 2432232314}`)))
	m.Headers.Set("Webhook-Signature", "v1,the client's")
	require.NoError(t, sign(m, "msg_p5jXN8AQM9LWM0D4loKWxJek", time.Unix(1614265330, 0), keys))
	assert.Equal(t, "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=", m.Headers.Get("webhook-signature"))
}
