package message

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime/multipart"
	"net/textproto"
	"net/url"

	"github.com/esb/esb/internal/jsonxml"
	"github.com/esb/esb/internal/urlparts"
	"github.com/esb/esb/internal/xmltree"
)

const (
	// formDataNamespace holds the file element by which a config writes a file part.
	formDataNamespace = "http://org.apache.axis2/xsd/form-data"
	maxParts          = 10_000
)

// parseForm gives each field an element. As in WSO2's Synapse, a request's query parameters are among them.
func (m *Message) parseForm(data []byte, charset string) (*xmltree.Node, error) {
	if err := m.exchange.reserveTree(count(data, "&") * 2 * tagBytes); err != nil {
		return nil, err
	}
	sources := []string{"?" + string(data)}
	if !m.fromBackend {
		sources = append(sources, m.exchange.Origin.Target)
	}
	root := xmltree.NewElement("", "xformValues", "")
	for _, source := range sources {
		for name, value := range urlparts.QueryParams(source) {
			key, keyErr := decodeText([]byte(name), charset)
			text, textErr := decodeText([]byte(value), charset)
			if err := cmp.Or(keyErr, textErr); err != nil {
				return nil, err
			}
			xmltree.AppendChild(root, textElement("", jsonxml.ElementName(string(key)), "", string(text)))
		}
	}
	return wrap(root), nil
}

func writeForm(payload *xmltree.Node) (form []byte) {
	for el := range xmltree.Elements(payload) {
		if len(form) > 0 {
			form = append(form, '&')
		}
		form = append(form, url.QueryEscape(jsonxml.KeyOf(el.Data))+"="+url.QueryEscape(fieldText(el))...)
	}
	return form
}

// fieldText is the text of an element, or its content as XML if it has elements.
func fieldText(el *xmltree.Node) string {
	if xmltree.FirstElement(el) == nil {
		return xmltree.Text(el)
	}
	var xml []byte
	for child := range xmltree.Elements(el) {
		xml = xmltree.Append(xml, child)
	}
	return string(xml)
}

// part is one part of a multipart body.
type part struct {
	header textproto.MIMEHeader
	data   []byte
}

func readParts(data []byte, wireType string) (parts []part, err error) {
	r := multipart.NewReader(bytes.NewReader(data), param(wireType, "boundary"))
	for len(parts) <= maxParts {
		p, err := r.NextPart()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a truncated body
			return parts, nil
		}
		if err != nil {
			return nil, malformed("multipart", err)
		}
		content, err := io.ReadAll(p)
		if err == nil && mediaTypeOf(p.Header.Get(transferEncoding)) == "base64" {
			p.Header.Set(transferEncoding, "binary")
			content, err = decodeBase64(string(content))
		}
		if err != nil {
			return nil, malformed("multipart", err)
		}
		parts = append(parts, part{p.Header, content})
	}
	return nil, malformed("multipart", fmt.Errorf("it has more than %d parts", maxParts))
}

func writeParts(parts []part) (data []byte, boundary string, err error) {
	var buffer bytes.Buffer
	w := multipart.NewWriter(&buffer)
	for _, p := range parts {
		header := maps.Clone(p.header)
		if id := header.Values(contentID); id != nil { // some servers know only the usual spelling
			header.Del(contentID)
			header[contentID] = id
		}
		content, err := w.CreatePart(header)
		if err == nil {
			_, err = content.Write(p.data)
		}
		if err != nil {
			return nil, "", err
		}
	}
	err = w.Close()
	return buffer.Bytes(), w.Boundary(), err
}

// parseMultipart gives each part an element. A file is in base64, with its name and type as attributes.
func (m *Message) parseMultipart(data []byte, wireType string) (*xmltree.Node, error) {
	parts, err := readParts(data, wireType)
	if err != nil {
		return nil, err
	}
	root := xmltree.NewElement("", "mediate", "")
	for _, p := range parts {
		disposition, partType := p.header.Get("Content-Disposition"), p.header.Get(contentType)
		name, filename := param(disposition, "name"), param(disposition, "filename")
		el := xmltree.NewElement("", jsonxml.ElementName(name), "")
		xmltree.SetAttr(el, "name", name)
		if filename != "" || FormatOf(partType) == Binary {
			xmltree.SetAttr(el, "filename", filename)
			xmltree.SetText(el, xmltree.Text(binaryElement(p.data)))
		} else {
			text, err := decodeText(p.data, cmp.Or(param(partType, "charset"), param(wireType, "charset")))
			if err != nil {
				return nil, err
			}
			xmltree.SetText(el, string(text))
			partType = withParam(partType, "charset", "")
		}
		if partType != "" {
			xmltree.SetAttr(el, "content-type", partType)
		}
		xmltree.AppendChild(root, el)
	}
	return wrap(root), nil
}

func (m *Message) writeMultipart(header string) (data []byte, newHeader string, err error) {
	payload, err := m.Payload()
	if err != nil {
		return nil, "", err
	}
	var parts []part
	for el := range xmltree.Elements(payload) {
		p, err := m.formPart(el)
		if err != nil {
			return nil, "", err
		}
		parts = append(parts, p)
	}
	data, boundary, err := writeParts(parts)
	return data, withParam(withParam(header, "charset", ""), "boundary", boundary), err
}

func (m *Message) formPart(el *xmltree.Node) (part, error) {
	name, _ := xmltree.Attr(el, "name")
	partType, _ := xmltree.Attr(el, "content-type")
	filename, isFile := xmltree.Attr(el, "filename")
	disposition := "form-data; name=" + quote(cmp.Or(name, jsonxml.KeyOf(el.Data)))
	p := part{textproto.MIMEHeader{}, []byte(fieldText(el))}
	if el.NamespaceURI == formDataNamespace && !isFile {
		filename, isFile = "esb-generated-file", true
	}
	if isFile {
		disposition += "; filename=" + quote(filename)
		partType = cmp.Or(partType, octetStream)
		// WSO2 sends a file element's text as it is, unless it is told to decode it.
		decode := m.IsTrue(Axis2, "DECODE_MULTIPART_DATA")
		if data, err := decodeBase64(string(p.data)); err == nil && (decode || el.NamespaceURI != formDataNamespace) {
			p.data = data
		} else if decode {
			return part{}, fmt.Errorf("the file in the part %q is not base64: %w", cmp.Or(name, el.Data), err)
		}
	} else if xmltree.FirstElement(el) != nil {
		partType = cmp.Or(partType, POX.MediaType())
	}
	p.header.Set("Content-Disposition", disposition)
	if partType != "" {
		return p, setPartType(p, partType)
	}
	return p, nil
}

func setPartType(p part, partType string) error {
	if bytes.ContainsAny([]byte(partType), "\r\n") {
		return errors.New("the content type of a part has a line break")
	}
	p.header.Set(contentType, partType)
	return nil
}
