package mediator

import (
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// Callout sends a copy of the message, waits, and puts the response's payload into the message.
type Callout struct {
	Endpoint endpoint.Endpoint
	// Action, if set, is the request's SOAP action.
	Action string
	// Source, if set, selects the element to send in place of an XML payload.
	Source *expr.Expr
	// Target selects the element that an XML response replaces, or Property takes it. With neither,
	// and for JSON, the response replaces the body.
	Target   *expr.Expr
	Property string
}

// Mediate calls the endpoint.
func (c *Callout) Mediate(f *Flow) error {
	m := f.Message
	request, err := c.request(m, f.library.apache)
	if err != nil {
		return err
	}
	response, err := f.send(c.Endpoint, request)
	if err != nil || response == nil {
		return err
	}
	m.Status, m.Reason = response.Status, response.Reason
	if err := failureIn(response, m); err != nil {
		return err
	}
	if err := c.deliver(m, response); err != nil {
		return err
	}
	if m.Property(message.Default, "BLOCKING_SENDER_PRESERVE_REQ_HEADERS") == "false" {
		describesBody := func(h message.Header) bool {
			return message.Headers{h}.Get("Content-Type")+message.Headers{h}.Get("Content-Encoding") != ""
		}
		m.Headers = append(
			slices.DeleteFunc(m.Headers, func(h message.Header) bool { return !describesBody(h) }),
			slices.DeleteFunc(response.Headers, describesBody)...)
	}
	return m.SetProperty(message.Axis2, "NO_ENTITY_BODY", nil)
}

func (c *Callout) request(m *message.Message, apache bool) (*message.Message, error) {
	request, err := m.Clone()
	if err != nil {
		return nil, err
	}
	request.Response = false
	if c.Action != "" {
		if request.SetAction(c.Action); request.Format() == message.POX {
			request.Headers.Set("SOAPAction", c.Action) // Axis2 services dispatch plain XML on it too
		}
	}
	if c.Source == nil || m.IsJSON() {
		return request, nil
	}
	nodes, err := c.Source.Nodes(m)
	if err != nil {
		return nil, err
	}
	if nodes = elementCopies(nodes[:min(1, len(nodes))]); len(nodes) == 0 {
		return nil, fmt.Errorf("the callout's source %s selects no element", c.Source)
	}
	if apache { // it sends no SOAP header
		request.SetEnvelope(message.NewEnvelope(m.Format()))
	}
	return request, request.SetXML(nodes...)
}

// failureIn returns a SOAP fault or an error status as an error, unless the request's message accepts that status.
func failureIn(response, m *message.Message) error {
	status := strconv.Itoa(response.Status)
	if strings.Contains(expr.Stringify(m.Property(message.Axis2, "non.error.http.status.codes")), status) {
		return nil
	}
	if response.Format().IsSOAP() {
		if _, err := response.Envelope(); err != nil {
			return err
		}
	}
	if fault, ok := response.Fault(); ok {
		return errorcodes.Errorf(errorcodes.SOAPFault, "%s", fault.Reason)
	}
	if response.Status >= http.StatusBadRequest {
		return errorcodes.Errorf(errorcodes.SOAPFault, "The back end answered the callout with status %s", status)
	}
	return nil
}

func (c *Callout) deliver(m, response *message.Message) error {
	if response.IsJSON() || c.Target == nil && c.Property == "" {
		return m.CopyBody(response)
	}
	p, err := payloadPiece(response, false)
	if err != nil || len(p.nodes) == 0 {
		return err
	}
	if c.Target == nil {
		m.Set(c.Property, p.nodes[0])
		return nil
	}
	nodes, err := editableNodes(m, c.Target)
	if err != nil {
		return err
	}
	if len(nodes) == 0 || nodes[0].Type != xmltree.ElementNode {
		return fmt.Errorf("the callout's target %s selects no element", c.Target)
	}
	xmltree.Replace(nodes[0], p.nodes[0])
	return nil
}
