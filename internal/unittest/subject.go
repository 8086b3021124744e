package unittest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/mock"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

const maxResponse = 64 << 20

var scopes = map[string]message.Scope{
	"default": message.Default, "$ctx": message.Default,
	"axis2": message.Axis2, "$axis2": message.Axis2,
	"transport": message.Transport, "$trp": message.Transport,
	"variable": message.Variables, "$var": message.Variables,
}

// A subject is the artifact under test, deployed.
type subject struct {
	root    *xmltree.Node
	library *mediator.Library
	url     string
}

// exercise gives the artifact a case's input, and what comes of it to check.
func (s subject) exercise(ctx context.Context, c testCase, check func(outcome)) error {
	switch s.root.Data {
	case "api":
		return s.request(ctx, cmp.Or(c.method, http.MethodGet), joinPath(apiPath(s.root), c.path), c, check)
	case "proxy":
		return s.request(ctx, cmp.Or(c.method, http.MethodPost), joinPath("/services/"+url.PathEscape(attr(s.root, "name")), c.path), c, check)
	case "sequence":
		return s.mediate(ctx, c, check)
	}
	return fmt.Errorf("the artifact under test is a <%s>; it must be an api, a proxy or a sequence", s.root.Data)
}

func apiPath(api *xmltree.Node) string {
	context, version := joinPath("/", attr(api, "context")), attr(api, "version")
	if attr(api, "version-type") == "url" && !strings.Contains(context, "{version}") {
		return joinPath(context, version)
	}
	return strings.ReplaceAll(context, "{version}", version)
}

func (s subject) request(ctx context.Context, method, path string, c testCase, check func(outcome)) error {
	req, err := http.NewRequestWithContext(ctx, method, s.url+strings.ReplaceAll(path, " ", "%20"), strings.NewReader(c.payload))
	if err != nil {
		return err
	}
	if c.payload != "" {
		req.Header.Set("Content-Type", mock.GuessContentType([]byte(c.payload)))
	}
	for _, p := range c.properties {
		if p.scope == "transport" {
			req.Header.Del(p.name)
			req.Header[p.name] = []string{p.value} // keeps the name's case
		}
	}
	req.Host = cmp.Or(req.Header.Get("Host"), attr(s.root, "hostname"))

	resp, err := (&http.Transport{DisableKeepAlives: true, DisableCompression: true}).RoundTrip(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(io.LimitReader(resp.Body, maxResponse))
	if err != nil {
		return err
	}
	check(func(kind, name string) (string, error) {
		switch kind {
		case "$body":
			return string(body), nil
		case bareBody:
			if message.FormatOf(req.Header.Get("Content-Type")) != message.SOAP11 || slices.ContainsFunc(c.properties, isSOAPAction) {
				return "", nil
			}
			return soapPayload(body), nil // with no SOAPAction, WSO2 takes the request for REST
		case "$statusCode":
			return strconv.Itoa(resp.StatusCode), nil
		case "$httpVersion":
			return resp.Proto, nil
		case "$trp":
			return resp.Header.Get(name), nil
		}
		return "", errors.New("a response has $body, $statusCode, $httpVersion and $trp:NAME")
	})
	return nil
}

func isSOAPAction(p property) bool { return strings.EqualFold(p.name, "SOAPAction") }

func soapPayload(body []byte) string {
	doc, err := xmltree.Parse(body, xmltree.Options{})
	if err != nil || !message.IsEnvelope(xmltree.FirstElement(doc)) {
		return ""
	}
	return payloadIn(xmltree.FirstElement(doc))
}

func payloadIn(envelope *xmltree.Node) string {
	if payload := xmltree.FirstElement(message.SOAPBody(envelope)); payload != nil {
		return xmltree.String(payload)
	}
	return ""
}

func (s subject) mediate(ctx context.Context, c testCase, check func(outcome)) error {
	m := message.New(ctx, nil)
	defer m.Exchange().Close()
	m.Method = cmp.Or(c.method, http.MethodPost)
	if c.payload != "" {
		m.Headers.Set("Content-Type", mock.GuessContentType([]byte(c.payload)))
	}
	for _, p := range c.properties {
		scope, ok := scopes[p.scope]
		if !ok {
			return fmt.Errorf("property %s: the scope %q is not default, axis2, transport or variable", p.name, p.scope)
		}
		if err := m.SetProperty(scope, p.name, p.value); err != nil {
			return err
		}
	}
	m.SetContent(message.Bytes([]byte(c.payload)))

	m, err := s.runSequence(m)
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return err
	}
	check(func(kind, name string) (string, error) {
		if scope, ok := scopes[kind]; ok {
			return expr.Stringify(m.Property(scope, name)), nil
		}
		if kind == "$body" {
			return payloadOf(m)
		}
		return "", errors.New("a sequence leaves $body, $ctx:NAME, $axis2:NAME, $trp:NAME and $var:NAME")
	})
	return nil
}

// runSequence returns the reply that the sequence gives, or else the message that reaches its end,
// which after a split is a branch's.
func (s subject) runSequence(m *message.Message) (*message.Message, error) {
	var atEnd, unhandled atomic.Pointer[message.Message]
	keep := func(in *atomic.Pointer[message.Message]) mediator.Func {
		return func(f *mediator.Flow) error {
			in.Store(f.Message)
			return nil
		}
	}
	flow := s.library.NewFlow(m, &mediator.Service{
		In:    &mediator.Sequence{Steps: []mediator.Mediator{mediator.Named(expr.Literal(attr(s.root, "name"))), keep(&atEnd)}},
		Fault: &mediator.Sequence{Steps: []mediator.Mediator{keep(&unhandled)}},
	})
	flow.Run()
	result := m.Exchange().WaitAll()
	if failed := unhandled.Load(); failed != nil {
		return nil, fmt.Errorf("the sequence failed: %s", expr.Stringify(failed.Property(message.Default, "ERROR_DETAIL")))
	}
	return cmp.Or(result.Reply, atEnd.Load(), flow.Message), nil
}

// payloadOf returns the body as JSON or text, or the first element in its SOAP Body.
func payloadOf(m *message.Message) (string, error) {
	if format := m.Format(); format != message.SOAP11 && format != message.SOAP12 {
		if err := m.Encode(); err != nil {
			return "", err
		}
		content, err := m.ReadContent()
		return string(content), err
	}
	envelope, err := m.Envelope()
	if err != nil {
		return "", err
	}
	return payloadIn(envelope), nil
}
