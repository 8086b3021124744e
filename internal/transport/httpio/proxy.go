package httpio

import (
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

// Proxy is an HTTP proxy between the engine and its backends.
type Proxy struct {
	address     string
	credentials string // a whole header line, or empty
	exempt      HostList
}

// NewProxy takes the proxy's URL, http://[user:password@]host[:port], and the hosts that are reached without it.
func NewProxy(rawURL string, exempt HostList) (*Proxy, error) {
	u, err := url.Parse(rawURL)
	if err != nil || u.Scheme != "http" || u.Hostname() == "" {
		return nil, errors.New("a proxy's URL has the form http://[user:password@]host[:port]") // rawURL may hold a password
	}
	p := &Proxy{exempt: exempt}
	_, p.address = splitHost(u.Host, false)
	if u.User != nil {
		password, _ := u.User.Password()
		token := base64.StdEncoding.EncodeToString([]byte(u.User.Username() + ":" + password))
		p.credentials = "Proxy-Authorization: Basic " + token + "\r\n"
	}
	return p, nil
}

// carries accepts a nil Proxy.
func (p *Proxy) carries(authority string) bool {
	return p != nil && !p.exempt.Has((&url.URL{Host: authority}).Hostname())
}

func (p *Proxy) tunnel(w *wire, address string) error {
	if err := w.write(fmt.Appendf(nil, "CONNECT %s HTTP/1.1\r\nHost: %[1]s\r\n%s\r\n", address, p.credentials), nil); err != nil {
		return err
	}
	var h head
	if err := h.readResponse(&w.reader, DefaultMaxHeaderBytes, http.MethodConnect); err != nil {
		return fmt.Errorf("proxy %s: %w", p.address, err)
	}
	if h.status >= http.StatusMultipleChoices || len(w.buffered()) > 0 {
		return fmt.Errorf("proxy %s refused the tunnel with status %d", p.address, h.status)
	}
	w.release()
	return nil
}

// HostList holds patterns of hosts: a name or an address, which matches itself; .example.com or *.example.com,
// which match the names below; a range such as 10.0.0.0/8; or *.
type HostList []string

// NewHostList checks the patterns, as one that can never match would fail in silence.
func NewHostList(patterns []string) (list HostList, err error) {
	for _, pattern := range patterns {
		pattern = strings.TrimSpace(pattern)
		_, notRange := netip.ParsePrefix(pattern)
		_, notAddress := netip.ParseAddr(pattern)
		if notRange != nil && notAddress != nil && pattern != "*" && strings.ContainsAny(strings.TrimPrefix(pattern, "*."), ":/* ") {
			return nil, fmt.Errorf("%q is not a host without a port, a .domain, or a range such as 10.0.0.0/8", pattern)
		}
		list = append(list, pattern)
	}
	return list, nil
}

// Has reports whether a host, without its port, matches a pattern. It looks no name up.
func (l HostList) Has(host string) bool {
	return slices.ContainsFunc(l, func(pattern string) bool {
		if strings.Contains(pattern, "/") {
			network, _ := netip.ParsePrefix(pattern)
			address, _ := netip.ParseAddr(host)
			return network.Contains(address)
		}
		if suffix := strings.TrimPrefix(pattern, "*"); suffix == "" || suffix[0] == '.' {
			return pattern != "" && len(host) > len(suffix) && strings.EqualFold(host[len(host)-len(suffix):], suffix)
		}
		return strings.EqualFold(host, pattern)
	})
}
