package message

import (
	"bytes"
	"cmp"
	"strings"

	"github.com/esb/esb/internal/xmlns"
	"github.com/esb/esb/internal/xmltree"
)

// QName is a name in a namespace.
type QName struct{ Space, Prefix, Local string }

// Fault is a SOAP fault of either version.
type Fault struct {
	// Code is written as it is. One with neither namespace nor prefix that SOAP itself defines, such as
	// Client or Receiver, is put in the envelope's namespace under that version's name. The default is Server.
	Code QName
	// Subcode is written only in SOAP 1.2.
	Subcode QName
	Reason  string
	// Node and Role are URIs. SOAP 1.1 has one faultactor, which is the first of them that is set.
	Node, Role string
	// Detail is the content of the detail element, which takes the nodes over.
	Detail []*xmltree.Node
}

// SetFault replaces the payload by a fault of a SOAP version. It keeps the SOAP header if that can be read,
// and the format as SetEnvelope does, but for those that cannot carry a fault, which become POX.
func (m *Message) SetFault(version Format, f Fault) {
	env, err := m.emptiedEnvelope()
	if err != nil {
		env = NewEnvelope(version)
	}
	if format := m.Format(); !format.isXML() && format != JSON {
		m.setFormat(POX)
	}
	convertEnvelope(env, version)
	m.SetEnvelope(fill(env, f.element(version)))
}

// IsFault reports whether the body is a SOAP fault. It never parses, so it is false for a body that nothing has read.
func (m *Message) IsFault() bool { return m.faultElement() != nil }

// Fault returns the body's SOAP fault, under the same condition as IsFault.
func (m *Message) Fault() (Fault, bool) {
	if el := m.faultElement(); el != nil {
		return readFault(el), true
	}
	return Fault{}, false
}

func (m *Message) faultElement() *xmltree.Node {
	if m.body == nil || m.body.envelope == nil {
		return nil
	}
	if m.body.outline != nil { // which may lack a fault, though its text cannot
		if !bytes.Contains(m.body.data, []byte("Fault")) {
			return nil
		}
		if _, err := m.load(); err != nil {
			return nil
		}
	}
	el := xmltree.FirstElement(SOAPBody(m.body.envelope))
	if el == nil || el.Data != "Fault" || el.NamespaceURI != m.body.envelope.NamespaceURI {
		return nil
	}
	return el
}

// soapCodes gives each code that SOAP defines its names in 1.1 and in 1.2.
var soapCodes = map[string][2]string{
	"":                    {"Server", "Receiver"},
	"Server":              {"Server", "Receiver"},
	"Receiver":            {"Server", "Receiver"},
	"Client":              {"Client", "Sender"},
	"Sender":              {"Client", "Sender"},
	"DataEncodingUnknown": {"Client", "DataEncodingUnknown"},
	"MustUnderstand":      {"MustUnderstand", "MustUnderstand"},
	"VersionMismatch":     {"VersionMismatch", "VersionMismatch"},
}

// inVersion translates the code of a fault that was read in the other version.
func (f Fault) inVersion(version Format) Fault {
	name, _, refined := strings.Cut(f.Code.Local, ".") // SOAP 1.1 allows Client.Authentication
	_, defined := soapCodes[name]
	defined = defined && (f.Code.Space == xmlns.SOAP11 || f.Code.Space == xmlns.SOAP12 || f.Code.Space == "")
	switch {
	case defined && refined:
		f.Code, f.Subcode = QName{Local: name}, f.Code
	case defined:
		f.Code = QName{Local: name}
	case version == SOAP12: // it takes no other codes
		f.Code, f.Subcode = QName{}, f.Code
	}
	return f
}

func (f Fault) element(version Format) *xmltree.Node {
	uri := soapNamespace(version)
	fault := xmltree.NewElement(soapPrefix, "Fault", uri)
	add := func(parent *xmltree.Node, local, text string) *xmltree.Node {
		el := textElement("", local, "", text)
		if version == SOAP12 {
			el.Prefix, el.NamespaceURI = soapPrefix, uri
		}
		xmltree.AppendChild(parent, el)
		return el
	}
	addIfSet := func(local, text string) {
		if text != "" {
			add(fault, local, text)
		}
	}
	if names, defined := soapCodes[f.Code.Local]; defined && f.Code.Space == "" && f.Code.Prefix == "" {
		if f.Code = (QName{uri, soapPrefix, names[0]}); version == SOAP12 {
			f.Code.Local = names[1]
		}
	}
	detailName := "detail"
	if version == SOAP12 {
		code := add(fault, "Code", "")
		f.Code.write(add(code, "Value", ""), uri)
		if f.Subcode.Local != "" {
			f.Subcode.write(add(add(code, "Subcode", ""), "Value", ""), uri)
		}
		xmltree.SetAttrNS(add(add(fault, "Reason", ""), "Text", f.Reason), "xml", "lang", xmltree.XMLNamespace, "en")
		addIfSet("Node", f.Node)
		addIfSet("Role", f.Role)
		detailName = "Detail"
	} else {
		f.Code.write(add(fault, "faultcode", ""), uri)
		add(fault, "faultstring", f.Reason)
		addIfSet("faultactor", cmp.Or(f.Node, f.Role))
	}
	if len(f.Detail) > 0 {
		detail := add(fault, detailName, "")
		for _, n := range f.Detail {
			xmltree.AppendChild(detail, xmltree.Detach(n))
		}
	}
	return fault
}

// write makes q the text of el, in a fault whose own namespace is soap.
func (q QName) write(el *xmltree.Node, soap string) {
	if q.Space == "" {
		xmltree.SetText(el, strings.TrimPrefix(q.Prefix+":"+q.Local, ":"))
		return
	}
	if q.Prefix == "" || q.Prefix == soapPrefix && q.Space != soap {
		q.Prefix = "code"
	}
	xmltree.Declare(el, q.Prefix, q.Space)
	xmltree.SetText(el, q.Prefix+":"+q.Local)
}

func readQName(el *xmltree.Node) QName {
	text := strings.TrimSpace(xmltree.Text(el))
	prefix, local, prefixed := strings.Cut(text, ":")
	if !prefixed {
		return QName{Local: text}
	}
	uri, _ := xmltree.LookupNamespace(el, prefix)
	return QName{uri, prefix, local}
}

// readFault goes by local names alone, since servers get the namespaces of a fault's parts wrong.
func readFault(fault *xmltree.Node) Fault {
	child := func(n *xmltree.Node, names ...string) *xmltree.Node {
		for _, name := range names {
			parent := n
			n = nil
			for el := range xmltree.Elements(parent) {
				if n == nil && el.Data == name {
					n = el
				}
			}
		}
		return n
	}
	f := Fault{
		Code:    readQName(cmp.Or(child(fault, "faultcode"), child(fault, "Code", "Value"))),
		Subcode: readQName(child(fault, "Code", "Subcode", "Value")),
		Reason:  xmltree.Text(cmp.Or(child(fault, "faultstring"), child(fault, "Reason", "Text"))),
		Node:    xmltree.Text(cmp.Or(child(fault, "faultactor"), child(fault, "Node"))),
		Role:    xmltree.Text(child(fault, "Role")),
	}
	if detail := cmp.Or(child(fault, "detail"), child(fault, "Detail")); detail != nil {
		for n := detail.FirstChild; n != nil; n = n.NextSibling {
			f.Detail = append(f.Detail, xmltree.Clone(n))
		}
	}
	return f
}
