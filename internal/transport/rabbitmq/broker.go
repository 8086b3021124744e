// Package rabbitmq sends to and listens on RabbitMQ (AMQP 0-9-1), by WSO2's parameter names.
// Every publish is confirmed, and a delivery is acknowledged only after its mediation.
package rabbitmq

import (
	"cmp"
	"context"
	"net"
	"strconv"
	"strings"
	"time"

	amqp "github.com/rabbitmq/amqp091-go"

	"github.com/esb/esb/internal/transport"
)

// Transport holds an engine's connections to RabbitMQ. It connects only when it is used.
type Transport struct {
	named   map[string]string
	tls     transport.TLS
	pool    transport.Pool[broker, *session]
	replies replies
}

var _ transport.Sender = (*Transport)(nil)

// New returns a transport. named gives the amqp:// URL of each connection factory that configs may name.
func New(named map[string]string, secure transport.TLS) *Transport {
	t := &Transport{named: named, tls: secure}
	t.pool.Dial = t.dial
	return t
}

// Close ends the senders' connections.
func (t *Transport) Close() { t.pool.Close() }

// broker is a server and how to log in to it.
type broker struct {
	hosts                 string // host:port, with commas between the members of a cluster
	user, password, vhost string
	secure                bool
	heartbeat             time.Duration
}

// loginNames are the names of a broker's settings, which differ between stores and the rest.
type loginNames struct{ host, port, user, password, vhost string }

var (
	serverNames = loginNames{"rabbitmq.server.host.name", "rabbitmq.server.port", "rabbitmq.server.user.name",
		"rabbitmq.server.password", "rabbitmq.server.virtual.host"}
	storeNames = loginNames{"store.rabbitmq.host.name", "store.rabbitmq.host.port", "store.rabbitmq.username",
		"store.rabbitmq.password", "store.rabbitmq.virtual.host"}
)

func (t *Transport) readBroker(s *transport.Settings, names loginNames) broker {
	b := broker{
		user: cmp.Or(s.Text(names.user), "guest"), password: cmp.Or(s.Text(names.password), "guest"),
		vhost: cmp.Or(s.Text(names.vhost), "/"), secure: s.Bool("rabbitmq.connection.ssl.enabled", false),
		heartbeat: s.Duration("rabbitmq.connection.factory.heartbeat", 10*time.Second, time.Second),
	}
	s.Refuse("the engine reads no Java key stores, and logs in with a password",
		"rabbitmq.connection.ssl.keystore.location", "rabbitmq.auth.mechanism.external")
	s.Refuse("give the broker's certificate authority to the engine as PEM", "rabbitmq.connection.ssl.truststore.location")
	hosts, ports := s.Text(names.host), s.Text(names.port)
	factory := s.Text("rabbitmq.connection.factory")
	url, named := t.named[factory]
	if !named && hosts == "" {
		url, named = t.named["default"]
	}
	switch {
	case named:
		uri, err := amqp.ParseURI(url)
		if err != nil {
			s.Report(transport.Invalid, "rabbitmq.connection.factory", "its --rabbitmq-broker is not an amqp:// or amqps:// URL")
		}
		b.hosts, b.secure = net.JoinHostPort(uri.Host, strconv.Itoa(uri.Port)), uri.Scheme == "amqps"
		b.user, b.password, b.vhost = uri.Username, uri.Password, uri.Vhost
	case hosts == "":
		s.Report(transport.Unresolved, "rabbitmq.connection.factory",
			"no RabbitMQ broker is named: set %s, or pass --rabbitmq-broker %s=amqp://USER:PASSWORD@HOST:5672", names.host, cmp.Or(factory, "default"))
	default:
		b.hosts = joinHosts(s, names.port, hosts, ports, b.secure)
	}
	return b
}

// joinHosts pairs two lists. The last port serves for any further hosts.
func joinHosts(s *transport.Settings, portName, hostList, portList string, secure bool) string {
	if portList == "" {
		portList = map[bool]string{false: "5672", true: "5671"}[secure]
	}
	hosts, ports := strings.Split(hostList, ","), strings.Split(portList, ",")
	for i, host := range hosts {
		port := strings.TrimSpace(ports[min(i, len(ports)-1)])
		if _, err := strconv.ParseUint(port, 10, 16); err != nil {
			s.Report(transport.Invalid, portName, "%s must be a port, not %q", portName, port)
		}
		hosts[i] = net.JoinHostPort(strings.TrimSpace(host), port)
	}
	return strings.Join(hosts, ",")
}

// session is a connection, with the channel that it publishes on.
type session struct {
	conn     *amqp.Connection
	channel  *amqp.Channel
	returned chan amqp.Return
	closed   chan *amqp.Error
	declared map[string]bool
}

func (s *session) Alive() bool  { return !s.conn.IsClosed() }
func (s *session) Close() error { return s.conn.Close() }

func (t *Transport) dial(ctx context.Context, b broker) (*transport.Conn[*session], error) {
	var secure transport.TLS
	if b.secure {
		secure = t.tls
	}
	return transport.Connect(ctx, strings.Split(b.hosts, ","), secure, func(socket net.Conn, _ string) (*session, error) {
		conn, err := amqp.Open(socket, amqp.Config{
			SASL:  []amqp.Authentication{&amqp.PlainAuth{Username: b.user, Password: b.password}},
			Vhost: b.vhost, Heartbeat: b.heartbeat, Locale: "en_US", Properties: amqp.Table{"product": "esb"},
		})
		return &session{conn: conn, declared: map[string]bool{}}, err
	})
}
