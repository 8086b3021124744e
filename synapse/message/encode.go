package message

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"fmt"
	"strings"

	"github.com/esb/esb/internal/xmlns"
	"github.com/esb/esb/internal/xmltree"
)

// TextElement returns the element that stands for a text body.
func TextElement(s string) *xmltree.Node { return textElement("", "text", xmlns.Payload, s) }

func binaryElement(data []byte) *xmltree.Node {
	return textElement("", "binary", xmlns.Payload, base64.StdEncoding.EncodeToString(data))
}

func textElement(prefix, local, uri, text string) *xmltree.Node {
	el := xmltree.NewElement(prefix, local, uri)
	if text != "" {
		xmltree.SetText(el, text)
	}
	return el
}

func decodeBase64(text string) ([]byte, error) {
	return base64.StdEncoding.DecodeString(strings.Join(strings.Fields(text), ""))
}

// SetCharset has the body written in a charset. It is the axis2 property CHARACTER_SET_ENCODING.
func (m *Message) SetCharset(name string) error {
	if _, err := xmltree.Encode(nil, name); err != nil {
		return err
	}
	m.axis2.set("CHARACTER_SET_ENCODING", nonEmpty(name))
	return nil
}

// Encode brings Content, and the headers that describe it, up to date. It costs nothing if nothing changed.
func (m *Message) Encode() error {
	if m.body == nil && len(m.axis2) == 0 {
		return nil
	}
	header := m.Headers.Get(contentType)
	wireType := header
	if m.body != nil {
		wireType = m.body.wireType
	}
	charset, _ := m.axis2.get("CHARACTER_SET_ENCODING")
	rewrite := m.body != nil && m.body.stale
	if !rewrite && m.content.Len() != 0 {
		rewrite = m.packagingFor(packagingOf(wireType)) != packagingOf(wireType) ||
			charset != nil && !strings.EqualFold(scalarText(charset), param(wireType, "charset"))
	}
	switch {
	case rewrite:
		return m.rewrite(cmp.Or(scalarText(charset), param(header, "charset"), "UTF-8"))
	case m.body != nil && m.body.wireEncoding != m.Headers.Get(contentEncoding):
		data, err := m.readInflated(m.body.wireEncoding)
		if err != nil {
			return m.blame(err)
		}
		return m.setEncoded(data)
	}
	return nil
}

// rewrite serialises the body into Content.
func (m *Message) rewrite(charset string) (err error) {
	b := m.view()
	if !b.written || b.format != b.given || m.packagingFor(bare) != bare {
		if _, err := m.load(); err != nil {
			return err
		}
	}
	if _, unknown := xmltree.Encode(nil, charset); unknown != nil {
		charset = "UTF-8"
	}
	header := cmp.Or(m.Headers.Get(contentType), b.format.MediaType())
	var data []byte
	if packaging := m.packagingFor(b.packaging); packaging != bare {
		data, header, err = m.writeRelated(packaging, charset)
	} else {
		if packagingOf(header) != bare {
			m.label(b.format)
			header = m.Headers.Get(contentType)
		}
		data, header, err = m.write(header, charset)
	}
	if err != nil {
		return err
	}
	m.Headers.Set(contentType, header)
	b.wireType, b.stale = header, false
	return m.setEncoded(data)
}

// write returns the body in its format, and the Content-Type with the parameters that the bytes need.
func (m *Message) write(header, charset string) (data []byte, newHeader string, err error) {
	b := m.body
	if b.format == Multipart {
		return m.writeMultipart(header)
	}
	data, kind, err := m.serialize()
	switch {
	case err != nil:
		return nil, "", err
	case kind == Binary || len(data) == 0:
		return data, header, nil
	case kind.isXML():
		data, err = encodeXML(data, charset, kind.IsSOAP())
	case kind == Form:
		charset = "UTF-8"
	default:
		data, charset = encodeText(data, charset)
	}
	unlabelled, _ := m.axis2.get("setCharacterEncoding")
	if sameCharset(charset, "") && param(header, "charset") == "" && (scalarText(unlabelled) == "false" || kind == JSON || kind == Form) {
		return data, header, err
	}
	if param(header, "charset") != charset {
		action := param(header, "action") // it goes last, where some servers look for it
		header = withParam(withParam(header, "charset", charset), "action", action)
	}
	return data, header, err
}

// serialize returns the body in its format, as UTF-8 unless it is binary, and what kind of bytes those are.
func (m *Message) serialize() (data []byte, kind Format, err error) {
	b := m.body
	asIs := b.format == Text || b.format == Binary
	switch {
	case b.written:
		return b.data, b.format, nil
	case b.given == JSON && !b.edited && (asIs || b.format == JSON):
		data, err = m.JSONText()
		return data, JSON, err
	case !b.isTree() && asIs:
		return b.data, b.given, nil
	}
	payload, err := m.Payload()
	switch {
	case err != nil:
		return nil, 0, err
	case b.format.IsSOAP():
		return xmltree.Append(nil, b.envelope), b.format, nil
	case payload == nil:
		return nil, b.format, nil
	case b.format == JSON:
		data, err = m.JSONText()
		return data, JSON, err
	case b.format == Form:
		return writeForm(payload), Form, nil
	case asIs && payload.NamespaceURI == xmlns.Payload && payload.Data == "binary":
		if data, err = decodeBase64(xmltree.Text(payload)); err != nil {
			err = fmt.Errorf("the binary element is not base64: %w", err)
		}
		return data, Binary, err
	case asIs && payload.NamespaceURI == xmlns.Payload:
		return []byte(xmltree.Text(payload)), Text, nil
	}
	return xmltree.Append(nil, payload), POX, nil
}

func declarationOf(charset string) string { return "<?xml version='1.0' encoding='" + charset + "'?>" }

var utf8Declaration = []byte(declarationOf("UTF-8"))

// encodeXML leaves out the XML declaration only where Synapse does and no reader needs it.
func encodeXML(xml []byte, charset string, declare bool) ([]byte, error) {
	if (declare || !sameCharset(charset, "")) && (charset != "UTF-8" || !bytes.HasPrefix(xml, utf8Declaration)) {
		xml = append([]byte(declarationOf(charset)), bytes.TrimPrefix(xml, utf8Declaration)...)
	}
	return xmltree.Encode(xml, charset)
}

// encodeText stays with UTF-8 rather than lose a character that the charset lacks.
func encodeText(text []byte, charset string) (data []byte, used string) {
	if data, err := xmltree.Encode(text, charset); err == nil {
		if back, err := xmltree.Decode(data, charset); err == nil && bytes.Equal(back, text) {
			return data, charset
		}
	}
	return text, "UTF-8"
}

// dropDigests removes the headers that vouch for bytes which have been replaced.
func (m *Message) dropDigests() {
	for _, name := range []string{"Content-MD5", "Digest", "Content-Digest", "Repr-Digest"} {
		m.Headers.Del(name)
	}
}
