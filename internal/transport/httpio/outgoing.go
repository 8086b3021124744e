package httpio

import (
	"cmp"
	"net/http"
	"strings"
	"time"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// backend is what connections are pooled by.
type backend struct {
	host   string // with or without a port
	secure bool
}

// outgoing is a request made ready for the wire.
type outgoing struct {
	to       backend
	method   string
	head     []byte
	content  message.Content
	close    bool
	timeout  time.Duration
	deadline time.Time
}

func (o *outgoing) prepare(m *message.Message, to *transport.Target, proxy *Proxy) error {
	o.to = backend{host: to.Host, secure: to.Scheme == "https"}
	o.method = cmp.Or(to.Method, m.Method, http.MethodPost)
	hostHeader := to.Host
	if override, _ := m.Property(message.Axis2, "REQUEST_HOST_HEADER").(string); override != "" {
		hostHeader = strings.TrimSpace(override)
	}
	switch {
	case !isToken(o.method) || o.method == http.MethodConnect:
		return errorcodes.Errorf(errorcodes.Mediation, "%.64q cannot be the method of an HTTP request", o.method)
	case to.Host == "" || !hostBytes.holds(to.Host) || !hostBytes.holds(hostHeader):
		return errorcodes.Errorf(errorcodes.Mediation, "The request's host is not a valid name")
	}
	typed, err := o.chooseBody(m)
	if err != nil {
		return err
	}

	http10, proxied := wantsHTTP10(m), !o.to.secure && proxy.carries(to.Host)
	o.close = http10 || m.IsTrue(message.Axis2, "NO_KEEPALIVE")
	head := append(append(o.head, o.method...), ' ')
	if proxied || m.IsTrue(message.Axis2, "POST_TO_URI") || m.IsTrue(message.Axis2, "FULL_URI") {
		head = append(append(append(head, to.Scheme...), "://"...), to.Host...)
	}
	if !strings.HasPrefix(to.Path, "/") {
		head = append(head, '/')
	}
	if head = appendTarget(head, to.Path); http10 {
		head = append(head, " HTTP/1.0\r\n"...)
	} else {
		head = append(head, " HTTP/1.1\r\n"...)
	}
	head = appendField(head, "Host", hostHeader)
	if proxied {
		head = append(head, proxy.credentials...)
	}
	if head, _, err = appendHeaders(head, m.Headers, typed); err != nil {
		return err
	}
	if length := o.content.Len(); length != 0 || expectsBody(o.method) {
		head = appendFraming(head, max(length, chunked))
	}
	if o.close {
		head = append(head, "Connection: close\r\n"...)
	}
	head = append(head, "\r\n"...)
	o.head = head
	return nil
}

// chooseBody reports whether the Content-Type still applies.
func (o *outgoing) chooseBody(m *message.Message) (typed bool, err error) {
	if m.Content().Len() == 0 {
		return !m.IsTrue(message.Axis2, "NO_ENTITY_BODY"), nil
	}
	// A GET has a body only if the client sent it as one. Otherwise it is left over from an earlier step.
	origin := &m.Exchange().Origin
	if (o.method == http.MethodGet || o.method == http.MethodHead) && (origin.Method != o.method || !origin.HasBody) {
		return false, nil
	}
	err = avoidChunking(m)
	o.content = m.Content()
	return true, err
}

func expectsBody(method string) bool {
	return method == http.MethodPost || method == http.MethodPut || method == http.MethodPatch
}
