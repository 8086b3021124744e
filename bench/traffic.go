//go:build linux

package main

import (
	"fmt"
	"strings"
)

// traffic is one message and what must become of it. Peers write envelopes in their own ways, so each check
// is for the whole payload, byte for byte, within the body.
type traffic struct {
	contentType string
	request     string
	mediated    string // what the backend must find, unless the peer only relays
	response    string
	returned    string // what the client must find
}

const note = "Packed in a plain box with the rest of this order"

// orderLines repeats a format, which is given a number, a count and a price, until it has about size bytes.
func orderLines(size int, format, separator string) (text string, lines int) {
	var all []string
	for length := 0; length < size; lines++ {
		all = append(all, fmt.Sprintf(format, lines, lines%7+1, lines%90+10))
		length += len(all[lines]) + len(separator)
	}
	return strings.Join(all, separator), lines
}

func xmlLines(size int) (text string, lines int) {
	const envelope = 400
	return orderLines(size-envelope, "<line><sku>A%05d</sku><count>%d</count><price>%d</price><note>"+note+"</note></line>", "")
}

func soapTraffic(size int) traffic {
	envelope := func(root, payload string) string {
		return `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Header><region xmlns="urn:orders">north</region>` +
			`</s:Header><s:Body><` + root + ` xmlns="urn:orders">` + payload + `</` + root + `></s:Body></s:Envelope>`
	}
	lines, _ := xmlLines(size)
	// The customer comes last, so that routing on the body has to read all of it.
	order, receipt := lines+"<customer><name>Ada</name><region>north</region></customer>", lines+"<state>accepted</state>"
	return traffic{"text/xml; charset=UTF-8", envelope("order", order), order, envelope("receipt", receipt), receipt}
}

func xsltTraffic(size int) traffic {
	var invoice strings.Builder
	invoice.WriteString("<buyer>Ada</buyer>")
	_, lines := xmlLines(size)
	for i := range lines {
		fmt.Fprintf(&invoice, `<item code="A%05d"><text>%s</text><total>%d</total></item>`, i, note, (i%7+1)*(i%90+10))
	}
	t := soapTraffic(size)
	t.mediated = invoice.String()
	return t
}

func jsonTraffic(size int) traffic {
	const wrapper = 100
	lines, _ := orderLines(size-wrapper, `{"sku":"A%05d","count":%d,"price":%d,"note":"`+note+`"}`, ",")
	receipt := `{"state":"accepted","lines":[` + lines + `]}`
	return traffic{
		"application/json", `{"lines":[` + lines + `],"customer":{"name":"Ada","region":"north"}}`,
		`{"buyer":"Ada","items":[` + lines + `]}`, receipt, receipt,
	}
}

func (t traffic) wireRequest(path string) []byte {
	return fmt.Appendf(nil, "POST %s HTTP/1.1\r\nHost: bench\r\nContent-Type: %s\r\nSOAPAction: \"urn:order\"\r\n"+
		"X-Region: north\r\nContent-Length: %d\r\n\r\n%s", path, t.contentType, len(t.request), t.request)
}
