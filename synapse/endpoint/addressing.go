package endpoint

import (
	"cmp"
	"slices"

	"github.com/esb/esb/internal/address"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/internal/xmlns"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

const preserveAddressing = "PRESERVE_WS_ADDRESSING"

// addAddressing replaces the client's WS-Addressing headers. Its MessageID stays, so that the reply relates to it.
func addAddressing(request, original *message.Message, namespace string, to *transport.Target) error {
	if _, err := original.Envelope(); err != nil {
		return err
	}
	action := cmp.Or(request.Action(), original.Action(), "urn:mediate")
	header, err := clearAddressing(request)
	if err != nil {
		return err
	}
	xmltree.Declare(header, "wsa", namespace)
	destination := address.Redact(to.URI)
	if address.IsHTTP(to.Scheme) {
		destination = to.Scheme + "://" + to.Host + to.Path
	}
	addBlock(header, namespace, "To", destination)
	addBlock(header, namespace, "MessageID", original.Address("MessageID"))
	addBlock(header, namespace, "Action", action)
	if relatesTo := original.Address("RelatesTo"); relatesTo != "" {
		addBlock(header, namespace, "RelatesTo", relatesTo)
	}
	for _, name := range []string{"From", "ReplyTo", "FaultTo"} {
		value := original.Address(name)
		if name == "ReplyTo" && namespace == xmlns.AddressingSubmission {
			value = cmp.Or(value, namespace+"/role/anonymous") // this version has no default
		}
		if value != "" {
			addBlock(addBlock(header, namespace, name, ""), namespace, "Address", value)
		}
	}
	return nil
}

// withoutAddressing returns an encoded copy without the client's WS-Addressing headers, which were meant for us.
func withoutAddressing(m *message.Message) (*message.Message, error) {
	request, err := m.Clone()
	if err != nil {
		return nil, err
	}
	request.SetAction(request.Action()) // which only a header may have had
	if _, err := clearAddressing(request); err != nil {
		return nil, err
	}
	return request, request.Encode()
}

// clearAddressing returns the SOAP Header, with no WS-Addressing left in it.
func clearAddressing(m *message.Message) (*xmltree.Node, error) {
	envelope, err := m.EditEnvelope()
	if err != nil {
		return nil, err
	}
	header := message.SOAPHeader(envelope, true)
	for _, block := range slices.Collect(xmltree.Elements(header)) {
		if block.NamespaceURI == xmlns.AddressingFinal || block.NamespaceURI == xmlns.AddressingSubmission {
			xmltree.Remove(block)
		}
	}
	return header, nil
}

func addBlock(parent *xmltree.Node, namespace, name, text string) *xmltree.Node {
	block := xmltree.NewElement("wsa", name, namespace)
	xmltree.SetText(block, text)
	xmltree.AppendChild(parent, block)
	return block
}

// relate tells a client that uses WS-Addressing which request a response is to, since the backend could not.
func relate(response, request *message.Message) {
	envelope, _ := request.Envelope() // it has been read
	id := cmp.Or(headerBlock(envelope, xmlns.AddressingFinal, "MessageID"), headerBlock(envelope, xmlns.AddressingSubmission, "MessageID"))
	if id == nil || !response.Format().IsSOAP() || response.Content().Len() == 0 {
		return
	}
	if _, err := response.Envelope(); err != nil || !response.Format().IsSOAP() {
		return // it is relayed as it is
	}
	action := cmp.Or(response.Action(), request.Action()+"Response")
	if header, err := clearAddressing(response); err == nil {
		addBlock(header, id.NamespaceURI, "Action", action)
		addBlock(header, id.NamespaceURI, "RelatesTo", xmltree.Text(id))
	}
}
