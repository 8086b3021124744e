package endpoint

import (
	"cmp"
	"mime"
	"net/http"
	"net/url"
	"path"
	"strings"

	"github.com/esb/esb/internal/address"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// Output is the form in which a leaf's backend wants its requests. The zero value sends a message as it is.
type Output struct {
	// Format is soap11, soap12, pox, get or rest. The response to a converted request is converted back.
	Format string
	// Encoding is a charset.
	Encoding string
	// Optimize is mtom or swa.
	Optimize string
	// Addressing is the namespace of the WS-Addressing headers to add to a SOAP request.
	Addressing string
}

// prepare returns the encoded request. What it changes, it changes in a copy,
// so that the next endpoint and the fault sequence get the message as it was.
func (o Output) prepare(m *message.Message, to *transport.Target) (request *message.Message, converted bool, err error) {
	if o == (Output{}) || o == (Output{Format: "rest"}) {
		return m, false, m.Encode()
	}
	if err := makeReplayable(m); err != nil {
		return nil, false, err
	}
	// Only reading tells an envelope from other text/xml, and m should know, for the reply's sake.
	if o.Format != "" && o.Format != "rest" && m.Format() == message.SOAP11 {
		if _, err := m.Envelope(); err != nil {
			return nil, false, err
		}
	}
	if request, err = m.Clone(); err != nil {
		return nil, false, err
	}
	if err := o.convert(request, to); err != nil {
		return nil, false, err
	}
	converted = o.Format == "get" || request.Format() != m.Format()
	if err := o.decorate(request, m, to); err != nil {
		return nil, false, err
	}
	return request, converted, request.Encode()
}

// makeReplayable allows for a stream that has been sent, and since been replaced by a body of the flow's own.
func makeReplayable(m *message.Message) error {
	if m.Content().Spent() {
		if err := m.Encode(); err != nil {
			return err
		}
	}
	return m.MakeReplayable()
}

func (o Output) convert(m *message.Message, to *transport.Target) error {
	switch o.Format {
	case "soap11":
		to.Method = cmp.Or(to.Method, http.MethodPost)
		err := m.ConvertTo(message.SOAP11)
		m.SetAction(m.Action()) // SOAP 1.1 needs the header, even empty
		return err
	case "soap12":
		to.Method = cmp.Or(to.Method, http.MethodPost)
		return m.ConvertTo(message.SOAP12)
	case "pox":
		return m.ConvertTo(message.POX)
	case "get":
		to.Method = http.MethodGet
		return moveToQuery(m, to)
	}
	return nil
}

// moveToQuery turns <getQuote><symbol>IBM</symbol></getQuote> into /getQuote?symbol=IBM, as Axis2 services expect.
func moveToQuery(m *message.Message, to *transport.Target) error {
	payload, err := m.Payload()
	if payload == nil || err != nil {
		return err
	}
	var fields []string
	for field := range xmltree.Elements(payload) {
		fields = append(fields, url.QueryEscape(field.Data)+"="+url.QueryEscape(xmltree.Text(field)))
	}
	var more string
	own, _, _ := strings.Cut(to.Path, "?")
	if isXML(m.Format()) && path.Base(own) != payload.Data {
		more = url.PathEscape(payload.Data)
	}
	if len(fields) > 0 {
		more += "?" + strings.Join(fields, "&")
	}
	if to.Path, err = address.Join(to.Path, more); err != nil {
		return err
	}
	m.SetContent(message.Content{})
	for _, name := range []string{"Content-Type", "Content-Encoding", "SOAPAction"} {
		m.Headers.Del(name)
	}
	return nil
}

func (o Output) decorate(request, original *message.Message, to *transport.Target) error {
	if o.Encoding != "" {
		if err := request.SetCharset(o.Encoding); err != nil {
			return err
		}
	}
	if !request.Format().IsSOAP() || o.Format == "get" {
		return nil
	}
	if o.Optimize != "" {
		for kind, property := range map[string]string{"mtom": "enableMTOM", "swa": "enableSwA"} {
			if err := request.SetProperty(message.Axis2, property, kind == o.Optimize); err != nil {
				return err
			}
		}
	}
	if o.Addressing == "" {
		return nil
	}
	return addAddressing(request, original, o.Addressing, to)
}

// restoreFormat gives the response to a converted request the client's format and Content-Type.
// One that cannot be converted, such as an HTML error page, stays as it is.
func restoreFormat(response, request *message.Message) {
	if from := response.Format(); response.Content().Len() == 0 || !isXML(from) && from != message.JSON {
		return
	}
	origin := &response.Exchange().Origin
	contentType := origin.ContentType
	if origin.Transport == "" {
		contentType = request.Headers.Get("Content-Type")
	}
	format := message.FormatOf(contentType)
	switch {
	case format == message.SOAP11 && origin.REST && request.Format() == message.POX:
		// The client sent text/xml with no envelope. SOAP 1.1 has that type already, and WSO2's projects count on getting it whole.
		if response.Format() == message.SOAP11 {
			return
		}
		format = message.POX
	case !isXML(format) && format != message.JSON:
		format, contentType = message.POX, ""
	}
	if response.ConvertTo(format) != nil {
		return
	}
	mediaType, params, _ := mime.ParseMediaType(contentType)
	if mediaType == "" || strings.HasPrefix(mediaType, "multipart/") {
		return
	}
	// The charset is the client's if the body is written anew. If it is relayed, its own label has to stay.
	if _, now, _ := mime.ParseMediaType(response.Headers.Get("Content-Type")); params["charset"] != "" {
		if response.SetCharset(params["charset"]) == nil {
			mediaType += "; charset=" + params["charset"]
		}
	} else if now["charset"] != "" && !strings.EqualFold(now["charset"], "UTF-8") {
		mediaType += "; charset=" + now["charset"]
	}
	_ = response.SetProperty(message.Transport, "Content-Type", mediaType) // any text will do for a header
}

func isXML(f message.Format) bool { return f == message.POX || f.IsSOAP() }
