package message

import (
	"slices"

	"github.com/esb/esb/internal/xmlns"
	"github.com/esb/esb/internal/xmltree"
)

const (
	soapPrefix       = "soapenv"
	nextActor        = "http://schemas.xmlsoap.org/soap/actor/next"
	nextRole         = xmlns.SOAP12 + "/role/next"
	ultimateReceiver = xmlns.SOAP12 + "/role/ultimateReceiver"
)

func soapNamespace(version Format) string {
	if version == SOAP12 {
		return xmlns.SOAP12
	}
	return xmlns.SOAP11
}

func soapVersion(n *xmltree.Node) Format {
	if n.NamespaceURI == xmlns.SOAP12 {
		return SOAP12
	}
	return SOAP11
}

// IsEnvelope reports whether n, which may be nil, is a SOAP 1.1 or 1.2 Envelope element.
func IsEnvelope(n *xmltree.Node) bool {
	return n != nil && n.Type == xmltree.ElementNode && n.Data == "Envelope" &&
		(n.NamespaceURI == xmlns.SOAP11 || n.NamespaceURI == xmlns.SOAP12)
}

// NewEnvelope returns an Envelope element with an empty Body: SOAP 1.2 for that format, and 1.1 for any other.
func NewEnvelope(format Format) *xmltree.Node {
	uri := soapNamespace(format)
	env := xmltree.NewElement(soapPrefix, "Envelope", uri)
	xmltree.Declare(env, soapPrefix, uri)
	xmltree.AppendChild(env, xmltree.NewElement(soapPrefix, "Body", uri))
	return inDocument(env)
}

// SOAPBody returns the Body of an envelope, or nil if it has none or is nil.
func SOAPBody(env *xmltree.Node) *xmltree.Node {
	if env == nil {
		return nil
	}
	return xmltree.Child(env, env.NamespaceURI, "Body")
}

// SOAPHeader returns the Header of an envelope. If it has none, create says whether to add one or return nil.
// Like SOAPBody, it returns nil for a nil envelope.
func SOAPHeader(env *xmltree.Node, create bool) *xmltree.Node {
	if env == nil {
		return nil
	}
	header := xmltree.Child(env, env.NamespaceURI, "Header")
	if header == nil && create {
		header = xmltree.NewElement(env.Prefix, "Header", env.NamespaceURI)
		xmltree.InsertBefore(SOAPBody(env), header)
	}
	return header
}

// inDocument makes env the root of a document, which absolute paths start from.
func inDocument(env *xmltree.Node) *xmltree.Node {
	if env.Parent == nil || env.Parent.Type != xmltree.DocumentNode {
		xmltree.AppendChild(xmltree.NewDocument(), xmltree.Detach(env))
	}
	return env
}

func wrap(payload *xmltree.Node) *xmltree.Node { return fill(NewEnvelope(SOAP11), payload) }

func fill(env *xmltree.Node, payload ...*xmltree.Node) *xmltree.Node {
	body := SOAPBody(env)
	for _, n := range payload {
		if n != nil && n.Type == xmltree.DocumentNode {
			n = xmltree.FirstElement(n)
		}
		if n != nil {
			xmltree.AppendChild(body, xmltree.Detach(n))
		}
	}
	return env
}

// convertEnvelope changes the SOAP version of env, in place.
func convertEnvelope(env *xmltree.Node, version Format) {
	from, to := env.NamespaceURI, soapNamespace(version)
	if from == to {
		return
	}
	body, header := SOAPBody(env), SOAPHeader(env, false)
	if old := xmltree.Child(body, from, "Fault"); old != nil {
		xmltree.Replace(old, readFault(old).inVersion(version).element(version))
	}
	for block := range xmltree.Elements(header) {
		convertBlock(block, from, version)
	}
	for _, el := range []*xmltree.Node{env, header, body} {
		if el != nil {
			el.NamespaceURI = to
			moveAttributes(el, from, to)
		}
	}
}

// moveAttributes moves the attributes and declarations of el from one namespace to another.
func moveAttributes(el *xmltree.Node, from, to string) {
	for i := range el.Attr {
		if a := &el.Attr[i]; a.NamespaceURI == from {
			a.NamespaceURI = to
		} else if xmltree.IsDeclaration(a) && a.Value == from {
			a.Value = to
		}
	}
}

func convertBlock(block *xmltree.Node, from string, version Format) {
	names := map[string]string{"actor": "role", "role": "actor"}
	values := map[string]string{nextActor: nextRole}
	if version == SOAP11 {
		values = map[string]string{nextRole: nextActor, "true": "1", "false": "0"}
		block.Attr = slices.DeleteFunc(block.Attr, func(a xmltree.Attribute) bool {
			return a.NamespaceURI == from && (a.Name.Local == "relay" || a.Value == ultimateReceiver)
		})
	}
	for i := range block.Attr {
		a := &block.Attr[i]
		if a.NamespaceURI != from {
			continue
		}
		if name, ok := names[a.Name.Local]; ok {
			a.Name.Local = name
		}
		if value, ok := values[a.Value]; ok {
			a.Value = value
		}
	}
	moveAttributes(block, from, soapNamespace(version))
}
