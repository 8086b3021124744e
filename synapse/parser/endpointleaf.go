package parser

import (
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/esb/esb/internal/address"
	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/httpauth"
	"github.com/esb/esb/internal/spelling"
	"github.com/esb/esb/internal/xmlns"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/errorcodes"
)

// senderSchemes is the table of schemes that an address may have. Each may check the rest of a fixed address.
func senderSchemes() map[string]func(e *element, uri string) {
	return map[string]func(*element, string){
		"http":     nil,
		"https":    nil,
		"local":    nil,
		"jms":      remoteAddress("jms"),
		"mailto":   remoteAddress("mailto"),
		"rabbitmq": remoteAddress("rabbitmq"),
		"vfs":      remoteAddress("vfs"),
	}
}

func (b *builder) addressLeaf(_, e *element) endpoint.Node {
	leaf := &endpoint.Leaf{Type: "address", Address: address.To{}}
	if uri := e.field("uri"); uri.text != "" {
		setAddress(leaf, uri, address.Parse)
	} else if e.has("uri") {
		uri.required()
	} else {
		e.advice(`<address> has no "uri", so it sends to the message's To, as <default> does`)
	}
	return b.leaf(e, leaf)
}

func (b *builder) defaultLeaf(_, e *element) endpoint.Node {
	return b.leaf(e, &endpoint.Leaf{Type: "default", Address: address.To{}})
}

func (b *builder) httpLeaf(_, e *element) endpoint.Node {
	leaf := &endpoint.Leaf{Type: "http"}
	setAddress(leaf, e.field("uri-template").required(), address.ParseTemplate)
	leaf.Method = e.field("method").resolved().lenientChoice(http.MethodGet, http.MethodPost, http.MethodPut,
		http.MethodDelete, http.MethodHead, http.MethodPatch, http.MethodOptions)
	if e.field("version").choice("1.1", "1.1", "2.0") == "2.0" {
		e.unsupported(`HTTP/2 to a backend is not available; remove version="2.0" to use HTTP/1.1`)
	}
	return b.leaf(e, leaf)
}

// lenientChoice is choice for a setting in which Synapse passes over what it does not know. The default is "".
func (f field) lenientChoice(values ...string) string {
	i := slices.IndexFunc(values, func(value string) bool { return strings.EqualFold(value, f.text) })
	if i >= 0 {
		return values[i]
	}
	if f.text != "" {
		f.at.ignored("%s=%q has no effect: it is none of %s%s", f.name, f.text, strings.Join(values, ", "), spelling.Suggest(f.text, values))
	}
	return ""
}

// setAddress gives a leaf an address even where the config's is wrong.
func setAddress(leaf *endpoint.Leaf, uri field, parse func(string) (address.Address, error)) {
	leaf.Address = address.To{}
	if uri = uri.withSettings(); uri.text == "" || uri.at.lacksSetting {
		return
	}
	parsed, err := parse(uri.text)
	if err != nil {
		uri.at.invalid("%s %q cannot be used: %v", uri.name, address.Redact(uri.text), err)
		return
	}
	leaf.Address = parsed
	checkScheme(uri.at, parsed)
	if user, password, ok := address.Credentials(uri.text); ok && !strings.Contains(user+password, "{") {
		leaf.Authenticator = &httpauth.Basic{Username: expr.Literal(user), Password: expr.Literal(password)}
	}
}

func checkScheme(e *element, a address.Address) {
	origin, fixed := a.Origin()
	if !fixed {
		return
	}
	check, known := senderSchemes()[origin.Scheme]
	if !known {
		e.unsupported("the %s transport is not available; send over HTTP, or to a bridge that speaks it", origin.Scheme)
	} else if _, whole := a.(*address.Fixed); whole && check != nil {
		check(e, origin.URI)
	}
}

func (b *builder) wsdlLeaf(_, e *element) endpoint.Node {
	leaf := &endpoint.Leaf{Type: "wsdl", Address: address.To{}}
	service, name := e.field("service").resolved().text, e.field("port").resolved().text
	uri := e.field("uri").withSettings()
	var definitions *xmltree.Node
	switch to, err := address.Split(uri.text); {
	case e.lacksSetting:
	case address.IsHTTP(to.Scheme) && err != nil:
		e.invalid("uri %q cannot be used: %v", address.Redact(uri.text), err)
	case address.IsHTTP(to.Scheme):
		document, _ := address.NewFixed(uri.text)
		leaf.Address = &address.RemoteWSDL{Document: document, Service: service, Name: name}
		if b.options.Offline {
			e.unresolved("%s was not fetched", document)
		}
	case uri.text != "":
		definitions = b.wsdlFile(e, uri.text)
	default:
		definitions = inlineWSDL(e)
	}
	format := ""
	if definitions != nil && definitions.NamespaceURI == address.WSDL20 {
		e.unsupported("WSDL 2.0 is not available; use the service's WSDL 1.1, or an <address>")
	} else if definitions != nil {
		if port, err := address.FindPort(definitions, service, name); err != nil {
			e.invalid("the WSDL cannot be used: %v", err)
		} else {
			leaf.Address, format = port.Fixed, port.Format
			checkScheme(e, port.Fixed)
		}
	}
	b.leaf(e, leaf)
	leaf.Format = format
	return leaf
}

func (b *builder) wsdlFile(e *element, ref string) *xmltree.Node {
	file := b.project.Registry.Lookup(ref)
	if file == nil || file.Remote {
		file = b.file(e, ref)
	}
	if file == nil {
		return nil
	}
	document, err := file.XML()
	if err != nil {
		e.syntax("%s: %v", file.Name, err)
		return nil
	}
	return xmltree.FirstElement(document)
}

func inlineWSDL(e *element) *xmltree.Node {
	for _, kid := range e.elements() {
		if kid.name == "definitions" || kid.node.NamespaceURI == address.WSDL20 {
			kid.skip()
			return kid.node
		}
	}
	e.invalid(`<wsdl> needs the attribute "uri", or the WSDL inside it`)
	return nil
}

// leaf reads the settings that every kind of leaf has.
func (b *builder) leaf(e *element, leaf *endpoint.Leaf) endpoint.Node {
	leaf.Output = output(e)
	if security := e.child("enableSec"); security != nil {
		security.unsupported("WS-Security is not available; use HTTPS, with <authentication> or a client certificate")
	}
	timeout(e, leaf)
	leaf.Suspension = suspension(e)
	retry := e.child("retryConfig")
	leaf.NoResendOn, leaf.ResendOnlyOn = retry.childField("disabledErrorCodes").errorCodes(), retry.childField("enabledErrorCodes").errorCodes()
	if authentication := e.child("authentication"); authentication != nil {
		leaf.Authenticator = authenticator(authentication)
	}
	if origin, fixed := leaf.Address.Origin(); leaf.Authenticator != nil && fixed && origin.Scheme != "" && !address.IsHTTP(origin.Scheme) {
		e.invalid("<authentication> is for http and https addresses")
	}
	resiliencePolicies(e, leaf)
	return leaf
}

func output(e *element) endpoint.Output {
	o := endpoint.Output{
		Format:   e.field("format").lenientChoice("soap11", "soap12", "pox", "get", "rest"),
		Optimize: e.field("optimize").lenientChoice("mtom", "swa"),
		Encoding: e.attr("encoding"),
	}
	if _, err := xmltree.Encode(nil, o.Encoding); err != nil {
		e.invalid("encoding: %v", err)
	}
	if addressing := e.child("enableAddressing"); addressing != nil {
		o.Addressing = xmlns.AddressingFinal
		if addressing.field("version").choice("final", "final", "submission") == "submission" {
			o.Addressing = xmlns.AddressingSubmission
		}
		if addressing.field("separateListener").boolean(false) {
			addressing.unsupported("a reply on a separate connection is not available; remove separateListener to get it on the request's own")
		}
	}
	return o
}

func timeout(e *element, leaf *endpoint.Leaf) {
	t := e.child("timeout")
	if duration := t.childField("duration").resolved(); strings.Contains(duration.text, "{") {
		value := duration.value()
		leaf.TimeoutFrom = &value
	} else {
		leaf.Timeout = max(duration.milliseconds(0), 0)
	}
	for _, name := range []string{"action", "responseAction"} {
		if action := t.childField(name).resolved(); action.text != "" {
			leaf.Discard = action.choice("fault", "fault", "discard", "none", "never") == "discard"
		}
	}
	if connect := e.child("esb:connectTimeout"); connect != nil {
		leaf.ConnectTimeout = field{connect.field("duration").or(connect.text()), "connectTimeout", connect}.required().positiveDuration(0)
	}
}

func suspension(e *element) endpoint.Suspension {
	s := endpoint.DefaultSuspension()
	mark, suspend := e.child("markForSuspension"), e.child("suspendOnFailure")
	s.TimeoutCodes = mark.childField("errorCodes").errorCodes()
	s.Retries = max(mark.childField("retriesBeforeSuspension").resolved().integer(0, -1, math.MaxInt32), 0)
	s.RetryDelay = max(mark.childField("retryDelay").milliseconds(0), 0)

	if old := e.childField("suspendDurationOnFailure").resolved(); old.text != "-1" {
		s.Initial = old.duration(s.Initial, time.Second)
	}
	s.SuspendCodes = suspend.childField("errorCodes").errorCodes()
	s.Initial = suspend.childField("initialDuration").milliseconds(s.Initial)
	// Editors write -1 for "not set" in these two as well.
	if factor := suspend.childField("progressionFactor").resolved().number(1, -1); factor >= 0 {
		s.Factor = factor
	}
	if maximum := suspend.childField("maximumDuration").milliseconds(-1); maximum >= 0 && maximum < math.MaxInt64-time.Millisecond {
		s.Maximum = maximum
	}
	if slices.Equal(s.SuspendCodes, []errorcodes.Code{-1}) && len(s.TimeoutCodes) == 0 && s.Initial != 0 && s.Maximum != 0 {
		suspend.advice("timeouts and closed connections still suspend this endpoint; to stop that, give <markForSuspension> the errorCodes -1 too")
	}
	return s
}

// milliseconds is one of Synapse's durations, which may be -1.
func (f field) milliseconds(fallback time.Duration) time.Duration {
	if f = f.resolved(); f.text == "-1" {
		return -1
	}
	return f.duration(fallback, time.Millisecond)
}

func (f field) errorCodes() (codes []errorcodes.Code) {
	for _, text := range f.resolved().list() {
		n, err := strconv.Atoi(text)
		code := errorcodes.Code(n)
		switch {
		case err != nil:
			f.wrong("error codes with commas between them")
			return nil
		case n >= 100 && n < 600:
			f.at.advice("%d is an HTTP status, and any response is a success here; to act on it, use <esb:busySignal>", n)
		case n != -1 && !code.Known():
			f.at.advice("the error code %d never occurs", n)
		}
		codes = append(codes, code)
	}
	return codes
}
