package parser

import (
	"slices"
	"strings"

	"github.com/esb/esb/synapse/mediator"
)

// standardBuilders gives, for each of Axis2's message builders, the content types that we read as it does.
var standardBuilders = map[string][]string{
	"ApplicationXMLBuilder":    {"application/xml"},
	"BinaryBuilder":            {"application/octet-stream"},
	"JsonBuilder":              {"application/json"},
	"JsonStreamBuilder":        {"application/json"},
	"MIMEBuilder":              {"multipart/related"},
	"MTOMBuilder":              {"application/xop+xml"},
	"MultipartFormDataBuilder": {"multipart/form-data"},
	"PlainTextBuilder":         {"text/plain"},
	"SOAPBuilder":              {"text/xml", "application/soap+xml"},
	"XFormURLEncodedBuilder":   {"application/x-www-form-urlencoded"},
}

func (b *builder) messageBuilder(e *element) mediator.Mediator {
	m := &mediator.Builder{ReadAs: map[string]string{}}
	for _, choice := range e.children("messageBuilder") {
		class, mediaType := choice.required("class"), strings.ToLower(choice.required("contentType"))
		choice.has("formatterClass") // a body is written in the format that it was read in
		switch types := standardBuilders[class[strings.LastIndex(class, ".")+1:]]; {
		case types == nil:
			choice.unsupported("the message builder %s is Java, which cannot run; set the ContentType property to a type that is built in", class)
		case !slices.Contains(types, mediaType):
			m.ReadAs[mediaType] = types[0]
		}
	}
	return m
}
