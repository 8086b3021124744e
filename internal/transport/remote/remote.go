// Package remote gathers the transports other than HTTP, for the parser that checks their settings
// and the engine that keeps their connections.
package remote

import (
	"crypto/tls"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/internal/transport/jms"
	"github.com/esb/esb/internal/transport/rabbitmq"
	"github.com/esb/esb/internal/transport/vfs"
)

// Transport sends and listens.
type Transport interface {
	transport.Sender
	// Check reads an endpoint's URI, and has no effect.
	Check(uri string) *transport.Settings
	// NewListener reads the parameters of a service, and has no effect.
	NewListener(service string, parameters *transport.Settings) transport.Listener
	Close()
}

// Transports connect only when they are used.
type Transports struct {
	JMS      *jms.Transport
	RabbitMQ *rabbitmq.Transport
	// ByScheme has them all.
	ByScheme map[string]Transport
}

// New takes the URLs of the brokers that configs know by name. secure may be nil.
func New(jmsBrokers, rabbitMQBrokers map[string]string, secure transport.TLS) *Transports {
	if secure == nil {
		secure = func(string) *tls.Config { return nil }
	}
	t := &Transports{JMS: jms.New(jmsBrokers, secure), RabbitMQ: rabbitmq.New(rabbitMQBrokers, secure)}
	t.ByScheme = map[string]Transport{"jms": t.JMS, "rabbitmq": t.RabbitMQ, "vfs": vfs.New()}
	return t
}

// AddSenders puts the transports in a table of senders.
func (t *Transports) AddSenders(senders map[string]transport.Sender) map[string]transport.Sender {
	for scheme, sender := range t.ByScheme {
		senders[scheme] = sender
	}
	return senders
}

// Close ends the senders' connections.
func (t *Transports) Close() {
	for _, each := range t.ByScheme {
		each.Close()
	}
}
