package address

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// The namespaces of a WSDL's root.
const (
	WSDL11 = "http://schemas.xmlsoap.org/wsdl/"
	WSDL20 = "http://www.w3.org/ns/wsdl"
)

// portFormats gives the endpoint format that each kind of port address implies.
var portFormats = map[string]string{WSDL11 + "soap/": "soap11", WSDL11 + "soap12/": "soap12", WSDL11 + "http/": "rest"}

// Port is what a WSDL says about reaching a service.
type Port struct {
	*Fixed
	// Format is soap11, soap12, rest or get.
	Format string
}

// FindPort reads a port of a WSDL 1.1 document. An empty service or port name picks the first.
func FindPort(definitions *xmltree.Node, serviceName, portName string) (*Port, error) {
	if definitions == nil || definitions.NamespaceURI != WSDL11 || definitions.Data != "definitions" {
		return nil, errors.New("it is not a WSDL 1.1 document")
	}
	service, err := named(definitions, "service", serviceName)
	if err != nil {
		return nil, err
	}
	port, err := named(service, "port", portName)
	if err != nil {
		return nil, err
	}
	for e := range xmltree.Elements(port) {
		format, known := portFormats[e.NamespaceURI]
		if !known || e.Data != "address" {
			continue
		}
		location, _ := xmltree.Attr(e, "location")
		fixed, err := NewFixed(strings.TrimSpace(location))
		if err != nil {
			return nil, fmt.Errorf("the location %q is unusable: %w", Redact(location), err)
		}
		if format == "rest" && boundToGET(definitions, port) {
			format = "get"
		}
		return &Port{fixed, format}, nil
	}
	return nil, fmt.Errorf("the port %q has no SOAP or HTTP address", portName)
}

func named(parent *xmltree.Node, kind, name string) (*xmltree.Node, error) {
	name = name[strings.LastIndexAny(name, ":}")+1:]
	var names []string
	for e := range xmltree.Elements(parent) {
		if e.NamespaceURI != WSDL11 || e.Data != kind {
			continue
		}
		has, _ := xmltree.Attr(e, "name")
		if name == "" || has == name {
			return e, nil
		}
		names = append(names, has)
	}
	return nil, fmt.Errorf("it has no %s %q (it has: %s)", kind, name, cmp.Or(strings.Join(names, ", "), "none"))
}

func boundToGET(definitions, port *xmltree.Node) bool {
	name, _ := xmltree.Attr(port, "binding")
	binding, err := named(definitions, "binding", name)
	if err != nil {
		return false
	}
	http := xmltree.Child(binding, WSDL11+"http/", "binding")
	if http == nil {
		return false
	}
	verb, _ := xmltree.Attr(http, "verb")
	return strings.EqualFold(verb, "GET")
}

// RemoteWSDL is a port of a WSDL that has to be fetched first.
type RemoteWSDL struct {
	// Document is where the WSDL is.
	Document      *Fixed
	Service, Name string

	port atomic.Pointer[Port]
}

// Port is nil until Load or Adopt.
func (w *RemoteWSDL) Port() *Port { return w.port.Load() }

// Adopt starts from what an earlier fetch of the same WSDL found.
func (w *RemoteWSDL) Adopt(earlier *RemoteWSDL) {
	if w.Document.to == earlier.Document.to && w.Service == earlier.Service && w.Name == earlier.Name {
		w.port.Store(earlier.Port())
	}
}

// Load reads the fetched document.
func (w *RemoteWSDL) Load(document []byte) error {
	root, err := xmltree.Parse(document, xmltree.Options{})
	if err != nil {
		return err
	}
	port, err := FindPort(xmltree.FirstElement(root), w.Service, w.Name)
	if err != nil {
		return err
	}
	// Whoever serves the WSDL must not be able to point the engine at its own files or brokers.
	if !IsHTTP(port.to.Scheme) {
		return fmt.Errorf("the port's scheme is %s, and a fetched WSDL may name only http and https", port.to.Scheme)
	}
	w.port.Store(port)
	return nil
}

func (w *RemoteWSDL) Resolve(*message.Message, Allowed) (transport.Target, error) {
	if port := w.Port(); port != nil {
		return port.to, nil
	}
	return transport.Target{}, errorcodes.Errorf(errorcodes.NotReady, "The endpoint's WSDL has not been fetched yet")
}

// Origin calls the host fixed even while it is unknown, since no message has a say in it.
func (w *RemoteWSDL) Origin() (transport.Target, bool) {
	to, _ := w.Resolve(nil, nil)
	return to, true
}

func (w *RemoteWSDL) String() string { return w.Document.String() }
