package admin

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const (
	clientTimeout = time.Minute
	maxReply      = 256 << 20
)

// A Client calls the admin API of a running engine.
type Client struct {
	// URL is the API's root, such as http://127.0.0.1:9191.
	URL   string
	Token string
	// TLS is for an https URL. Nil trusts the system's authorities.
	TLS *tls.Config
}

// A StatusError is a reply other than 2xx.
type StatusError struct {
	Status int
	Body   []byte
}

func (e *StatusError) Error() string {
	var reply struct{ Error string }
	if json.Unmarshal(e.Body, &reply) == nil && reply.Error != "" {
		return reply.Error
	}
	return fmt.Sprintf("the admin API answered %d %s", e.Status, http.StatusText(e.Status))
}

// Call sends in as JSON unless it is nil, and decodes the reply into out unless that is nil.
func (c Client) Call(ctx context.Context, method, path string, in, out any) error {
	var body bytes.Buffer
	if in != nil {
		if err := json.NewEncoder(&body).Encode(in); err != nil {
			return err
		}
	}
	ctx, cancel := context.WithTimeout(ctx, clientTimeout)
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, method, strings.TrimSuffix(c.URL, "/")+path, &body)
	if err != nil {
		return err
	}
	req.Header.Set("Authorization", "Bearer "+c.Token)
	req.Header.Set("Content-Type", "application/json")

	// No proxy from the environment: the token goes to the engine alone.
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true, TLSClientConfig: c.TLS}}
	resp, err := client.Do(req)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return fmt.Errorf("no engine answers at %s: %w", c.URL, failure.Err)
	}
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	reply, err := io.ReadAll(io.LimitReader(resp.Body, maxReply))
	switch {
	case err != nil:
		return err
	case resp.StatusCode/100 != 2:
		return &StatusError{Status: resp.StatusCode, Body: reply}
	case out == nil:
		return nil
	}
	return json.Unmarshal(reply, out)
}
