// Package mail sends messages to mailto: addresses through one SMTP server.
package mail

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/http"
	netmail "net/mail"
	"net/textproto"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/wneessen/go-mail/smtp"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// Transport holds an engine's connections to its mail server. It connects only when it is used.
type Transport struct {
	url  string
	tls  transport.TLS
	pool transport.Pool[server, *session]
}

// New takes the value of --smtp-server, which may be empty.
func New(url string, secure transport.TLS) *Transport {
	t := &Transport{url: url, tls: secure}
	t.pool.Dial = t.dial
	return t
}

// Close ends the connections.
func (t *Transport) Close() { t.pool.Close() }

type server struct {
	host, user, password string
	implicitTLS          bool
}

// endpoint is what an endpoint's URI and the flag say.
type endpoint struct {
	server
	from *netmail.Address
	to   []*netmail.Address
	// domains are those that a header may name, since a header may be a client's.
	domains []string
}

func (t *Transport) readEndpoint(uri string) (endpoint, *transport.Settings) {
	const example = "--smtp-server 'smtp://USER:PASSWORD@HOST:587?from=ADDRESS'"
	base, s := transport.SplitSettings(uri)
	_, list, _ := strings.Cut(base, ":")
	var e endpoint
	var err error
	if e.to, err = netmail.ParseAddressList(transport.Unescape(list)); err != nil {
		s.Report(transport.Invalid, "", "the URI must name its recipients, as mailto:a@example.com,b@example.com does")
	}
	if t.url == "" {
		s.Report(transport.Unresolved, "", "no mail server is known: pass %s", example)
		return e, s
	}
	address, options := transport.SplitSettings(t.url)
	u, err := url.Parse(address)
	e.from, _ = netmail.ParseAddress(options.Text("from"))
	if err != nil || u.Hostname() == "" || u.Scheme != "smtp" && u.Scheme != "smtps" || e.from == nil {
		s.Report(transport.Invalid, "", "the mail server must be given as %s, or with smtps://", example)
		return e, s
	}
	e.implicitTLS, e.user = u.Scheme == "smtps", u.User.Username()
	e.password, _ = u.User.Password()
	e.host = net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), map[bool]string{false: "25", true: "465"}[e.implicitTLS]))
	e.domains = strings.Split(strings.ToLower(options.Text("domains")), ",")
	for _, named := range slices.Concat(e.to, []*netmail.Address{e.from}) {
		e.domains = append(e.domains, domainOf(named))
	}
	return e, s
}

// Check reads an endpoint's URI, and uses no network.
func (t *Transport) Check(uri string) *transport.Settings {
	_, s := t.readEndpoint(uri)
	return s
}

// Send returns once the server has accepted the mail for all its recipients. There is no response.
func (t *Transport) Send(m *message.Message, to transport.Target) (*message.Message, error) {
	e, settings := t.readEndpoint(to.URI)
	if err := settings.Err(); err != nil {
		return nil, err
	}
	l, err := e.compose(m)
	if err != nil {
		return nil, err
	}
	return nil, t.pool.Do(m.Context(), e.server, to, func(_ context.Context, s *session) error {
		err := s.send(e, l)
		_, replied := errors.AsType[*textproto.Error](err)
		s.ended = err != nil && !replied
		return err
	})
}

type session struct {
	*smtp.Client
	ended bool
}

func (s *session) Alive() bool  { return !s.ended }
func (s *session) Ping() error  { return s.Noop() }
func (s *session) Close() error { return s.Quit() }

func (s *session) send(e endpoint, l letter) error {
	if err := s.Mail(path(e.from)); err != nil {
		return err
	}
	for _, recipient := range l.recipients {
		err := s.Rcpt(path(recipient))
		if reply, ok := errors.AsType[*textproto.Error](err); ok && reply.Code >= 500 && !slices.Contains(e.to, recipient) {
			return errorcodes.Refuse(http.StatusBadRequest, "The mail server refuses a recipient that a header names")
		}
		if err != nil {
			return err
		}
	}
	data, err := s.Data()
	if err != nil {
		return err
	}
	if _, err := data.Write(l.text); err != nil {
		return err
	}
	return data.Close()
}

// path is an address as SMTP's commands take it: in angle brackets, quoted where needed, with no name.
func path(a *netmail.Address) string { return (&netmail.Address{Address: a.Address}).String() }

func (t *Transport) dial(ctx context.Context, s server) (*transport.Conn[*session], error) {
	var secure transport.TLS
	if s.implicitTLS {
		secure = t.tls
	}
	return transport.Connect(ctx, []string{s.host}, secure, func(socket net.Conn, host string) (*session, error) {
		client, err := smtp.NewClient(socket, host)
		if err != nil {
			return nil, err
		}
		self, _ := os.Hostname()
		err = client.Hello(cmp.Or(self, "localhost"))
		if offered, _ := client.Extension("STARTTLS"); err == nil && offered && !s.implicitTLS {
			err = client.StartTLS(t.tls.For(host))
		}
		if err == nil && s.user != "" {
			err = client.Auth(s.login(client, host))
		}
		return &session{Client: client}, err
	})
}

// login refuses to send the password in the clear, other than to this machine.
func (s server) login(client *smtp.Client, host string) smtp.Auth {
	if _, offered := client.Extension("AUTH"); !slices.Contains(strings.Fields(offered), "PLAIN") {
		return smtp.LoginAuth(s.user, s.password, host, false)
	}
	return smtp.PlainAuth("", s.user, s.password, host, false)
}
