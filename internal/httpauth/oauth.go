package httpauth

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/sync/singleflight"

	"github.com/esb/esb/internal/address"
	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/message"
)

// The grants. With RefreshToken, the authorization code was exchanged beforehand.
const (
	ClientCredentials = "client_credentials"
	RefreshToken      = "refresh_token"
	Password          = "password"
)

const (
	maxTokens       = 1024 // for credentials that vary by message
	defaultLifetime = 50 * time.Minute
	maxTokenReply   = 1 << 20
)

// Parameter is a form field or a header of the token request.
type Parameter struct {
	Name  string
	Value expr.Value
}

// OAuth gets a bearer token and keeps it until shortly before it expires. All messages that use the same
// credentials share one token and one request for it.
type OAuth struct {
	Grant                            string
	TokenURL, ClientID, ClientSecret expr.Value
	// Mode is "payload" to send the client's credentials as form fields instead of a Basic header.
	Mode expr.Value
	// Form has what the grant needs (refresh_token, or username and password) and any more, such as scope.
	Form, Headers []Parameter
	// Timeout and ConnectTimeout are for the token request. Zero means the endpoint's own.
	Timeout, ConnectTimeout time.Duration

	once     sync.Once
	tokens   *lru.Cache[string, *token]
	fetching singleflight.Group
}

type token struct {
	access  string
	refresh string // the newest refresh token, where the server rotates them
	renewAt time.Time
}

type tokenRequest struct {
	url     string
	form    url.Values
	headers message.Headers
}

// Send resends once, with a new token, after a 401.
func (o *OAuth) Send(senders Senders, m *message.Message, to transport.Target) (*message.Message, error) {
	request, err := o.request(m)
	if err != nil {
		return nil, err
	}
	if err := m.MakeReplayable(); err != nil {
		return nil, err
	}
	var rejected *token
	for {
		t, err := o.token(m.Context(), senders, request, to, rejected)
		if err != nil {
			return nil, failed(err)
		}
		response, err := sendWith("Bearer "+t.access, senders, m, to)
		if rejected != nil || !isUnauthorized(response) {
			return response, err
		}
		transport.Discard(response)
		rejected = t
	}
}

func (o *OAuth) request(m *message.Message) (tokenRequest, error) {
	var errs []error
	text := func(v expr.Value) string {
		s, _, err := v.Text(m)
		errs = append(errs, err)
		return s
	}
	r := tokenRequest{url: text(o.TokenURL), form: url.Values{"grant_type": {o.Grant}}}
	r.headers.Add("Content-Type", "application/x-www-form-urlencoded")
	r.headers.Add("Accept", "application/json")
	if id, secret := text(o.ClientID), text(o.ClientSecret); strings.EqualFold(text(o.Mode), "payload") {
		r.form.Set("client_id", id)
		r.form.Set("client_secret", secret)
	} else {
		r.headers.Add("Authorization", basic(id, secret))
	}
	for _, p := range o.Form {
		r.form.Set(p.Name, text(p.Value))
	}
	for _, p := range o.Headers {
		r.headers.Set(p.Name, text(p.Value))
	}
	return r, errors.Join(errs...)
}

func (o *OAuth) token(ctx context.Context, senders Senders, r tokenRequest, endpoint transport.Target, rejected *token) (*token, error) {
	o.once.Do(func() { o.tokens, _ = lru.New[string, *token](maxTokens) }) // only a size below 1 fails
	key := fmt.Sprintf("%q%q%q", r.url, r.form.Encode(), r.headers)
	usable := func(t *token) bool { return t != nil && t != rejected && time.Now().Before(t.renewAt) }
	if cached, _ := o.tokens.Get(key); usable(cached) {
		return cached, nil
	}
	fresh, err, _ := o.fetching.Do(key, func() (any, error) {
		cached, _ := o.tokens.Get(key)
		if usable(cached) {
			return cached, nil
		}
		t, err := o.fetch(ctx, senders, r, endpoint, cached)
		if err != nil {
			return nil, fmt.Errorf("getting a token from %s: %w", address.Redact(r.url), err)
		}
		o.tokens.Add(key, t)
		return t, nil
	})
	t, _ := fresh.(*token)
	return t, err
}

func (o *OAuth) fetch(ctx context.Context, senders Senders, r tokenRequest, endpoint transport.Target, previous *token) (*token, error) {
	to, err := address.Split(r.url)
	if err != nil {
		return nil, err
	}
	if !address.IsHTTP(to.Scheme) || senders[to.Scheme] == nil {
		return nil, errors.New("its scheme is not http or https")
	}
	to.Timeout, to.ConnectTimeout = cmp.Or(o.Timeout, endpoint.Timeout), cmp.Or(o.ConnectTimeout, endpoint.ConnectTimeout)
	form, _ := url.ParseQuery(r.form.Encode()) // a copy
	if o.Grant == RefreshToken && previous != nil {
		form.Set(RefreshToken, previous.refresh)
	}
	limits := message.DefaultLimits()
	limits.MaxBody = maxTokenReply
	m := message.New(ctx, limits)
	defer m.Exchange().Close()
	m.Method, m.Headers = http.MethodPost, r.headers
	m.SetContent(message.Bytes([]byte(form.Encode())))
	response, err := senders[to.Scheme].Send(m, to)
	if err != nil {
		return nil, err
	}
	t, err := readToken(response)
	if err != nil {
		return nil, err
	}
	t.refresh = cmp.Or(t.refresh, form.Get(RefreshToken))
	return t, nil
}

// readToken quotes nothing of the reply but the server's error code, since the rest may hold secrets.
func readToken(response *message.Message) (*token, error) {
	body, err := response.ReadContent()
	if err != nil {
		return nil, err
	}
	var reply struct {
		AccessToken  string          `json:"access_token"`
		RefreshToken string          `json:"refresh_token"`
		ExpiresIn    json.RawMessage `json:"expires_in"` // some servers quote it
		Error        string          `json:"error"`
	}
	_ = json.Unmarshal(body, &reply) // what is not JSON has no token
	if response.Status/100 != 2 {
		return nil, fmt.Errorf("the server answered %d %.64q", response.Status, reply.Error)
	}
	if reply.AccessToken == "" || strings.ContainsFunc(reply.AccessToken, func(r rune) bool { return r < ' ' || r > '~' }) {
		return nil, errors.New("the reply has no usable access_token")
	}
	lifetime := defaultLifetime
	if seconds, err := strconv.ParseFloat(strings.Trim(string(reply.ExpiresIn), `"`), 64); err == nil && seconds > 0 {
		lifetime = time.Duration(min(seconds, 1e9) * float64(time.Second))
	}
	return &token{reply.AccessToken, reply.RefreshToken, time.Now().Add(lifetime - min(lifetime/10, 30*time.Second))}, nil
}
