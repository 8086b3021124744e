package trace

import (
	"cmp"
	"context"
	"net"
	"slices"
	"strconv"
	"strings"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	otel "go.opentelemetry.io/otel/trace"

	"github.com/esb/esb/internal/address"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/message"
)

// Attributes follow OpenTelemetry's semantic conventions where it has one.
const (
	endpointKey attribute.Key = "esb.endpoint"
	methodKey   attribute.Key = "http.request.method"
	schemeKey   attribute.Key = "url.scheme"
)

var propagator propagation.TraceContext

// carrier lets the propagator read and write a message's headers.
type carrier struct{ *message.Headers }

func (c carrier) Keys() (names []string) {
	for _, h := range *c.Headers {
		names = append(names, h.Name)
	}
	return names
}

func (t *Trace) startSpan(ctx context.Context, m *message.Message) context.Context {
	r, origin := &t.record, &m.Exchange().Origin
	kind, attributes := otel.SpanKindConsumer, []attribute.KeyValue{
		attribute.String("esb.service", r.Service), attribute.String("esb.service.type", r.ServiceType),
		attribute.String("esb.message.id", r.MessageID),
	}
	if address.IsHTTP(origin.Transport) || origin.Transport == "local" {
		path, _, _ := strings.Cut(r.Target, "?")
		kind, attributes = otel.SpanKindServer, append(attributes, methodKey.String(r.Method), schemeKey.String(origin.Transport),
			attribute.String("url.path", path), attribute.String("client.address", bounded(origin.RemoteAddr, maxText)))
	}
	ctx, t.span = t.tracer.Spans.Start(ctx, r.ServiceType+" "+r.Service, otel.WithSpanKind(kind), otel.WithAttributes(attributes...))
	// A message that is stored takes its headers along, so that its delivery joins this trace.
	propagator.Inject(ctx, carrier{&m.Headers})
	return ctx
}

// startAttemptSpan gives the message a copy of its headers, with the span's context in them.
func (t *Trace) startAttemptSpan(endpoint string, number int, m *message.Message, to transport.Target) otel.Span {
	attributes := []attribute.KeyValue{endpointKey.String(endpoint), attribute.Int("esb.attempt", number), schemeKey.String(to.Scheme)}
	if host, port, err := net.SplitHostPort(address.HostPort(to)); err == nil {
		number, _ := strconv.Atoi(port) // an address with any other port is not sent to
		attributes = append(attributes, attribute.String("server.address", bounded(host, maxText)), attribute.Int("server.port", number))
	}
	kind := otel.SpanKindProducer
	if address.IsHTTP(to.Scheme) || to.Scheme == "local" {
		kind, attributes = otel.SpanKindClient, append(attributes, methodKey.String(bounded(cmp.Or(to.Method, m.Method, "POST"), maxText)))
	}
	ctx, span := t.tracer.Spans.Start(m.Context(), "send "+endpoint, otel.WithSpanKind(kind), otel.WithAttributes(attributes...))
	m.Headers = slices.Clone(m.Headers)
	propagator.Inject(ctx, carrier{&m.Headers})
	return span
}

func endSpan(span otel.Span, status int, failure *Failure, failed bool) {
	if status != 0 {
		span.SetAttributes(attribute.Int("http.response.status_code", status))
	}
	if failed {
		kind, description := status, ""
		if failure != nil {
			kind, description = int(failure.Code), failure.Message
		}
		span.SetAttributes(attribute.String("error.type", strconv.Itoa(kind)))
		span.SetStatus(codes.Error, description)
	}
	span.End()
}
