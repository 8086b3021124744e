package httpio

import (
	"cmp"
	"crypto/tls"
	"errors"
	"time"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/internal/transport/socket"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// For a Target that sets none.
const (
	defaultTimeout        = time.Minute
	defaultConnectTimeout = 10 * time.Second
)

// ClientOptions configures a Client. The zero value works.
type ClientOptions struct {
	// TLS gives the settings for a host name. Without it, or where it gives nil, the system's authorities are trusted.
	TLS func(host string) *tls.Config
	// Proxy, when set, carries the requests that it does not exempt.
	Proxy *Proxy
	// MaxHeaderBytes bounds a response's status line and headers together.
	MaxHeaderBytes int
}

// Client sends messages over http and https, and keeps connections for reuse.
type Client struct {
	options  ClientOptions
	pool     pool
	sessions tls.ClientSessionCache
}

var _ transport.Sender = (*Client)(nil)

// NewClient returns a client with no connections yet.
func NewClient(options ClientOptions) *Client {
	options.MaxHeaderBytes = cmp.Or(options.MaxHeaderBytes, DefaultMaxHeaderBytes)
	return &Client{options: options, sessions: tls.NewLRUClientSessionCache(256)}
}

// Close closes the idle connections, and each of the others when its response ends.
func (c *Client) Close() error {
	c.pool.close()
	return nil
}

// Send implements transport.Sender. The target's Timeout runs until the response's head has come, and its body
// too if that is small. For a body that is streamed, either way, it is the longest silence of the backend.
//
// An error with the code Mediation or ClientRead is no fault of the backend.
func (c *Client) Send(m *message.Message, to transport.Target) (*message.Message, error) {
	buf := newBuffer(headBuffer)
	defer buf.Close()
	out := outgoing{head: buf.data[:0], timeout: cmp.Or(to.Timeout, defaultTimeout)}
	if err := out.prepare(m, &to, c.options.Proxy); err != nil {
		return nil, notTheBackends(err)
	}
	out.deadline = time.Now().Add(out.timeout)
	for {
		conn := c.pool.take(out.to)
		if conn == nil {
			var err error
			if conn, err = c.dial(m.Context(), out.to, min(cmp.Or(to.ConnectTimeout, defaultConnectTimeout), out.timeout)); err != nil {
				return nil, err
			}
		}
		// Only a pooled connection can be stale, and the backend has then seen nothing of the request.
		if response, err := conn.roundTrip(m, &out); err == nil || !errors.Is(err, socket.ErrStale) {
			return response, err
		}
	}
}

// notTheBackends codes a failure to produce the request. The body may be an earlier backend's response,
// whose code must not count against this one.
func notTheBackends(err error) *errorcodes.Error {
	coded := errorcodes.From(err)
	if coded.Code < errorcodes.WriteFailed || coded.Code > errorcodes.SendAborted {
		return coded
	}
	return &errorcodes.Error{Status: coded.HTTPStatus(), Message: coded.Text(), Cause: coded.Cause}
}
