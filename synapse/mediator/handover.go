package mediator

import (
	"cmp"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/message"
)

// handsOver reports whether m is a one-way message on its way to a broker or a file.
func handsOver(to endpoint.Endpoint, m *message.Message) bool {
	return transport.IsOneWay(m) && endpoint.Keeps(to, m)
}

// handOver sends copies of a one-way message, and waits. To an HTTP endpoint they would go in the background; here,
// as in Synapse, the flow goes on and the client gets its 202 only when the message is safe.
func handOver(request *message.Message, to endpoint.Endpoint, recipients []endpoint.Endpoint) error {
	if recipients == nil {
		recipients = []endpoint.Endpoint{to}
	}
	var first error
	for _, recipient := range recipients {
		m, err := request.Clone()
		if err == nil {
			_, err = recipient.Send(m)
		}
		first = cmp.Or(first, err)
	}
	return first
}
