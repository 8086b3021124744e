package message

import (
	"cmp"
	"slices"

	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/jsonxml"
	"github.com/esb/esb/internal/xmltree"
)

const (
	contentType     = "Content-Type"
	contentEncoding = "Content-Encoding"
)

// body is what is known of the payload beyond its bytes. A message that is only relayed has none.
type body struct {
	// The headers that describe the message's Content. The message's own may have changed since.
	wireType, wireEncoding string
	// readAs is the ContentType property, if it was set before the content was read.
	readAs string
	// fromConfig is set for content that mediation made, so that a flaw in it is not the client's.
	fromConfig bool

	loaded bool
	err    error // why it could not be loaded

	// The payload as it was given. JSON stays here even when its XML view is edited, to guide the way back.
	given Format
	data  []byte // UTF-8 JSON or text, or binary
	json  any
	parts // attachments

	// envelope is the payload itself if it was given as XML or has been edited, and otherwise a view of it.
	envelope *xmltree.Node
	edited   bool

	// outline, if not nil, is all that envelope or json can serve, and data is the text of the whole.
	outline *need
	written bool // that text is an edited envelope's, ready to be sent

	format Format // what it is to be written as
	stale  bool   // Content no longer holds it
}

// view returns the body, noting on first use what the headers say about the content.
func (m *Message) view() *body {
	if m.body == nil {
		wireType := m.Headers.Get(contentType)
		m.body = &body{wireType: wireType, wireEncoding: m.Headers.Get(contentEncoding), format: FormatOf(wireType)}
	}
	return m.body
}

// isTree reports whether the envelope is the only form of the payload.
func (b *body) isTree() bool {
	return b.edited || b.given != JSON && b.given != Text && b.given != Binary
}

func (b *body) clone() *body {
	if b == nil {
		return nil
	}
	c := *b
	if c.envelope = nil; b.envelope != nil && b.isTree() {
		c.envelope = inDocument(xmltree.Clone(b.envelope))
	}
	return &c
}

// Format is what the body is written as. Until the body is read, it goes by the Content-Type alone.
func (m *Message) Format() Format {
	if m.body == nil {
		return FormatOf(m.Headers.Get(contentType))
	}
	return m.body.format
}

// IsJSON reports whether the format is JSON.
func (m *Message) IsJSON() bool { return m.Format() == JSON }

// Envelope returns the body as a SOAP Envelope element, for reading only. It parses the content on first use.
// A payload that is not SOAP is in the Body of a SOAP 1.1 envelope. The nodes go with the exchange: clone
// those that must outlive it.
func (m *Message) Envelope() (*xmltree.Node, error) {
	b, err := m.load()
	if err != nil {
		return nil, err
	}
	if b.envelope == nil {
		switch b.given {
		case JSON:
			if err := m.exchange.reserveTree(countValues(b.data) * (valueBytes + 2*tagBytes)); err != nil {
				return nil, m.blame(err)
			}
			b.envelope = wrap(jsonxml.ToXML(b.json))
		case Text:
			b.envelope = wrap(TextElement(string(b.data)))
		default:
			b.envelope = wrap(binaryElement(b.data))
		}
	}
	return b.envelope, nil
}

// EditEnvelope returns the same element as Envelope, for the caller to change. The format stays.
func (m *Message) EditEnvelope() (*xmltree.Node, error) {
	env, err := m.Envelope()
	if err == nil {
		m.body.edited, m.body.stale = true, true
	}
	return env, err
}

// Payload returns the first element of the envelope's Body, for reading only, or nil if there is none.
func (m *Message) Payload() (*xmltree.Node, error) {
	env, err := m.Envelope()
	return xmltree.FirstElement(SOAPBody(env)), err
}

// SetEnvelope makes env, which the message takes over, the body. A SOAP message gets the version of env;
// any other keeps its format.
func (m *Message) SetEnvelope(env *xmltree.Node) {
	old := m.view()
	format := old.format
	if format.IsSOAP() || m.Headers.Get(contentType) == "" && !m.exchange.Origin.REST {
		format = soapVersion(env)
	}
	m.setFormat(format)
	if SOAPBody(env) == nil {
		xmltree.AppendChild(env, xmltree.NewElement(env.Prefix, "Body", env.NamespaceURI))
	}
	m.body = &body{loaded: true, envelope: inDocument(env), edited: true, format: format, stale: true, parts: old.parts}
}

// SetXML makes the payload, which the message takes over, the children of the envelope's Body. A SOAP message
// keeps its header; one that is not XML becomes POX. A payload that is an Envelope replaces the whole envelope.
func (m *Message) SetXML(payload ...*xmltree.Node) error {
	env, err := m.emptiedEnvelope()
	if err != nil {
		return err
	}
	if !m.Format().isXML() || m.Headers.Get(contentType) == "" {
		m.setFormat(POX)
	}
	if len(payload) == 1 && IsEnvelope(payload[0]) {
		env = payload[0]
	} else {
		fill(env, payload...)
	}
	m.SetEnvelope(env)
	return nil
}

// emptiedEnvelope returns the envelope without its payload. It reads the old body only for a SOAP header,
// and does without that if reading has failed before, so that a fault sequence can still answer.
func (m *Message) emptiedEnvelope() (*xmltree.Node, error) {
	b := m.view()
	if (!b.loaded || b.outline != nil) && b.format.IsSOAP() && b.err == nil && (b.loaded || !m.content.Spent()) {
		if _, err := m.load(); err != nil {
			return nil, err
		}
	}
	if b.envelope == nil || b.outline != nil {
		return NewEnvelope(b.format), nil
	}
	xmltree.RemoveChildren(SOAPBody(b.envelope))
	return b.envelope, nil
}

// JSON returns the body as a jsontree value, for reading only. Other formats are converted from their
// XML view, and an empty body is an empty object.
func (m *Message) JSON() (any, error) {
	b, err := m.load()
	if err != nil {
		return nil, err
	}
	if b.given == JSON && !b.edited {
		return b.json, nil
	}
	payload, err := m.Payload()
	if payload == nil {
		return &jsontree.Object{}, err
	}
	return jsonxml.ToJSONLike(payload, b.json), nil
}

// JSONText returns what JSON does, as UTF-8 text for reading only. JSON that is unchanged keeps its layout.
func (m *Message) JSONText() ([]byte, error) {
	v, err := m.JSON()
	if err != nil {
		return nil, err
	}
	if b := m.body; b.given == JSON && !b.edited && b.data != nil {
		return b.data, nil
	}
	return jsontree.Append(nil, v), nil
}

// SetJSON makes text, which the message takes over, the body, as application/json. It is parsed only if it is read.
func (m *Message) SetJSON(text []byte) { m.setBytes(text, JSON.MediaType()) }

// SetJSONValue makes a jsontree value the body. Nobody may change it afterwards. A JSON Content-Type stays.
func (m *Message) SetJSONValue(v any) {
	m.setFormat(JSON)
	m.body = &body{loaded: true, given: JSON, json: v, format: JSON, stale: true}
}

// SetText makes s the body, as text/plain.
func (m *Message) SetText(s string) { m.setBytes([]byte(s), "text/plain; charset=UTF-8") }

func (m *Message) setBytes(data []byte, wireType string) {
	m.setFormat(FormatOf(wireType))
	m.Headers.Set(contentType, wireType)
	m.dropDigests()
	m.content = Bytes(data)
	m.body = &body{wireType: wireType, format: FormatOf(wireType), fromConfig: true}
}

// CopyBody gives m a copy of the body of another message, which may belong to another exchange,
// with the headers that describe it.
func (m *Message) CopyBody(from *Message) error {
	var content Content
	if from.body == nil || !from.body.stale {
		data, err := from.ReadContent()
		if err != nil {
			return err
		}
		if from.exchange != m.exchange {
			data = slices.Clone(data) // they go with the exchange
		}
		content = Bytes(data)
	}
	m.dropDigests()
	for _, name := range []string{contentType, contentEncoding} {
		if value, ok := from.Headers.Lookup(name); ok {
			m.Headers.Set(name, value)
		} else {
			m.Headers.Del(name)
		}
	}
	m.content, m.body, m.fromBackend = content, from.body.clone(), from.fromBackend
	if m.body != nil && from.exchange != m.exchange {
		m.body.data = slices.Clone(m.body.data)
	}
	return nil
}

// ConvertTo changes the format. Between SOAP versions it converts the header blocks, the fault and the action.
func (m *Message) ConvertTo(format Format) error {
	b := m.view()
	// Only reading tells whether text/xml is an envelope, or whether the ContentType property is right.
	if format != b.format || format == SOAP11 || b.readAs != "" {
		if _, err := m.load(); err != nil {
			return err
		}
	}
	if format == b.format && m.Headers.Get(contentType) != "" && FormatOf(m.Headers.Get(contentType)) == format {
		return nil
	}
	if format.IsSOAP() {
		env, err := m.Envelope()
		if err != nil {
			return err
		}
		if inner := xmltree.FirstElement(SOAPBody(env)); b.format == POX && IsEnvelope(inner) && SOAPBody(inner) != nil {
			env, b.envelope = inner, inDocument(inner)
		}
		convertEnvelope(env, format)
	}
	b.stale = b.stale || format != b.format
	m.label(format)
	return nil
}

// SetMessageType converts the body to the format of a media type, which becomes its Content-Type.
func (m *Message) SetMessageType(mediaType string) error {
	if packagingOf(mediaType) != bare {
		m.axis2.set("enableMTOM", !m.IsTrue(Axis2, "enableSwA"))
		if m.Format().IsSOAP() {
			return nil
		}
		return m.ConvertTo(FormatOf(mediaType))
	}
	if err := m.ConvertTo(FormatOf(mediaType)); err != nil {
		return err
	}
	current := m.Headers.Get(contentType)
	if packagingOf(current) != bare {
		m.body.stale = true
		m.body.packaging = bare
	}
	action := m.Action()
	if charset := param(mediaType, "charset"); charset != "" && !sameCharset(charset, param(current, "charset")) {
		m.body.stale = true
	}
	for _, name := range []string{"charset", "boundary"} {
		if value := param(current, name); value != "" && param(mediaType, name) == "" && !m.body.stale {
			mediaType = withParam(mediaType, name, value)
		}
	}
	m.Headers.Set(contentType, mediaType)
	if m.Format() == SOAP12 && param(mediaType, "action") == "" {
		m.SetAction(action)
	}
	return nil
}

// setFormat is label, but leaves alone a Content-Type that has served for the format so far.
func (m *Message) setFormat(format Format) {
	b, current := m.view(), m.Headers.Get(contentType)
	if format != b.format || current == "" || format.IsSOAP() && FormatOf(current) != format {
		m.label(format)
	}
}

// label notes the format, and makes the Content-Type and the action agree with it.
func (m *Message) label(format Format) {
	b, action := m.view(), m.Action()
	b.format = format
	m.Headers.Set(contentType, withParam(format.MediaType(), "charset", param(m.Headers.Get(contentType), "charset")))
	m.SetAction(action)
}

// setContentType is the ContentType property. It says how to read content that is still unread, and converts nothing.
func (m *Message) setContentType(value any) error {
	if b := m.view(); !b.loaded && value != nil {
		b.readAs, b.err = scalarText(value), nil
		b.format = FormatOf(b.readAs)
	}
	return m.setHeader(contentType, value)
}

// messageType is the property of that name: the media type of the format.
func (m *Message) messageType() string {
	header := m.Headers.Get(contentType)
	if b := m.body; b != nil && b.stale && FormatOf(header) != b.format {
		return b.format.MediaType()
	}
	return cmp.Or(mediaTypeOf(header), m.Format().MediaType())
}
