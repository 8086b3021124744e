package engine

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// replyFor gives every exchange a reply: its answer, else its fault, else 202.
func replyFor(x *message.Exchange, outcome message.Outcome) *message.Message {
	if outcome.Reply != nil {
		return outcome.Reply
	}
	reply := &message.Message{Response: true, Status: http.StatusAccepted}
	if outcome.Answered || outcome.Failure == nil {
		return reply
	}
	err := errorcodes.From(outcome.Failure)
	body := err.Reply
	if body == nil {
		body = describe(err, &x.Origin)
	}
	reply.Status = err.HTTPStatus()
	reply.Headers.Add("Content-Type", body.ContentType)
	if err.RetryAfter > 0 {
		seconds := (err.RetryAfter-1)/time.Second + 1
		reply.Headers.Add("Retry-After", strconv.FormatInt(int64(seconds), 10))
	}
	reply.SetContent(message.Bytes(body.Body))
	return reply
}

const (
	soap11Fault = `<soapenv:Envelope xmlns:soapenv="http://schemas.xmlsoap.org/soap/envelope/"><soapenv:Body><soapenv:Fault>` +
		`<faultcode>soapenv:%s</faultcode><faultstring>%s</faultstring><detail><code>%s</code></detail>` +
		`</soapenv:Fault></soapenv:Body></soapenv:Envelope>`
	soap12Fault = `<soapenv:Envelope xmlns:soapenv="http://www.w3.org/2003/05/soap-envelope"><soapenv:Body><soapenv:Fault>` +
		`<soapenv:Code><soapenv:Value>soapenv:%s</soapenv:Value></soapenv:Code>` +
		`<soapenv:Reason><soapenv:Text xml:lang="en">%s</soapenv:Text></soapenv:Reason>` +
		`<soapenv:Detail><code>%s</code></soapenv:Detail></soapenv:Fault></soapenv:Body></soapenv:Envelope>`
)

// describe writes an error in the format that the client sent or, failing that, the one that it accepts.
func describe(err *errorcodes.Error, origin *message.Origin) *errorcodes.Reply {
	side11, side12 := "Server", "Receiver"
	if err.HTTPStatus() < http.StatusInternalServerError {
		side11, side12 = "Client", "Sender"
	}
	text, code := xmltree.AppendEscaped(nil, err.Text()), xmltree.AppendEscaped(nil, err.Label())
	sent, _, _ := strings.Cut(strings.ToLower(origin.ContentType), ";")
	format := strings.TrimSpace(sent)
	if !strings.HasSuffix(format, "json") && !strings.HasSuffix(format, "xml") && !strings.HasPrefix(origin.Accept, "text/html") {
		format = strings.ToLower(origin.Accept)
	}
	switch related := sent == "multipart/related"; {
	case sent == "application/soap+xml", related && strings.Contains(origin.ContentType, "application/soap+xml"):
		return reply("application/soap+xml", fmt.Appendf(nil, soap12Fault, side12, text, code))
	case sent == "text/xml", related && strings.Contains(origin.ContentType, "text/xml"):
		return reply("text/xml", fmt.Appendf(nil, soap11Fault, side11, text, code))
	case strings.Contains(format, "json"):
		jsonCode := []byte(err.Label())
		if err.Type != "" {
			jsonCode = jsontree.Append(nil, err.Type)
		}
		body := fmt.Appendf(nil, `{"code":%s,"message":%s}`, jsonCode, jsontree.Append(nil, err.Text()))
		return &errorcodes.Reply{ContentType: "application/json", Body: body}
	case strings.Contains(format, "xml"):
		return reply("application/xml", fmt.Appendf(nil, "<error><code>%s</code><message>%s</message></error>", code, text))
	}
	return reply("text/plain", fmt.Appendf(nil, "%s (code %s)\n", err.Text(), err.Label()))
}

func reply(mediaType string, body []byte) *errorcodes.Reply {
	return &errorcodes.Reply{ContentType: mediaType + "; charset=UTF-8", Body: body}
}
