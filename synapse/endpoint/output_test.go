package endpoint_test

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/esb/esb/internal/xmlns"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/message"
)

func typed(contentType, text string) answer {
	return answer{body: text, headers: message.Headers{{Name: "Content-Type", Value: contentType}}}
}

func withAttributes(attributes, children string) string {
	return `<endpoint name="e"><address uri="http://a/svc" ` + attributes + `>` + children + `</address></endpoint>`
}

func TestFormatConvertsBothWays(t *testing.T) {
	const order, receipt = "<order><id>a&amp;b</id></order>", "<receipt>1</receipt>"
	soap12 := func(payload string) string {
		return strings.Replace(soap("", payload), xmlns.SOAP11, xmlns.SOAP12, 1)
	}
	for _, c := range []struct {
		format                 string
		request                edit
		sentType, sent         string
		reply                  answer
		repliedType, repliedIn string
	}{
		{"soap11", body("application/xml", order), "text/xml", xmlns.SOAP11, typed("text/xml", soap("", receipt)), "application/xml", "^<receipt"},
		{"soap11", body("text/xml", order), "text/xml", xmlns.SOAP11, typed("text/xml", soap("", receipt)), "text/xml", "Body><receipt"},
		{"soap11", body("application/vnd.shop+json", `{"order":1}`), "text/xml", "<order>1", typed("text/xml", soap("", receipt)), "application/vnd.shop+json", `^\{"receipt":`},
		{"soap12", body("text/xml; charset=utf-8", soap("", order)), "application/soap+xml", xmlns.SOAP12, typed("application/soap+xml", soap12(receipt)), "text/xml; charset=utf-8", xmlns.SOAP11},
		{"soap11", body(`application/soap+xml; action="urn:a"`, soap12(order)), "text/xml", xmlns.SOAP11, typed("text/xml", soap("", receipt)), "application/soap+xml", xmlns.SOAP12},
		{"pox", body("text/xml", soap("", order)), "application/xml", "^<order", typed("application/xml", receipt), "text/xml", xmlns.SOAP11},
		{"get", body("text/xml", soap("", order)), "", "^$", typed("application/xml", receipt), "text/xml", xmlns.SOAP11},
		{"pox", body("text/xml", soap("", order)), "application/xml", "^<order", typed("text/html", "<p>down"), "text/html", "^<p>down$"},
	} {
		run(t, withAttributes(`format="`+c.format+`"`, ""), func(t *testing.T, r *rig) {
			r.script("a", c.reply)
			got, sent := r.send(c.request, func(m *message.Message) {
				m.Exchange().Origin.REST = m.Exchange().Origin.REST || strings.HasSuffix(c.repliedIn, "<receipt")
			}), r.last()
			assert.True(t, strings.HasPrefix(sent.headers.Get("Content-Type"), c.sentType), sent.headers)
			assert.Regexp(t, c.sent, sent.body)
			assert.True(t, strings.HasPrefix(got.response.Headers.Get("Content-Type"), c.repliedType), got.response.Headers)
			assert.Regexp(t, c.repliedIn, got.text)
			if _, has := sent.headers.Lookup("SOAPAction"); c.format == "soap11" {
				assert.True(t, has)
			}
			if c.format == "get" {
				assert.Equal(t, "GET /svc/order?id=a%26b", sent.Method+" "+sent.Path)
			}
		})
	}
}

func TestAConversionIsOneChildsAlone(t *testing.T) {
	first := `<endpoint><address uri="http://a/" format="soap12" encoding="ISO-8859-1" optimize="mtom"><enableAddressing/></address></endpoint>`
	run(t, group("failover", first, leaf("b")), func(t *testing.T, r *rig) {
		r.script("a", answer{code: closed})
		original := soap("", "<q  a='1'/>")
		r.send(body("text/xml", original))
		sent := r.take()
		assert.Contains(t, sent[0].headers.Get("Content-Type"), "application/xop+xml")
		assert.Equal(t, original, sent[1].body)
		assert.Equal(t, message.Headers{{Name: "Content-Type", Value: "text/xml"}}, sent[1].headers)
	})
}

func TestEncoding(t *testing.T) {
	run(t, withAttributes(`encoding="ISO-8859-1"`, ""), func(t *testing.T, r *rig) {
		r.send(body("application/xml", "<a>é</a>"))
		sent := r.last()
		assert.Contains(t, sent.body, "<a>\xe9</a>")
		assert.Equal(t, "application/xml; charset=ISO-8859-1", sent.headers.Get("Content-Type"))
	})
}

func TestAMalformedBodyIsNotTheBackendsFault(t *testing.T) {
	run(t, withAttributes(`format="soap12"`, ""), func(t *testing.T, r *rig) {
		assert.Equal(t, 400, r.send(body("text/xml", "<a>")).err.HTTPStatus())
		assert.Equal(t, endpoint.Active, r.state("e"))
	})
}

func TestAddressing(t *testing.T) {
	run(t, withAttributes("", `<enableAddressing version="submission"/>`), func(t *testing.T, r *rig) {
		w := ` xmlns:w="` + xmlns.AddressingFinal + `"`
		r.send(body("text/xml", soap(`<w:To`+w+`>http://old/</w:To><w:MessageID`+w+`>urn:mine</w:MessageID>`, "<q/>")), header("SOAPAction", `"urn:q"`))
		sent := r.last().body
		for _, want := range []string{xmlns.AddressingSubmission, "<wsa:To>http://a/svc<", "<wsa:MessageID>urn:mine<", "<wsa:Action>urn:q<", "/role/anonymous"} {
			assert.Contains(t, sent, want)
		}
		assert.NotContains(t, sent, "http://old/")
	})
}

func TestASOAPFaultIsAnErrorOnlyWhenForced(t *testing.T) {
	fault := typed("text/xml", soap("", "<s:Fault><faultcode>s:Server</faultcode><faultstring>no</faultstring></s:Fault>"))
	force := property("FORCE_ERROR_ON_SOAP_FAULT", "true")
	run(t, leaf("alone")+group("failover", leaf("a"), leaf("b")), func(t *testing.T, r *rig) {
		r.script("a", fault)
		r.script("alone", fault)
		assert.Nil(t, r.send().err)
		assert.Equal(t, "b", r.send(force).text)
		assert.Equal(t, endpoint.Suspended, r.state("a"))
		m := newMessage(force)
		defer m.Exchange().Close()
		got := outcome(r.set.Lookup("alone").Send(m))
		assert.Equal(t, "500000", got.text)
		assert.True(t, got.response.IsFault(), "the fault sequence sees the backend's fault")
	})
}

const wsdl = `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:t="urn:t" xmlns:h="http://schemas.xmlsoap.org/wsdl/http/"
	xmlns:s="http://schemas.xmlsoap.org/wsdl/soap/" xmlns:s12="http://schemas.xmlsoap.org/wsdl/soap12/">
	<binding name="Get"><h:binding verb="GET"/></binding>
	<service name="Stock">
		<port name="one" binding="t:One"><s:address location="http://a/one"/></port>
		<port name="two" binding="t:Two"><s12:address location="http://a/two"/></port>
		<port name="get" binding="t:Get"><h:address location="http://a/get"/></port>
	</service></definitions>`

func TestAWSDLPortGivesAddressAndFormat(t *testing.T) {
	for port, want := range map[string]string{"one": "POST /one text/xml", "two": "POST /two application/soap+xml", "get": "GET /get/q "} {
		run(t, `<endpoint name="e"><wsdl service="Stock" port="`+port+`">`+wsdl+`</wsdl></endpoint>`, func(t *testing.T, r *rig) {
			r.script("a", answer{code: refused})
			assert.Equal(t, "101503 303001", r.series(2, body("application/xml", "<q/>")), "it suspends like any leaf")
			sent := r.last()
			mediaType, _, _ := strings.Cut(sent.headers.Get("Content-Type"), ";")
			assert.Equal(t, want, sent.Method+" "+sent.Path+" "+mediaType)
		})
	}
}

func TestAWSDLThatIsDownIsFetchedLater(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		config := group("failover", `<endpoint name="w"><wsdl uri="http://docs/old?wsdl" service="Stock" port="two"/></endpoint>`, leaf("b"))
		r := newRig(t, endpoint.Options{})
		r.script("docs", answer{code: refused})
		r.load(config)
		assert.Equal(t, "b", r.send().text)
		assert.Contains(t, r.get("w").LastError.Message, "fetching its WSDL")

		r.script("docs", answer{status: 301, headers: message.Headers{{Name: "Location", Value: "/new?wsdl"}}}, answer{body: wsdl}, answer{code: refused})
		pass(time.Second)
		assert.Equal(t, "/new?wsdl", r.last().Path)
		assert.Equal(t, "a", r.send().text)
		r.load(config)
		assert.Equal(t, "a", r.send().text, "a reload keeps what was fetched")
	})
}

func TestTheFirstMessageWaitsForTheWSDL(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, endpoint.Options{})
		r.script("docs", answer{body: wsdl, delay: 300 * ms})
		r.load(`<endpoint name="e"><wsdl uri="http://docs/?wsdl" service="Stock" port="one"/></endpoint>`)
		assert.Equal(t, "a", r.send().text)
	})
}

func TestAClientsAddressingEndsHereOnceTheMessageIsRead(t *testing.T) {
	run(t, withAttributes("", ""), func(t *testing.T, r *rig) {
		w := ` xmlns:w="` + xmlns.AddressingFinal + `"`
		original := soap(`<w:Action`+w+`>urn:q</w:Action><w:MessageID`+w+`>urn:mine</w:MessageID><other/>`, "<q/>")
		read := func(m *message.Message) { _, _ = m.Envelope() }
		r.script("a", typed("text/xml", soap("", "<r/>")))

		assert.Contains(t, r.send(body("text/xml", original), read).text, ">urn:mine</wsa:RelatesTo>")
		sent := r.last()
		assert.Contains(t, sent.body, "<s:Header><other/></s:Header>")
		assert.Equal(t, `"urn:q"`, sent.headers.Get("SOAPAction"))

		r.send(body("text/xml", original))
		assert.Equal(t, original, r.last().body)
		r.send(body("text/xml", original), read, property("PRESERVE_WS_ADDRESSING", "true"))
		assert.Equal(t, original, r.last().body)
	})
}
