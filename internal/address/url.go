// Package address works out where a message goes: fixed addresses, templates, the message's own To and WSDL ports.
// It keeps a client's text from changing the host or climbing above the path that the config gave.
package address

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/errorcodes"
)

var errNoScheme = errors.New("it has no scheme, such as http://")

// Split takes a URI apart without normalising it. The authority of an HTTP URL is checked and loses its user info;
// other schemes are left to their transports.
func Split(uri string) (transport.Target, error) {
	scheme, rest, ok := cutScheme(uri)
	if !ok || startsWithPort(rest) {
		return transport.Target{}, errNoScheme
	}
	to := transport.Target{Scheme: scheme, URI: uri, Path: rest}
	if rest, ok = strings.CutPrefix(rest, "//"); ok {
		end := len(rest)
		if i := strings.IndexAny(rest, "/?#"); i >= 0 {
			end = i
		}
		to.Host, to.Path = rest[strings.LastIndexByte(rest[:end], '@')+1:end], rest[end:]
	}
	if !IsHTTP(scheme) {
		return to, nil
	}
	to.Path, _, _ = strings.Cut(to.Path, "#")
	if to.Path = escape(to.Path, isPrintable); !strings.HasPrefix(to.Path, "/") {
		to.Path = "/" + to.Path
	}
	return to, checkHost(to.Host)
}

func cutScheme(uri string) (scheme, rest string, ok bool) {
	scheme, rest, ok = strings.Cut(uri, ":")
	ok = ok && scheme != "" && !isDigit(scheme[0]) && all(scheme, func(c byte) bool { return isAlphanumeric(c) || c == '+' || c == '-' || c == '.' })
	return strings.ToLower(scheme), rest, ok
}

// startsWithPort tells "localhost:9000/orders" from an address whose scheme is localhost.
func startsWithPort(rest string) bool {
	port, _, _ := strings.Cut(rest, "/")
	return port != "" && all(port, isDigit)
}

// IsHTTP reports whether a lower-case scheme is http or https.
func IsHTTP(scheme string) bool { return scheme == "http" || scheme == "https" }

func checkHost(host string) error {
	name, port := splitPort(host)
	if inner, bracketed := strings.CutPrefix(name, "["); bracketed {
		if !strings.HasSuffix(inner, "]") || net.ParseIP(strings.TrimSuffix(inner, "]")) == nil {
			return errors.New("its IPv6 address is malformed")
		}
	} else if name == "" || len(name) > 255 || !all(name, isUnreserved) {
		return errors.New("its host is missing or malformed")
	}
	if port == "" && name == host {
		return nil
	}
	if n, err := strconv.ParseUint(port, 10, 16); err != nil || n == 0 {
		return errors.New("its port is not a number from 1 to 65535")
	}
	return nil
}

func splitPort(host string) (name, port string) {
	if i := strings.LastIndexByte(host, ':'); i > strings.LastIndexByte(host, ']') {
		return host[:i], host[i+1:]
	}
	return host, ""
}

// HostPort names a target's host in one way: lower case and, for HTTP, always with a port.
func HostPort(to transport.Target) string {
	host := strings.ToLower(to.Host)
	if _, port := splitPort(host); port == "" {
		switch to.Scheme {
		case "http":
			return host + ":80"
		case "https":
			return host + ":443"
		}
	}
	return host
}

// Credentials returns the user info of an HTTP URL.
func Credentials(uri string) (user, password string, ok bool) {
	if scheme, _, _ := cutScheme(uri); !IsHTTP(scheme) {
		return "", "", false
	}
	start, end := userInfo(uri)
	user, password, _ = strings.Cut(uri[start:end], ":")
	return unescape(user), unescape(password), start < end
}

func userInfo(uri string) (start, end int) {
	before, rest, ok := strings.Cut(uri, "://")
	if i := strings.IndexAny(rest, "/?#"); i >= 0 {
		rest = rest[:i]
	}
	at := strings.LastIndexByte(rest, '@')
	if !ok || at < 0 {
		return 0, 0
	}
	start = len(before) + len("://")
	return start, start + at
}

// Redact hides the parts of a URI that may be secret: the user info and the values in the query.
func Redact(uri string) string {
	if start, end := userInfo(uri); start < end {
		uri = uri[:start] + "***" + uri[end:]
	}
	base, query, ok := strings.Cut(uri, "?")
	if !ok {
		return uri
	}
	pairs := strings.Split(query, "&")
	for i, pair := range pairs {
		name, value, _ := strings.Cut(pair, "=")
		if placeholder := strings.HasPrefix(value, "{") && strings.HasSuffix(value, "}"); value != "" && !placeholder {
			pairs[i] = name + "=***"
		}
	}
	return base + "?" + strings.Join(pairs, "&")
}

// Join appends the rest of a request's path and query to an address's own. Both queries are kept.
func Join(path, postfix string) (string, error) {
	if postfix == "" {
		return path, nil
	}
	postfix = escape(postfix, func(c byte) bool { return isPrintable(c) && c != '#' })
	more, moreQuery, hasQuery := strings.Cut(postfix, "?")
	if climbs(more) {
		return "", errClimbs()
	}
	if path == "/" && postfix[0] == '/' {
		return postfix, nil
	}
	base, query, _ := strings.Cut(path, "?")
	slash := ""
	if more != "" {
		base = strings.TrimSuffix(base, "/")
	}
	if more != "" && more[0] != '/' {
		slash = "/"
	}
	switch {
	case query == "":
		return base + slash + postfix, nil
	case hasQuery && moreQuery != "":
		return base + slash + more + "?" + query + "&" + moreQuery, nil
	}
	return base + slash + more + "?" + query, nil
}

func errClimbs() error {
	return errorcodes.Refuse(http.StatusBadRequest, "The path climbs above the endpoint's address")
}

// climbs reports whether some server could take a relative path to lead above its start. Servers differ in whether
// they decode before they split, split at backslashes and drop ;parameters, so each doubt counts against the path.
func climbs(path string) bool {
	if !strings.Contains(path, "..") && !strings.Contains(path, "%") {
		return false
	}
	depth := 0
	for segment := range strings.SplitSeq(path, "/") {
		up, down := 0, 0
		for piece := range strings.FieldsFuncSeq(unescape(segment), func(r rune) bool { return r == '/' || r == '\\' }) {
			switch name, _, _ := strings.Cut(piece, ";"); name {
			case "..":
				up++
			case ".", "":
			default:
				down = 1
			}
		}
		if up > 0 {
			down = 0
		}
		if depth += down - up; depth < 0 {
			return true
		}
	}
	return false
}

// unescape decodes each well-formed %XX and leaves the others.
func unescape(text string) string {
	if decoded, err := url.PathUnescape(text); err == nil {
		return decoded
	}
	var out strings.Builder
	for i := 0; i < len(text); i++ {
		if isTriplet(text[i:]) {
			c, _ := strconv.ParseUint(text[i+1:i+3], 16, 8)
			out.WriteByte(byte(c))
			i += 2
		} else {
			out.WriteByte(text[i])
		}
	}
	return out.String()
}

// escape percent-encodes the bytes that keep turns down.
func escape(text string, keep func(byte) bool) string {
	if all(text, keep) {
		return text
	}
	var out []byte
	for i := range len(text) {
		if c := text[i]; keep(c) {
			out = append(out, c)
		} else {
			out = fmt.Appendf(out, "%%%02X", c)
		}
	}
	return string(out)
}

func all(text string, is func(byte) bool) bool {
	for i := range len(text) {
		if !is(text[i]) {
			return false
		}
	}
	return true
}

func isTriplet(text string) bool {
	return len(text) >= 3 && text[0] == '%' && all(text[1:3], func(c byte) bool { return isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'f' })
}

func isDigit(c byte) bool        { return '0' <= c && c <= '9' }
func isAlphanumeric(c byte) bool { return isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'z' }
func isUnreserved(c byte) bool   { return isAlphanumeric(c) || strings.IndexByte("-._~", c) >= 0 }
func isPrintable(c byte) bool    { return c > ' ' && c != 0x7f }

// Redirect follows a Location header, as long as it leads to the same machine.
func Redirect(from transport.Target, location string) (transport.Target, error) {
	base, err := url.Parse(from.Scheme + "://" + from.Host + from.Path)
	if err != nil {
		return from, errors.New("the redirect is from a malformed URL")
	}
	next, err := base.Parse(location)
	if err != nil || !IsHTTP(next.Scheme) || !strings.EqualFold(next.Hostname(), base.Hostname()) {
		return from, fmt.Errorf("the server redirects to another host, %q: use that URL", Redact(location))
	}
	to, err := Split(next.String())
	to.Timeout = from.Timeout
	return to, err
}
