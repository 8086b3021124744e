package parser

import (
	"maps"
	"slices"
	"strings"

	"github.com/esb/esb/internal/spelling"
	"github.com/esb/esb/synapse/mediator"
)

// mediatorBuilder returns nil for an element that it reported, or that does nothing.
type mediatorBuilder func(*builder, *element) mediator.Mediator

// mediatorBuilders is the table of mediators, by element name.
func mediatorBuilders() map[string]mediatorBuilder {
	return map[string]mediatorBuilder{
		"aggregate":         (*builder).aggregate,
		"builder":           (*builder).messageBuilder,
		"cache":             (*builder).cache,
		"call":              (*builder).call,
		"call-template":     (*builder).callTemplate,
		"callout":           (*builder).callout,
		"class":             (*builder).class,
		"clone":             (*builder).clone,
		"conditionalRouter": (*builder).conditionalRouter,
		"dblookup":          (*builder).dbLookup,
		"dbreport":          (*builder).dbReport,
		"drop":              plain(mediator.Drop),
		"enqueue":           (*builder).enqueue,
		"enrich":            (*builder).enrich,
		"esb:deliver":       (*builder).deliver,
		"esb:received":      (*builder).received,
		"fastXSLT":          (*builder).xslt,
		"filter":            (*builder).filter,
		"foreach":           (*builder).forEach,
		"header":            (*builder).header,
		"http.delete":       (*builder).httpOperation,
		"http.get":          (*builder).httpOperation,
		"http.head":         (*builder).httpOperation,
		"http.options":      (*builder).httpOperation,
		"http.patch":        (*builder).httpOperation,
		"http.post":         (*builder).httpOperation,
		"http.put":          (*builder).httpOperation,
		"in":                (*builder).direction,
		"iterate":           (*builder).iterate,
		"jsontransform":     (*builder).jsonTransform,
		"log":               (*builder).log,
		"loopback":          plain(mediator.Loopback),
		"makefault":         (*builder).makeFault,
		"out":               (*builder).direction,
		"payloadFactory":    (*builder).payloadFactory,
		"property":          (*builder).property,
		"propertyGroup":     (*builder).propertyGroup,
		"respond":           plain(mediator.Respond),
		"rewrite":           (*builder).rewrite,
		"router":            (*builder).router,
		"scatter-gather":    (*builder).scatterGather,
		"script":            (*builder).script,
		"send":              (*builder).send,
		"sequence":          (*builder).nestedSequence,
		"store":             (*builder).store,
		"switch":            (*builder).switchMediator,
		"throttle":          (*builder).throttle,
		"throwError":        (*builder).throwError,
		"transaction":       (*builder).transaction,
		"validate":          (*builder).validate,
		"variable":          (*builder).variable,
		"xquery":            (*builder).xquery,
		"xslt":              (*builder).xslt,
	}
}

func plain(fn mediator.Func) mediatorBuilder {
	return func(*builder, *element) mediator.Mediator { return fn }
}

const useGo = "Java cannot run here; write it in Go and call it with <class>, as docs/embedding.md shows"

// unsupportedMediators says what to do instead of each mediator that we lack.
var unsupportedMediators = map[string]string{
	"bam":                "there is no BAM server; export traces and metrics with OpenTelemetry",
	"bean":               useGo,
	"command":            useGo,
	"dataServiceCall":    "data services are not available; use dblookup and dbreport",
	"datamapper":         "data mappings are not available; use xslt, payloadFactory or script",
	"ejb":                useGo,
	"entitlementService": "XACML is not available; call the decision point with <call> and test its answer",
	"event":              "WS-Eventing is not available; use <esb:deliver> or a broker",
	"eventPublisher":     "WS-Eventing is not available; use <esb:deliver> or a broker",
	"NTLM":               "NTLM is not available; use Basic or OAuth 2 on the endpoint",
	"oauthService":       "token validation is not built in; call the introspection endpoint with <call>",
	"pojoCommand":        useGo,
	"publishEvent":       "there is no analytics server; export traces and metrics with OpenTelemetry",
	"RMSequence":         "WS-ReliableMessaging is not available; use a message store or <esb:partner>",
	"rule":               "Drools is not available; use switch, filter or script",
	"smooks":             "Smooks is not available; use xslt or script",
	"spring":             useGo,
}

// mediator builds one element of a sequence.
func (b *builder) mediator(e *element) mediator.Mediator {
	if build := b.mediators[e.name]; build != nil {
		return build(b, e)
	}
	switch connector, _, isOperation := strings.Cut(e.name, "."); {
	case unsupportedMediators[e.name] != "":
		e.unsupported("<%s>: %s", e.name, unsupportedMediators[e.name])
	case isOperation:
		e.unsupported("<%s>: the %s connector is not built in; call its service through an endpoint", e.name, connector)
	default:
		e.invalid("<%s> is not a mediator%s", e.name, spelling.Suggest(e.name, slices.Collect(maps.Keys(b.mediators))))
		e.skip()
	}
	return nil
}
