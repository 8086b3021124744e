package address

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"strconv"
	"strings"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/internal/xmlns"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// Address gives each message its target.
type Address interface {
	// Resolve fails with a coded error that a client may see.
	Resolve(m *message.Message, allowed Allowed) (transport.Target, error)
	// Origin is the scheme and host, if they are the same for every message.
	Origin() (to transport.Target, fixed bool)
	// String is for people, and holds no secret.
	String() string
}

var (
	_ Address = (*Fixed)(nil)
	_ Address = (*Template)(nil)
	_ Address = To{}
	_ Address = Member{}
	_ Address = (*RemoteWSDL)(nil)
)

// Fixed is the same address for every message.
type Fixed struct{ to transport.Target }

// NewFixed checks a URI.
func NewFixed(uri string) (*Fixed, error) {
	to, err := Split(uri)
	if err != nil {
		return nil, err
	}
	return &Fixed{to}, nil
}

func (f *Fixed) Resolve(*message.Message, Allowed) (transport.Target, error) { return f.to, nil }
func (f *Fixed) Origin() (transport.Target, bool)                            { return f.to, true }
func (f *Fixed) String() string                                              { return Redact(f.to.URI) }

// Allowed is the set of hosts that a client may name as its destination.
type Allowed map[string]bool

// NewAllowed reads a list of host:port.
func NewAllowed(hosts []string) (Allowed, error) {
	allowed := Allowed{}
	for _, host := range hosts {
		host = strings.ToLower(strings.TrimSpace(host))
		if _, port := splitPort(host); port == "" || checkHost(host) != nil {
			return nil, fmt.Errorf("--forward-to takes host:port, not %q", host)
		}
		allowed[host] = true
	}
	return allowed, nil
}

// To is the message's own destination: its To, or else the To in its WS-Addressing headers.
type To struct{}

func (To) Origin() (transport.Target, bool) { return transport.Target{}, false }
func (To) String() string                   { return "" }

func (To) Resolve(m *message.Message, allowed Allowed) (transport.Target, error) {
	uri := strings.TrimSpace(m.To)
	if _, _, absolute := cutScheme(uri); !absolute {
		var err error
		if uri, err = addressingTo(m); err != nil {
			return transport.Target{}, err
		}
	}
	if _, _, absolute := cutScheme(uri); !absolute || strings.HasPrefix(uri, xmlns.AddressingFinal) || strings.HasPrefix(uri, xmlns.AddressingSubmission) {
		return transport.Target{}, errorcodes.Errorf(errorcodes.NotReady, "The message names no destination: its To is not an absolute URL")
	}
	to, err := Split(uri)
	if !m.ToByClient {
		return to, unusable(err, http.StatusInternalServerError)
	}
	if err != nil || !IsHTTP(to.Scheme) || !allowed[HostPort(to)] {
		return transport.Target{}, errorcodes.Refuse(http.StatusForbidden, "The destination that the request names is not allowed (--forward-to)")
	}
	return to, nil
}

func addressingTo(m *message.Message) (string, error) {
	if !m.Format().IsSOAP() || !m.ToByClient {
		return "", nil
	}
	if _, err := m.Envelope(); err != nil {
		return "", err
	}
	return m.Address("To"), nil
}

func unusable(err error, status int) error {
	if err == nil {
		return nil
	}
	return errorcodes.Refuse(status, "The endpoint's address cannot be used for this message: %v", err)
}

// Member is a machine that serves the same paths as the engine does. A port of 0 is one that it lacks.
type Member struct {
	Hostname            string
	HTTPPort, HTTPSPort int
}

// Check reports what is wrong with a member.
func (a Member) Check() error {
	if a.HTTPPort == 0 && a.HTTPSPort == 0 {
		return errors.New("it has neither httpPort nor httpsPort")
	}
	return checkHost(a.origin(false).Host)
}

func (a Member) origin(secure bool) transport.Target {
	scheme, port := "http", a.HTTPPort
	if port == 0 || secure && a.HTTPSPort != 0 {
		scheme, port = "https", a.HTTPSPort
	}
	return transport.Target{Scheme: scheme, Host: net.JoinHostPort(a.Hostname, strconv.Itoa(port))}
}

func (a Member) Origin() (transport.Target, bool) { return a.origin(false), true }

func (a Member) String() string {
	to := a.origin(false)
	return to.Scheme + "://" + to.Host
}

func (a Member) Resolve(m *message.Message, _ Allowed) (to transport.Target, err error) {
	path := m.To
	if absolute, err := Split(path); err == nil {
		path = absolute.Path
	}
	to = a.origin(m.Exchange().Origin.Transport == "https")
	to.Path, err = Join("/", path)
	to.URI = to.Scheme + "://" + to.Host + to.Path
	return to, err
}
