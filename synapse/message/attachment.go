package message

import (
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"net/textproto"
	"net/url"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/esb/esb/internal/xmltree"
)

// packaging is how an envelope travels with binary data.
type packaging int

const (
	bare packaging = iota
	mtom           // base64 content of the envelope goes in parts of its own
	swa            // SOAP with Attachments: parts go beside the envelope
)

const (
	related          = "multipart/related"
	xopType          = "application/xop+xml"
	xopNamespace     = "http://www.w3.org/2004/08/xop/include"
	xmimeNamespace   = "http://www.w3.org/2005/05/xmlmime"
	transferEncoding = "Content-Transfer-Encoding"
	contentID        = "Content-ID" // as it is written; MIMEHeader looks it up as Content-Id
)

// parts is what came in a multipart/related body beside the envelope. It is never changed, so clones share it.
type parts struct {
	packaging   packaging
	attachments []part
	// binaries gives the type of each base64 text that MTOM brought. Going by the text finds it again
	// wherever a transformation has put it.
	binaries map[string]string
}

func packagingOf(contentType string) packaging {
	if mediaTypeOf(contentType) != related {
		return bare
	}
	switch rootType := mediaTypeOf(param(contentType, "type")); rootType {
	case xopType:
		return mtom
	case "", SOAP11.MediaType(), SOAP12.MediaType():
		return swa
	}
	return bare // not SOAP: it counts as binary
}

// packagingFor returns how the message is to be packaged, given how it came.
func (m *Message) packagingFor(came packaging) packaging {
	enableMTOM, _ := m.axis2.get("enableMTOM")
	enableSwA, _ := m.axis2.get("enableSwA")
	switch {
	case came == bare && enableMTOM == nil && enableSwA == nil, !m.Format().IsSOAP():
		return bare
	case m.IsTrue(Axis2, "enableMTOM"):
		return mtom
	case m.IsTrue(Axis2, "enableSwA"):
		return swa
	case came == mtom && scalarText(enableMTOM) == "false", came == swa && scalarText(enableSwA) == "false":
		return bare
	}
	return came
}

func (p part) id() string { return strings.Trim(p.header.Get(contentID), "<> ") }

func (m *Message) parseRelated(b *body, data []byte, wireType string) error {
	all, err := readParts(data, wireType)
	if err != nil {
		return err
	}
	if len(all) == 0 {
		return malformed("multipart", errors.New("it has no parts"))
	}
	start := strings.Trim(param(wireType, "start"), "<> ")
	i := max(0, slices.IndexFunc(all, func(p part) bool { return p.id() == start }))
	root := all[i]
	b.parts = parts{packaging: packagingOf(wireType), attachments: slices.Delete(all, i, i+1)}
	if err := m.parseXML(b, root.data, param(root.header.Get(contentType), "charset"), need{}); err != nil {
		return err
	}
	if b.packaging == mtom {
		return m.inlineBinaries(b)
	}
	return nil
}

// inlineBinaries replaces each xop:Include by its part, in base64.
func (m *Message) inlineBinaries(b *body) error {
	var includes []*xmltree.Node
	for n := b.envelope; n != nil; n = xmltree.Next(n, b.envelope) {
		if n.Type == xmltree.ElementNode && n.NamespaceURI == xopNamespace && n.Data == "Include" {
			includes = append(includes, n)
		}
	}
	byID := map[string]part{}
	for _, p := range b.attachments {
		byID[p.id()] = p
	}
	b.binaries = map[string]string{}
	used, size := map[string]bool{}, int64(0)
	for _, include := range includes {
		href, _ := xmltree.Attr(include, "href")
		id := strings.TrimPrefix(href, "cid:")
		if unescaped, err := url.PathUnescape(id); err == nil && byID[id].header == nil {
			id = unescaped
		}
		p, found := byID[id]
		if !found {
			return malformed("MTOM", fmt.Errorf("no part has the id %.80q", id))
		}
		// One part may be included many times.
		if size += int64(len(p.data)); size > m.exchange.limits.MaxBody {
			return tooLarge(m.exchange.limits.MaxBody, "--max-body")
		}
		if err := m.exchange.Reserve(int64(len(p.data))); err != nil {
			return err
		}
		text := base64.StdEncoding.EncodeToString(p.data)
		b.binaries[text], used[id] = p.header.Get(contentType), true
		if include.Parent != nil {
			xmltree.SetText(include.Parent, text)
		}
	}
	b.attachments = slices.DeleteFunc(b.attachments, func(p part) bool { return used[p.id()] })
	return nil
}

func newPart(data []byte, partType string) (p part, id string, err error) {
	id = uuid.NewString() + "@esb"
	p = part{textproto.MIMEHeader{contentID: {"<" + id + ">"}, transferEncoding: {"binary"}}, data}
	return p, id, setPartType(p, partType)
}

// extractBinaries moves into parts the base64 that came by MTOM or is marked with xmime:contentType.
func extractBinaries(env *xmltree.Node, known map[string]string) (extracted []part, err error) {
	for el := env; el != nil; el = xmltree.Next(el, env) {
		if el.FirstChild == nil || el.FirstChild != el.LastChild || !xmltree.IsText(el.FirstChild) {
			continue
		}
		knownType, came := known[el.FirstChild.Data]
		markedType, marked := xmltree.AttrNS(el, xmimeNamespace, "contentType")
		if !came && !marked {
			continue
		}
		data, notBase64 := decodeBase64(el.FirstChild.Data)
		if notBase64 != nil {
			continue
		}
		p, id, err := newPart(data, cmp.Or(markedType, knownType, octetStream))
		if err != nil {
			return nil, err
		}
		include := xmltree.NewElement("xop", "Include", xopNamespace)
		xmltree.SetAttr(include, "href", "cid:"+id)
		xmltree.Replace(el.FirstChild, include)
		extracted = append(extracted, p)
	}
	return extracted, nil
}

func (m *Message) writeRelated(how packaging, charset string) (data []byte, header string, err error) {
	env, err := m.Envelope()
	if err != nil {
		return nil, "", err
	}
	soapType := m.body.format.MediaType()
	rootType := withParam(soapType, "charset", charset)
	header = withParam(related, "type", soapType)
	var binaries []part
	if how == mtom {
		env = xmltree.Clone(env)
		if binaries, err = extractBinaries(env, m.body.binaries); err != nil {
			return nil, "", err
		}
		rootType = withParam(withParam(xopType, "charset", charset), "type", soapType)
		header = withParam(withParam(related, "type", xopType), "start-info", soapType)
	}
	xml, err := encodeXML(xmltree.Append(nil, env), charset, true)
	if err != nil {
		return nil, "", err
	}
	root, id, err := newPart(xml, rootType)
	if err != nil {
		return nil, "", err
	}
	data, boundary, err := writeParts(slices.Concat([]part{root}, binaries, m.body.attachments))
	header = withParam(withParam(header, "start", "<"+id+">"), "boundary", boundary)
	if m.body.format == SOAP12 {
		header = withParam(header, "action", m.Action())
	}
	return data, header, err
}
