// Package httpauth proves the engine's identity to a backend, with Basic credentials or an OAuth 2 token.
package httpauth

import (
	"encoding/base64"
	"errors"
	"net/http"
	"slices"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// Senders are the transports, by scheme.
type Senders = map[string]transport.Sender

// Authenticator sends a message with an Authorization header, and leaves the message without it.
// Failing to get credentials is error 303003.
type Authenticator interface {
	Send(senders Senders, m *message.Message, to transport.Target) (*message.Message, error)
}

var (
	_ Authenticator = (*Basic)(nil)
	_ Authenticator = (*OAuth)(nil)
)

// Basic is HTTP Basic authentication.
type Basic struct{ Username, Password expr.Value }

// Send makes one attempt.
func (b *Basic) Send(senders Senders, m *message.Message, to transport.Target) (*message.Message, error) {
	username, _, err := b.Username.Text(m)
	password, _, passwordErr := b.Password.Text(m)
	if err = errors.Join(err, passwordErr); err != nil {
		return nil, err
	}
	if username == "" {
		return nil, failed(errors.New("the user name is empty"))
	}
	return sendWith(basic(username, password), senders, m, to)
}

func basic(username, password string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(username+":"+password))
}

// sendWith restores the headers, because a fault sequence or the next endpoint must not pass the credentials on.
func sendWith(authorization string, senders Senders, m *message.Message, to transport.Target) (*message.Message, error) {
	original := m.Headers
	defer func() { m.Headers = original }()
	m.Headers = slices.Clone(original)
	m.Headers.Set("Authorization", authorization)
	return senders[to.Scheme].Send(m, to)
}

func isUnauthorized(response *message.Message) bool {
	return response != nil && response.Status == http.StatusUnauthorized
}

func failed(cause error) error { return errorcodes.New(errorcodes.Authentication, cause) }
