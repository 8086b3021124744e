package service

import (
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"sync"

	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

const maxWSDLDocuments = 500

// WSDL is what a proxy publishes at ?wsdl: a contract, and the documents that it imports.
type WSDL struct {
	// Main is nil for a proxy that publishes none, which gets a contract that takes any message.
	Main *registry.Resource
	// Imports replaces the locations that the documents name.
	Imports map[string]*registry.Resource
	// KeepAddress leaves the ports' addresses as they are.
	KeepAddress bool

	mu        sync.Mutex
	documents []*xmltree.Node // Main's first; each import's location is its index
}

// Describe answers a GET for ?wsdl, or for a document that the WSDL imports. For any other request it returns nil.
func (p *Proxy) Describe(m *message.Message) (*message.Message, error) {
	query, isQuery := strings.CutPrefix(m.Postfix, "?")
	if m.Method != http.MethodGet || !isQuery {
		return nil, nil
	}
	key, value, _ := strings.Cut(query, "=")
	if !strings.EqualFold(key, "wsdl") && key != "xsd" {
		return nil, nil
	}
	documents, err := p.WSDL.load(p.Name)
	if err != nil {
		return nil, &errorcodes.Error{Status: http.StatusBadGateway, Message: "The service's WSDL cannot be read", Cause: err}
	}
	index, err := strconv.Atoi(value)
	if value == "" && key != "xsd" {
		index, err = 0, nil
	}
	if err != nil || index < 0 || index >= len(documents) {
		return nil, errorcodes.Refuse(http.StatusNotFound, "The service has no such document")
	}
	origin := &m.Exchange().Origin
	doc := xmltree.Clone(documents[index])
	p.WSDL.pointAt(doc, origin.Transport+"://"+origin.Host+p.Paths[0])

	reply := m.NewResponse()
	reply.Status = http.StatusOK
	reply.Headers.Add("Content-Type", "text/xml; charset=UTF-8")
	reply.SetContent(message.Bytes(xmltree.Append([]byte(`<?xml version="1.0" encoding="UTF-8"?>`+"\n"), doc)))
	return reply, nil
}

// Check reads the documents now, so that one that is missing is known before a client asks.
func (w *WSDL) Check() error {
	_, err := w.load("")
	return err
}

func (w *WSDL) load(service string) ([]*xmltree.Node, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.documents != nil {
		return w.documents, nil
	}
	main := w.Main
	if main == nil {
		name := string(xmltree.AppendEscaped(nil, service))
		main = registry.Inline(strings.ReplaceAll(anyMessageWSDL, "NAME", name), &registry.Resource{})
	}
	var documents []*xmltree.Node
	queue, indexes := []*registry.Resource{main}, map[string]int{}
	for i := 0; i < len(queue); i++ {
		doc, err := queue[i].XML()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", queue[i].Name, err)
		}
		root := xmltree.Clone(xmltree.FirstElement(doc))
		documents = append(documents, root)
		for n := root; n != nil; n = xmltree.Next(n, root) {
			attr, location := importOf(n)
			imported, err := w.resolve(queue[i], location)
			if err != nil {
				return nil, err
			}
			if imported == nil {
				continue
			}
			if indexes[imported.Name] == 0 {
				indexes[imported.Name], queue = len(queue), append(queue, imported)
			}
			xmltree.SetAttr(n, attr, "?xsd="+strconv.Itoa(indexes[imported.Name]))
		}
		if len(queue) > maxWSDLDocuments {
			return nil, errors.New("the WSDL imports too many documents")
		}
	}
	w.documents = documents
	return documents, nil
}

// resolve returns nil for no location, and for a public one that clients can fetch themselves.
func (w *WSDL) resolve(from *registry.Resource, location string) (*registry.Resource, error) {
	if mapped := w.Imports[location]; mapped != nil || location == "" {
		return mapped, nil
	}
	imported, err := from.Relative(location)
	if err != nil && strings.Contains(location, "://") {
		return nil, nil
	}
	return imported, err
}

func importOf(n *xmltree.Node) (attr, location string) {
	if n.Type == xmltree.ElementNode && (n.Data == "import" || n.Data == "include" || n.Data == "redefine") {
		for _, attr := range []string{"schemaLocation", "location"} {
			if location, ok := xmltree.Attr(n, attr); ok {
				return attr, location
			}
		}
	}
	return "", ""
}

func (w *WSDL) pointAt(root *xmltree.Node, address string) {
	for n := root; n != nil; n = xmltree.Next(n, root) {
		if attr, location := importOf(n); strings.HasPrefix(location, "?") {
			xmltree.SetAttr(n, attr, address+location)
		}
		if n.Type != xmltree.ElementNode || n == root || w.KeepAddress {
			continue
		}
		switch n.Parent.Data + "/" + n.Data {
		case "port/address":
			xmltree.SetAttr(n, "location", address)
		case "service/endpoint": // WSDL 2.0
			xmltree.SetAttr(n, "address", address)
		}
	}
}

const anyMessageWSDL = `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/"
    xmlns:tns="http://ws.apache.org/axis2" targetNamespace="http://ws.apache.org/axis2">
  <message name="mediateRequest"/>
  <message name="mediateResponse"/>
  <portType name="NAMEPortType">
    <operation name="mediate"><input message="tns:mediateRequest"/><output message="tns:mediateResponse"/></operation>
  </portType>
  <binding name="NAMESoap11Binding" type="tns:NAMEPortType">
    <soap:binding transport="http://schemas.xmlsoap.org/soap/http" style="document"/>
    <operation name="mediate">
      <soap:operation soapAction="urn:mediate"/>
      <input><soap:body use="literal"/></input>
      <output><soap:body use="literal"/></output>
    </operation>
  </binding>
  <service name="NAME">
    <port name="NAMEHttpSoap11Endpoint" binding="tns:NAMESoap11Binding"><soap:address location=""/></port>
  </service>
</definitions>`
