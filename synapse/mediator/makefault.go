package mediator

import (
	"net/http"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// MakeFault replaces the payload by a fault. It sends nothing.
type MakeFault struct {
	// Version is SOAP11, SOAP12 or POX. With SameVersion it is the message's own instead.
	Version     message.Format
	SameVersion bool
	// Code is a qualified name, whose prefix is one of Namespaces.
	Code       expr.Value
	Namespaces map[string]string
	Reason     expr.Value
	Node, Role string
	// Detail gives elements or text. DetailElements are written in the config.
	Detail         *expr.Value
	DetailElements []*xmltree.Node
	// Response, if set, is the message's direction from here on.
	Response *bool
}

// Mediate builds the fault.
func (k *MakeFault) Mediate(f *Flow) error {
	m := f.Message
	fault, err := k.fault(m)
	if err != nil {
		return err
	}
	version := k.Version
	if k.SameVersion && m.Format().IsSOAP() {
		version = m.Format()
	}
	if k.Response != nil {
		m.Response = *k.Response
	}
	if version.IsSOAP() {
		m.SetFault(version, fault)
		return nil
	}
	exception := xmltree.NewElement("", "Exception", "")
	if len(fault.Detail) == 0 {
		xmltree.SetText(exception, fault.Reason)
	}
	for _, node := range fault.Detail {
		xmltree.AppendChild(exception, node)
	}
	if !hasSoundEnvelope(m) {
		m.Headers.Del("Content-Encoding")
		m.Headers.Set("Content-Type", "application/xml")
		m.SetContent(message.Content{})
	}
	if m.Status == 0 && !m.IsTrue(message.Axis2, "FAULTS_AS_HTTP_200") {
		m.Status = http.StatusInternalServerError
	}
	return m.SetXML(exception)
}

func hasSoundEnvelope(m *message.Message) bool {
	if !m.Format().IsSOAP() {
		return false
	}
	_, err := m.Envelope()
	return err == nil
}

func (k *MakeFault) fault(m *message.Message) (message.Fault, error) {
	fault := message.Fault{Node: k.Node, Role: k.Role}
	code, _, err := k.Code.Text(m)
	if err != nil {
		return fault, err
	}
	if fault.Code.Local = code; strings.Contains(code, ":") {
		prefix, local, _ := strings.Cut(code, ":")
		fault.Code = message.QName{Prefix: prefix, Local: local, Space: k.Namespaces[prefix]}
	}
	if fault.Reason, _, err = k.Reason.Text(m); err != nil {
		return fault, err
	}
	for _, element := range k.DetailElements {
		fault.Detail = append(fault.Detail, xmltree.Clone(element))
	}
	if k.Detail == nil {
		return fault, nil
	}
	if e := k.Detail.Expr(); e != nil {
		if nodes, err := e.Nodes(m); err != nil || firstElement(nodes) != nil {
			fault.Detail = cloneAll(nodes)
			return fault, err
		}
	}
	detail, _, err := k.Detail.Text(m)
	if detail != "" {
		fault.Detail = append(fault.Detail, xmltree.NewText(detail))
	}
	return fault, err
}
