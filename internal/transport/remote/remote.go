// Package remote gathers the transports other than HTTP, for the parser that checks their settings
// and the engine that keeps their connections.
package remote

import (
	"crypto/tls"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/internal/transport/jms"
	"github.com/esb/esb/internal/transport/mail"
	"github.com/esb/esb/internal/transport/rabbitmq"
	"github.com/esb/esb/internal/transport/vfs"
)

// Sender is a transport's side for endpoints.
type Sender interface {
	transport.Sender
	// Check reads an endpoint's URI, and has no effect.
	Check(uri string) *transport.Settings
	Close()
}

// Transports connect only when they are used.
type Transports struct {
	JMS      *jms.Transport
	RabbitMQ *rabbitmq.Transport
	// Senders and Listeners go by scheme. A listener is made from a service's parameters, with no effect yet.
	Senders   map[string]Sender
	Listeners map[string]func(service string, parameters *transport.Settings) transport.Listener
}

// New takes the URLs of the brokers that configs know by name, and of the mail server. secure may be nil.
func New(jmsBrokers, rabbitMQBrokers map[string]string, mailServer string, secure transport.TLS) *Transports {
	if secure == nil {
		secure = func(string) *tls.Config { return nil }
	}
	t, files := &Transports{JMS: jms.New(jmsBrokers, secure), RabbitMQ: rabbitmq.New(rabbitMQBrokers, secure)}, vfs.New(secure)
	t.Senders = map[string]Sender{"jms": t.JMS, "rabbitmq": t.RabbitMQ, "vfs": files, "mailto": mail.New(mailServer, secure)}
	t.Listeners = map[string]func(string, *transport.Settings) transport.Listener{
		"jms": t.JMS.NewListener, "rabbitmq": t.RabbitMQ.NewListener, "vfs": files.NewListener,
	}
	return t
}

// AddSenders puts the transports in a table of senders.
func (t *Transports) AddSenders(senders map[string]transport.Sender) map[string]transport.Sender {
	for scheme, sender := range t.Senders {
		senders[scheme] = sender
	}
	return senders
}

// Close ends the senders' connections.
func (t *Transports) Close() {
	for _, each := range t.Senders {
		each.Close()
	}
}
