package parser

import (
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/mediator"
)

func (b *builder) callout(e *element) mediator.Mediator {
	c := &mediator.Callout{Action: e.attr("action")}
	if url := e.attr("serviceURL"); url != "" {
		endpoint := e.standIn("endpoint", "", "")
		xmltree.AppendChild(endpoint.node, e.standIn("address", "uri", url).node)
		c.Endpoint = b.endpoint(endpoint)
	} else if key := e.attr("endpointKey"); key != "" {
		c.Endpoint = b.endpoint(e.standIn("endpoint", "key", key))
	} else {
		c.Endpoint, _ = b.destination(e)
	}
	if security := e.child("enableSec"); security != nil {
		security.unsupported("WS-Security is not available; use TLS with Basic or OAuth 2 on the endpoint")
	}
	if source := e.child("source"); source != nil && source.field("type").choice("", "envelope") == "" {
		if key := source.attr("key"); key != "" {
			c.Source = field{"get-property('" + key + "')", "key", source}.expression()
		} else {
			c.Source = source.field("xpath").required().expression()
		}
	}
	if target := e.child("target"); target != nil {
		if c.Property = target.attr("key"); c.Property == "" {
			c.Target = target.field("xpath").required().expression()
		}
	}
	return c
}
