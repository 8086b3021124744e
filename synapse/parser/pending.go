package parser

import "github.com/esb/esb/synapse/endpoint"

type endpointBuilder struct{}

func (b *builder) endpoint(e *element) endpoint.Endpoint {
	e.unsupported("endpoints are not available yet")
	return nil
}

func (b *builder) namedEndpoint(e *element, _ string)                   { b.endpoint(e) }
func (b *builder) endpointTemplate(e *element)                          { b.endpoint(e) }
func (b *builder) endpointByKey(e *element, _ string) endpoint.Endpoint { return b.endpoint(e) }
func (b *builder) defaultEndpoint(e *element) endpoint.Endpoint         { return b.endpoint(e) }
func (b *builder) linkEndpoints() *endpoint.Set                         { return &endpoint.Set{} }
