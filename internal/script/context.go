package script

import (
	"encoding/json"
	"log/slog"
	"slices"
	"strings"

	"github.com/dop251/goja"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// contextMethod returns a method of mc, or nil.
func contextMethod(r *run, name string) method {
	for _, group := range []func(string) method{r.propertyMethod, r.payloadMethod, r.addressMethod, r.stateMethod} {
		if m := group(name); m != nil {
			return m
		}
	}
	return nil
}

var scopes = map[string]message.Scope{
	"": message.Default, "default": message.Default, "axis2": message.Axis2,
	"transport": message.Transport, "operation": message.Operation,
}

func (r *run) scope(name string) message.Scope {
	scope, ok := scopes[name]
	if !ok {
		panic(r.vm.NewTypeError("there is no scope %q", name))
	}
	return scope
}

func (r *run) propertyMethod(name string) method {
	switch name {
	case "getProperty":
		return func(a args) any { return r.m.Property(r.scope(a.text(1)), a.text(0)) }
	case "setProperty":
		return func(a args) any { return r.store(r.scope(a.text(2)), a.text(0), a.Argument(1)) }
	case "removeProperty":
		return func(a args) any { return r.void(r.m.SetProperty(r.scope(a.text(1)), a.text(0), nil)) }
	case "getPropertyKeySet":
		return func(args) any { return r.keySet(message.Default) }
	case "getVariable":
		return func(a args) any { return r.m.Property(message.Variables, a.text(0)) }
	case "setVariable":
		return func(a args) any { return r.store(message.Variables, a.text(0), a.Argument(1)) }
	case "getVariableKeySet":
		return func(args) any { return r.keySet(message.Variables) }
	case "getEntry":
		return entryMethod(r.Env.Entry)
	case "getLocalEntry":
		return entryMethod(r.Env.LocalEntry)
	case "getServiceLog":
		return func(args) any { return r.object("the log", logMethod) }
	}
	return nil
}

// void is the result of a method that has none.
func (r *run) void(err error) any {
	r.check(err)
	return goja.Undefined()
}

// store ignores null, as Synapse does.
func (r *run) store(scope message.Scope, name string, v goja.Value) any {
	value := r.fromJS(v)
	if scope == message.Transport {
		value = expr.Stringify(value)
	} else if value == nil {
		return goja.Undefined()
	}
	return r.void(r.m.SetProperty(scope, name, value))
}

// keySet is a list of names. Removing one from it removes the property, which is how Synapse's scripts do that.
func (r *run) keySet(scope message.Scope) goja.Value {
	names := r.m.PropertyNames(scope)
	list := listOf(r, names, itself).ToObject(r.vm)
	for name, m := range map[string]method{
		"contains": func(a args) any { return slices.Contains(names, a.text(0)) },
		"remove":   func(a args) any { return r.void(r.m.SetProperty(scope, a.text(0), nil)) },
	} {
		r.check(list.DefineDataProperty(name, r.native(m), goja.FLAG_TRUE, goja.FLAG_TRUE, goja.FLAG_FALSE))
	}
	return list
}

func entryMethod(lookup func(string) (any, bool)) method {
	return func(a args) any {
		if lookup == nil {
			return nil
		}
		value, _ := lookup(a.text(0))
		if text, ok := value.(string); ok {
			return expr.Trusted(text)
		}
		return value
	}
}

func (r *run) payloadMethod(name string) method {
	switch name {
	case "getPayloadJSON":
		return r.getPayloadJSON
	case "setPayloadJSON":
		return r.setPayloadJSON
	case "getPayloadText":
		return func(args) any {
			if r.m.IsJSON() {
				return message.Markup(r.bodyAsJSON())
			}
			return message.Markup(xmltree.String(r.envelope()))
		}
	case "getJsonText":
		return func(args) any {
			if r.jsonText != nil {
				return r.jsonText
			}
			return message.Markup(r.bodyAsJSON())
		}
	case "setJsonText":
		return func(a args) any { r.jsonText = a.Argument(len(a.Arguments) - min(1, len(a.Arguments))); return true }
	case "getPayloadXML":
		return func(args) any { return r.copyOf(xmltree.FirstElement(message.SOAPBody(r.envelope()))) }
	case "getEnvelopeXML", "getEnvelope":
		return func(args) any { return r.copyOf(r.envelope()) }
	case "setPayloadXML", "setEnvelope":
		return r.setPayloadXML
	case "addHeader":
		return r.addHeader
	case "parseXml":
		return func(a args) any { return r.xml(r.parseXML(a.text(0))) }
	case "getXpathResult":
		return func(a args) any { return r.xpath(a.text(0)) }
	}
	return nil
}

func (r *run) envelope() *xmltree.Node {
	envelope, err := r.m.Envelope()
	r.check(err)
	return envelope
}

func (r *run) bodyAsJSON() string {
	text, err := r.m.JSONText()
	r.check(err)
	return string(text)
}

func (r *run) getPayloadJSON(args) any {
	if r.payloadJSON == nil {
		v, err := r.m.JSON()
		r.check(err)
		r.payloadJSON = r.fromTree(v)
	}
	return r.payloadJSON
}

// setPayloadJSON takes a value, or a string that is JSON already.
func (r *run) setPayloadJSON(a args) any {
	if v := a.Argument(0); goja.IsString(v) && json.Valid([]byte(v.String())) {
		r.m.SetJSON([]byte(v.String()))
	} else {
		r.m.SetJSON([]byte(r.toJSON(v)))
	}
	return r.payloadChanged()
}

// setPayloadXML keeps the message's format, as Synapse does, so a JSON message goes out as JSON.
func (r *run) setPayloadXML(a args) any {
	element := xmltree.Clone(r.element(a.Argument(0)))
	if !r.m.IsJSON() || message.IsEnvelope(element) {
		r.check(r.m.SetXML(element))
		return r.payloadChanged()
	}
	envelope := message.NewEnvelope(message.POX)
	xmltree.AppendChild(message.SOAPBody(envelope), element)
	r.m.SetEnvelope(envelope)
	return r.payloadChanged()
}

func (r *run) payloadChanged() any {
	r.payloadJSON = nil
	return r.void(r.m.SetProperty(message.Axis2, "NO_ENTITY_BODY", nil))
}

func (r *run) addHeader(a args) any {
	block := xmltree.Clone(r.element(a.Argument(1)))
	envelope, err := r.m.EditEnvelope()
	r.check(err)
	value := "0"
	if a.Argument(0).ToBoolean() {
		value = "1"
	}
	xmltree.SetAttrNS(block, envelope.Prefix, "mustUnderstand", envelope.NamespaceURI, value)
	xmltree.AppendChild(message.SOAPHeader(envelope, true), block)
	return goja.Undefined()
}

var addresses = map[string]string{
	"To": "To", "From": "From", "FaultTo": "FaultTo", "ReplyTo": "ReplyTo", "RelatesTo": "RelatesTo",
	"MessageID": "MessageID", "WSAMessageID": "MessageID", "WSAAction": "Action", "SoapAction": "Action",
}

func (r *run) addressMethod(name string) method {
	if address := addresses[strings.TrimPrefix(name, "set")]; address != "" && name[:1] == "s" {
		return func(a args) any { r.m.SetAddress(address, a.text(0)); return goja.Undefined() }
	}
	address := addresses[strings.TrimPrefix(name, "get")]
	if address == "" || name[:1] != "g" {
		return nil
	}
	return func(args) any {
		value := r.m.Address(address)
		text := func(args) any { return value }
		switch {
		case value == "":
			return nil
		case address == "MessageID" || address == "Action":
			return value
		}
		return r.objectOf(address, map[string]method{"getAddress": text, "getValue": text, "toString": text})
	}
}

// switches are the axis2 properties behind mc's is and set methods.
var switches = map[string]string{"DoingMTOM": "enableMTOM", "DoingSWA": "enableSwA"}

func (r *run) stateMethod(name string) method {
	m := r.m
	switch name {
	case "isResponse":
		return func(args) any { return m.Response || m.IsTrue(message.Default, "RESPONSE") }
	case "setResponse":
		return func(a args) any { m.Response = a.Argument(0).ToBoolean(); return goja.Undefined() }
	case "isFaultResponse":
		return func(args) any { return m.IsFault() || m.IsTrue(message.Axis2, "FAULT_MESSAGE") }
	case "setFaultResponse":
		return func(a args) any { return r.store(message.Axis2, "FAULT_MESSAGE", a.Argument(0)) }
	case "isSOAP11":
		return func(args) any { return m.Format() != message.SOAP12 }
	case "isDoingPOX":
		return func(args) any { return !m.Format().IsSOAP() }
	case "setDoingPOX":
		return func(a args) any {
			switch pox := a.Argument(0).ToBoolean(); {
			case pox && m.Format().IsSOAP():
				r.check(m.ConvertTo(message.POX))
			case !pox && !m.Format().IsSOAP():
				r.check(m.ConvertTo(message.SOAP11))
			}
			return goja.Undefined()
		}
	case "isDoingGET":
		return func(args) any { return m.Method == "GET" }
	case "setDoingGET":
		return func(a args) any {
			if a.Argument(0).ToBoolean() {
				m.Method = "GET"
			} else if m.Method == "GET" {
				m.Method = "POST"
			}
			return goja.Undefined()
		}
	case "isDoingMTOM", "isDoingSWA":
		return func(args) any { return m.IsTrue(message.Axis2, switches[name[len("is"):]]) }
	case "setDoingMTOM", "setDoingSWA":
		return func(a args) any { return r.store(message.Axis2, switches[name[len("set"):]], a.Argument(0)) }
	}
	return nil
}

var logLevels = map[string]slog.Level{
	"trace": slog.LevelDebug, "debug": slog.LevelDebug, "info": slog.LevelInfo, "log": slog.LevelInfo,
	"print": slog.LevelInfo, "println": slog.LevelInfo, "warn": slog.LevelWarn, "error": slog.LevelError, "fatal": slog.LevelError,
}

// logMethod serves the service log, console and System.out.
func logMethod(r *run, name string) method {
	if level, ok := logLevels[strings.ToLower(strings.TrimSuffix(strings.TrimPrefix(name, "is"), "Enabled"))]; !ok {
		return nil
	} else if strings.HasPrefix(name, "is") {
		return func(args) any { return r.Logger.Enabled(r.m.Context(), level) }
	}
	return func(a args) any {
		words := make([]string, len(a.Arguments))
		for i, v := range a.Arguments {
			words[i] = v.String()
		}
		r.Logger.Log(r.m.Context(), logLevels[name], strings.Join(words, " "), "message_id", r.m.ID())
		return goja.Undefined()
	}
}
