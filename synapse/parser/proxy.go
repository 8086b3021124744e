package parser

import (
	"net/url"
	"slices"
	"strings"

	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/service"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/mediator"
)

func (b *builder) proxy(e *element) {
	name := e.required("name")
	p := &service.Proxy{
		Name: name, Paths: []string{"/services/" + url.PathEscape(name)},
		Transports: e.field("transports").resolved().list(), Stopped: !e.field("startOnLoad").boolean(true),
		WSDL: b.publishWSDL(e), NoREST: e.parameter("disableREST").boolean(false),
		NoSOAP11: e.parameter("disableSOAP11").boolean(false), NoSOAP12: e.parameter("disableSOAP12").boolean(false),
	}
	if path := e.parameter("ServiceURI").text; path != "" {
		p.Paths = append(p.Paths, "/"+strings.Trim(path, "/"))
	}
	if len(p.Transports) == 0 || slices.Contains(p.Transports, "all") {
		p.Transports = []string{"http", "https", "local"}
	}
	for _, scheme := range p.Transports {
		b.proxyListener(e, p, scheme)
	}
	for _, security := range slices.Concat(e.children("enableSec"), e.children("policy"), e.children("enableRM")) {
		security.unsupported("<%s>: WS-Security and WS-Policy are not available; use TLS with client certificates", security.name)
	}
	if target := e.requiredChild("target"); target != nil {
		p.Service = b.proxyTarget(target)
		p.In = withWrapper(e, p.In)
	}
	if b.declare(e, "proxy", name) {
		b.config.Proxies = append(b.config.Proxies, p)
	}
}

func (b *builder) proxyTarget(target *element) mediator.Service {
	s := b.serviceSequences(target)
	var to endpoint.Endpoint
	if key := target.attr("endpoint"); key != "" {
		to = b.endpointByKey(target, key)
	} else if inline := target.child("endpoint"); inline != nil {
		to = b.endpoint(inline)
	} else {
		if s.In == nil {
			target.invalid("<target> needs an inSequence or an endpoint")
		}
		return s
	}
	in := &mediator.Sequence{}
	if s.In != nil {
		in.Steps = append(in.Steps, s.In)
	}
	in.Steps = append(in.Steps, &mediator.Send{Endpoint: to})
	s.In = in
	return s
}

// serviceSequences builds the in, out and fault sequences of a proxy's target or an API's resource.
func (b *builder) serviceSequences(e *element) mediator.Service {
	return mediator.Service{
		In: b.sequenceOf(e, "inSequence"), Out: b.sequenceOf(e, "outSequence"), Fault: b.sequenceOf(e, "faultSequence"),
	}
}

func (b *builder) publishWSDL(proxy *element) *service.WSDL {
	original := proxy.parameter("useOriginalwsdl").boolean(false)
	w := &service.WSDL{
		KeepAddress: original && !proxy.parameter("modifyUserWSDLPortAddress").boolean(true),
		Imports:     map[string]*registry.Resource{},
	}
	e := proxy.child("publishWSDL")
	if e == nil {
		return w
	}
	e.has("preservePolicy") // the document is always published whole
	for _, r := range e.children("resource") {
		w.Imports[r.required("location")] = b.resource(r, r.required("key"))
	}
	uri, key := e.field("uri").resolved().text, e.attr("key")
	switch inline := e.inline(); {
	case uri != "":
		w.Main = b.locate(e, uri)
	case key != "":
		if w.Main = b.project.Registry.Lookup(key); w.Main == nil {
			b.resource(e, key)
		}
	case len(inline) > 0:
		w.Main = registry.InlineXML(inline[0], e.file)
	case e.attr("endpoint") != "":
		b.later(func() { w.Main = b.endpointWSDL(e, e.attr("endpoint")) })
	default:
		e.invalid(`<publishWSDL> needs "uri", "key", "endpoint" or a WSDL inside it`)
	}
	if w.Main != nil && !w.Main.Remote {
		if err := w.Check(); err != nil {
			e.unresolved("?wsdl will fail: %v", err)
		}
	}
	return w
}

// endpointWSDL finds the WSDL of a named endpoint: its own if it is a WSDL endpoint, else its address with ?wsdl.
func (b *builder) endpointWSDL(e *element, name string) *registry.Resource {
	if named := b.names[[2]string{"endpoint", name}]; named != nil {
		for _, leaf := range named.elements() {
			switch uri := leaf.field("uri").resolved().text; {
			case leaf.name == "wsdl" && uri != "":
				return b.locate(e, uri)
			case leaf.name == "address" && uri != "":
				return b.locate(e, uri+"?wsdl")
			}
		}
	}
	e.unresolved("there is no address or WSDL endpoint named %q", name)
	return nil
}
