package parser

import (
	"math"
	"strings"

	"github.com/esb/esb/internal/service"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/mediator"
)

// listenerBuilder makes a listener from the <parameter> children of a proxy, or of an inbound endpoint's
// <parameters>. The name is the service's.
type listenerBuilder func(b *builder, parameters *element, name string) transport.Listener

// listenerBuilders is the table of proxy transports and inbound protocols, other than HTTP.
func listenerBuilders() map[string]listenerBuilder {
	return map[string]listenerBuilder{
		"file":     remoteListener("vfs"),
		"jms":      remoteListener("jms"),
		"rabbitmq": remoteListener("rabbitmq"),
		"tcp":      (*builder).tcpListener,
		"udp":      (*builder).udpListener,
		"vfs":      remoteListener("vfs"),
	}
}

const otherTransports = "bridge it to HTTP, a broker or files outside the engine"

func (b *builder) proxyListener(e *element, p *service.Proxy, scheme string) {
	if scheme == "http" || scheme == "https" || scheme == "local" {
		return
	}
	build := listenerBuilders()[scheme]
	if build == nil {
		e.unsupported("the %s transport is not available; %s", scheme, otherTransports)
		return
	}
	b.addSource(&service.Source{
		Name: "proxy " + p.Name + " on " + scheme, Proxy: p.Name, Listener: build(b, e, p.Name), Settings: settingsOf(e),
	})
}

func (b *builder) addSource(s *service.Source) { b.config.Sources = append(b.config.Sources, s) }

// settingsOf sums up the parameters that a listener was built from.
func settingsOf(parameters *element) string {
	var settings strings.Builder
	for _, p := range parameters.elements() {
		if p.name == "parameter" && p.taken {
			settings.WriteString(xmltree.String(p.node) + parameters.parameter(p.attr("name")).text)
		}
	}
	return settings.String()
}

func inboundName(name string) string { return service.SourceName(service.TypeInbound, name) }

func (b *builder) inboundEndpoint(e *element) {
	name, protocol := e.required("name"), strings.ToLower(e.field("protocol").resolved().text)
	s := &service.Source{Name: inboundName(name)}
	if in := b.sequenceByKey(e.field("sequence")); in != nil {
		s.Service = &mediator.Service{In: in, Fault: b.sequenceByKey(e.field("onError"))}
	} else {
		e.has("onError")
	}
	parameters := e.child("parameters")
	if parameters == nil {
		parameters = e
	}
	switch build := listenerBuilders()[protocol]; {
	case protocol == "http" || protocol == "https":
		b.httpInbound(parameters, s, protocol == "https")
	case build != nil:
		e.field("sequence").required()
		s.Listener = build(b, parameters, name)
	case e.attr("class") != "":
		e.unsupported("the inbound class %s is Java, which cannot run; %s", e.attr("class"), otherTransports)
	case protocol == "":
		e.required("protocol")
	default:
		e.unsupported("the %s protocol is not available; %s", protocol, otherTransports)
	}
	s.Settings = protocol + settingsOf(parameters)
	s.Stopped = e.field("suspend").resolved().boolean(false)
	if b.declare(e, "inbound endpoint", name) {
		b.addSource(s)
	}
}

func (b *builder) httpInbound(parameters *element, s *service.Source, secure bool) {
	port := parameters.parameter("inbound.http.port").required()
	if number := port.integer(0, 1, math.MaxUint16); number != 0 && b.declare(port.at, "listener on port", port.text) && b.options.HTTPListener != nil {
		s.Listener = b.options.HTTPListener(number, secure)
	}
	if store := parameters.parameterElement("keystore"); store != nil && secure {
		store.advice("Java key stores are not read: this port uses the certificate of --tls-cert and --tls-key")
		store.skip()
	}
	if verify := parameters.parameter("SSLVerifyClient"); strings.EqualFold(verify.text, "require") && secure {
		verify.at.unsupported("client certificates cannot be required for one port; remove this and use --tls-client-ca for all")
	}
	// As in Synapse, the port reaches proxies and APIs only if the config says so.
	everything := parameters.parameter("api.dispatching.enabled").boolean(false) || s.Service == nil
	if filter := parameters.parameter("dispatch.filter.pattern"); filter.text != "" {
		pattern := filter.regex()
		s.Admits = func(path string) bool {
			matches, err := pattern.Matches(path)
			return matches && err == nil
		}
	} else if everything {
		s.Admits = func(string) bool { return true }
	}
}
