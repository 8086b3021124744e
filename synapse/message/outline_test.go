package message

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/xmlns"
	"github.com/esb/esb/internal/xmltree"
)

var outlineBodies = [][2]string{
	{"text/xml", order11},
	{"text/xml", soap11Open + `<s:Body k="v"> <s:Fault><faultstring>no</faultstring></s:Fault></s:Body><s:Header><order/></s:Header></s:Envelope>`},
	{"text/xml", soap11Open + `<s:Header><!--Body>--><a:To xmlns:a="` + xmlns.AddressingFinal + `">x</a:To></s:Header><s:Body><a/><s:Fault/></s:Body></s:Envelope>`},
	{"application/soap+xml; charset=ISO-8859-1", soap12Open + "<s:Header/><s:Body><a><order>\xE9</order></a></s:Body></s:Envelope>"},
	{"text/xml", `<a xmlns="urn:a"><b><order>1</order></b><Body/></a>`},
	{"application/xml", order11},
	{"application/xml", `<a><b>`},
	{"application/json", `{"order": {"lines": [1, {"a": "\u00e9"}]}}`},
	{"application/json", `{"order":[1,]}`},
	{"text/plain", "words"},
	{"text/xml", ""},
	{"", `<order/>`},
}

// outlineSteps each do something to a message, and return what they saw.
var outlineSteps = []func(*testing.T, *Message) string{
	func(_ *testing.T, m *Message) string {
		env, err := m.EnvelopeOutline(nil)
		return fmt.Sprint(xmltree.Text(SOAPHeader(env, false)), err)
	},
	func(_ *testing.T, m *Message) (seen string) {
		env, err := m.EnvelopeOutline([]string{"order"})
		for n := env; n != nil; n = xmltree.Next(n, env) {
			if n.Data == "order" {
				seen += n.Parent.Data + xmltree.String(n)
			}
		}
		return fmt.Sprint(seen, err)
	},
	func(_ *testing.T, m *Message) string {
		v, err := m.JSONOutline()
		return fmt.Sprint(jsontree.String(v), err)
	},
	func(_ *testing.T, m *Message) string {
		return fmt.Sprint(m.Rework(func(*xmltree.Arena) error {
			env, err := m.EditEnvelope()
			if payload := xmltree.FirstElement(SOAPBody(env)); payload != nil {
				xmltree.AppendChild(payload, xmltree.NewElement("p", "order", "urn:new"))
			}
			return err
		}))
	},

	func(_ *testing.T, m *Message) string {
		return fmt.Sprint(m.IsFault(), m.HasAddressing(), m.Address("ReplyTo"), m.Format())
	},
	func(_ *testing.T, m *Message) string { return fmt.Sprint(m.SetXML(xmltree.NewElement("", "new", ""))) },
	func(_ *testing.T, m *Message) string { return fmt.Sprint(m.ConvertTo(SOAP12)) },
	func(_ *testing.T, m *Message) string { return fmt.Sprint(m.SetMessageType("application/json")) },
	func(_ *testing.T, m *Message) string { return fmt.Sprint(m.SetCharset("UTF-16")) },
	func(_ *testing.T, m *Message) string {
		return fmt.Sprint(m.SetProperty(Axis2, "ContentType", "text/plain"))
	},
	func(_ *testing.T, m *Message) string { return fmt.Sprint(m.Encode()) },
	func(t *testing.T, m *Message) string {
		other := request(t, "", "")
		if err := other.CopyBody(m); err != nil {
			return err.Error()
		}
		v, err := other.JSON()
		return fmt.Sprint(jsontree.String(v), err)
	},
}

func TestOutlinesAgreeWithWholeBodies(t *testing.T) {
	const outlining = 4 // the steps that start with an outline
	random := rand.New(rand.NewPCG(1, 1))
	for range 3000 {
		body := outlineBodies[random.IntN(len(outlineBodies))]
		lazy, whole := request(t, body[0], body[1]), request(t, body[0], body[1])
		_, _ = whole.load()
		steps := []int{random.IntN(outlining), random.IntN(len(outlineSteps)), random.IntN(len(outlineSteps)), random.IntN(len(outlineSteps))}
		for _, i := range steps {
			require.Equal(t, outlineSteps[i](t, whole), outlineSteps[i](t, lazy), "steps %v on %q", steps, body)
		}
		require.Equal(t, whole.Encode(), lazy.Encode(), "steps %v on %q", steps, body)
		require.Equal(t, whole.Headers, lazy.Headers, "steps %v on %q", steps, body)
		require.Equal(t, string(whole.content.data), string(lazy.content.data), "steps %v on %q", steps, body)
	}
}

func TestReadingTheHeaderLeavesTheBodyUnchecked(t *testing.T) {
	const broken = soap11Open + `<s:Header><id>7</id></s:Header><s:Body><a></b></s:Body></s:Envelope>`
	m := request(t, "text/xml", broken)
	env, err := m.EnvelopeOutline(nil)
	require.NoError(t, err)
	assert.Equal(t, "7", xmltree.Text(SOAPHeader(env, false)))
	_, content := wire(t, m)
	assert.Equal(t, broken, content)

	_, err = m.EnvelopeOutline([]string{"id"})
	assert.ErrorContains(t, err, "<a> is closed by </b>")
}
