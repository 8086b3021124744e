package message

import (
	"cmp"
	"strings"

	"github.com/esb/esb/internal/xmlns"
	"github.com/esb/esb/internal/xmltree"
)

const soapAction = "SOAPAction"

// Action is the SOAP action: what was set, else what the transport headers say, else the WS-Addressing
// Action of an envelope that has been read.
func (m *Message) Action() string {
	if action, set := m.addresses.get("Action"); set && !m.Format().IsSOAP() {
		return scalarText(action)
	}
	header := m.Headers.Get(contentType)
	action := cmp.Or(param(header, "action"), param(param(header, "start-info"), "action"), unquote(m.Headers.Get(soapAction)))
	if _, set := m.addresses.get("Action"); action == "" && !set {
		return m.addressingHeader("Action")
	}
	return action
}

// SetAction puts the action where the format carries it. A message that is not SOAP keeps it for when it is.
func (m *Message) SetAction(action string) {
	m.addresses.set("Action", action)
	switch header := m.Headers.Get(contentType); m.Format() {
	case SOAP11:
		if action != "" || !m.Response && !m.fromBackend {
			m.Headers.Set(soapAction, quote(action))
		} else {
			m.Headers.Del(soapAction)
		}
	case SOAP12:
		m.Headers.Del(soapAction)
		if info := param(header, "start-info"); param(info, "action") != "" {
			header = withParam(header, "start-info", withParam(info, "action", action))
		}
		m.Headers.Set(contentType, withParam(header, "action", action))
	}
}

// Address returns To, From, ReplyTo, FaultTo, RelatesTo, MessageID or Action, or "" if it has no value.
// One that was not set comes from the WS-Addressing header, if the envelope has been read.
func (m *Message) Address(name string) string {
	switch name {
	case "Action":
		return m.Action()
	case "To":
		if m.ToByClient {
			return cmp.Or(m.addressingHeader(name), m.To)
		}
		return m.To
	}
	value, set := m.addresses.get(name)
	if !set {
		value = m.addressingHeader(name)
	}
	if text := scalarText(value); text != "" || name != "MessageID" {
		return text
	}
	return m.ID()
}

// SetAddress sets what Address returns; "" removes it. The envelope stays as it is.
func (m *Message) SetAddress(name, value string) {
	switch name {
	case "Action":
		m.SetAction(value)
	case "To":
		m.To, m.ToByClient = value, false
	case "MessageID":
		m.SetID(value)
	default:
		m.addresses.set(name, value)
	}
}

// HasAddressing reports whether the message is SOAP, has been read, and has WS-Addressing headers. It never parses.
func (m *Message) HasAddressing() bool {
	if m.body == nil || m.body.envelope == nil || !m.Format().IsSOAP() {
		return false
	}
	for block := range xmltree.Elements(SOAPHeader(m.body.envelope, false)) {
		if block.NamespaceURI == xmlns.AddressingFinal || block.NamespaceURI == xmlns.AddressingSubmission {
			return true
		}
	}
	return false
}

func (m *Message) addressingHeader(name string) string {
	if m.body == nil || m.body.envelope == nil {
		return ""
	}
	header := SOAPHeader(m.body.envelope, false)
	block := cmp.Or(xmltree.Child(header, xmlns.AddressingFinal, name), xmltree.Child(header, xmlns.AddressingSubmission, name))
	if block == nil {
		return ""
	}
	return strings.TrimSpace(xmltree.Text(cmp.Or(xmltree.Child(block, block.NamespaceURI, "Address"), block)))
}
