// Package jms runs Synapse's JMS configs over AMQP 1.0, which ActiveMQ Artemis and ActiveMQ Classic speak.
// Messages and destinations follow the AMQP JMS mapping, so JMS clients on any protocol can be on the other side.
package jms

import (
	"cmp"
	"context"
	"net"
	"net/url"
	"strings"

	"github.com/Azure/go-amqp"

	"github.com/esb/esb/internal/transport"
)

const providerURL = "java.naming.provider.url"

// Transport holds an engine's connections to JMS brokers. It connects only when it is used.
type Transport struct {
	named map[string]string
	tls   transport.TLS
	pool  transport.Pool[broker, *session]
}

var _ transport.Sender = (*Transport)(nil)

// New returns a transport. named gives the AMQP URL for a connection factory's name, for a provider URL, or for "default".
func New(named map[string]string, secure transport.TLS) *Transport {
	t := &Transport{named: named, tls: secure}
	t.pool.Dial = t.dial
	return t
}

// Close ends the senders' connections.
func (t *Transport) Close() { t.pool.Close() }

// broker is a server and how to log in to it.
type broker struct {
	hosts          string // host:port, with commas between those to fail over to
	user, password string
	clientID       string
	secure         bool
}

// readBroker also returns the options in the provider URL's query.
func (t *Transport) readBroker(s *transport.Settings) (broker, *transport.Settings) {
	b := broker{
		user:     s.Text("transport.jms.UserName", "store.jms.username", "java.naming.security.principal", "userName"),
		password: s.Text("transport.jms.Password", "store.jms.password", "java.naming.security.credentials", "password"),
	}
	// These choose among Java classes and caches, of which there is one kind here.
	s.Accept("java.naming.factory.initial", "transport.jms.ConnectionFactoryJNDIName", "transport.jms.CacheLevel", "transport.jms.JMSSpecVersion",
		"store.jms.connection.factory", "store.jms.cache.connection", "store.jms.JMSSpecVersion",
		"transport.jms.SessionTransacted", "transport.jms.SessionAcknowledgement")
	s.Refuse("there are no distributed transactions; each send is confirmed by itself", "transport.jms.TransactionCommand")

	provider, options := cutOptions(s.Text(providerURL))
	factory := s.Text("transport.jms.ConnectionFactory")
	key := cmp.Or(factory, provider, "default")
	address, mapped := t.named[key]
	if !mapped {
		key = cmp.Or(provider, key)
		address, mapped = t.named[key]
	}
	if !mapped {
		address = provider
	}
	openWire, ok := b.setAddress(address)
	if strings.Contains(key, "@") {
		key = "PROVIDER-URL"
	}
	flag := "--jms-broker '" + key + "=amqp://USER:PASSWORD@HOST:5672'"
	switch {
	case mapped && !ok:
		s.Report(transport.Invalid, providerURL, "the --jms-broker for %s is not an amqp:// or amqps:// URL", key)
	case !ok:
		s.Report(transport.Unresolved, providerURL, "the address of the JMS broker is not known: pass %s", flag)
	case openWire && !mapped:
		s.Report(transport.Advice, providerURL, "this is an OpenWire URL, and the engine speaks AMQP 1.0. Artemis takes both on that port; "+
			"for ActiveMQ Classic, name its AMQP port with %s", flag)
	}
	return b, options
}

// cutOptions takes the query off a provider URL, but not those inside failover:(...).
func cutOptions(provider string) (string, *transport.Settings) {
	end := strings.LastIndexByte(provider, ')') + 1
	rest, options := transport.SplitSettings(provider[end:])
	return provider[:end] + rest, options
}

// setAddress reads a URL, or several as in failover:(tcp://a:61616,tcp://b:61616).
func (b *broker) setAddress(address string) (openWire, ok bool) {
	address, _ = cutOptions(address)
	address = strings.Trim(strings.TrimPrefix(address, "failover:"), "/()")
	var hosts []string
	for member := range strings.SplitSeq(address, ",") {
		u, err := url.Parse(strings.TrimSpace(member))
		if err != nil || u.Hostname() == "" {
			return false, false
		}
		port, known := map[string]string{"amqp": "5672", "amqps": "5671", "tcp": "61616", "nio": "61616", "ssl": "61617"}[u.Scheme]
		if !known {
			return false, false
		}
		openWire = openWire || !strings.HasPrefix(u.Scheme, "amqp")
		b.secure = b.secure || u.Scheme == "amqps" || u.Scheme == "ssl" || u.Query().Get("sslEnabled") == "true"
		if u.User != nil {
			b.user = u.User.Username()
			b.password, _ = u.User.Password()
		}
		hosts = append(hosts, net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), port)))
	}
	b.hosts = strings.Join(hosts, ",")
	return openWire, true
}

type session struct {
	conn *amqp.Conn
	*amqp.Session
	senders map[destination]*amqp.Sender
}

func (s *session) Alive() bool {
	select {
	case <-s.conn.Done():
		return false
	default:
		return true
	}
}

// Close ends the connection but not its links, since closing the link of a durable subscription deletes it.
func (s *session) Close() error { return s.conn.Close() }

func (t *Transport) dial(ctx context.Context, b broker) (*transport.Conn[*session], error) {
	var secure transport.TLS
	if b.secure {
		secure = t.tls
	}
	login := amqp.SASLTypeAnonymous()
	if b.user != "" {
		login = amqp.SASLTypePlain(b.user, b.password)
	}
	return transport.Connect(ctx, strings.Split(b.hosts, ","), secure, func(socket net.Conn, host string) (*session, error) {
		ctx := context.WithoutCancel(ctx) // Connect keeps the deadline, by closing the socket
		conn, err := amqp.NewConn(ctx, socket, &amqp.ConnOptions{HostName: host, SASLType: login, ContainerID: b.clientID})
		if err != nil {
			return nil, err
		}
		s := &session{conn: conn, senders: map[destination]*amqp.Sender{}}
		s.Session, err = conn.NewSession(ctx, nil)
		return s, err
	})
}
