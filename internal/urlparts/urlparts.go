// Package urlparts edits a URL part by part. Unlike net/url it keeps every escape as it was written, and takes
// a URL that is not whole yet.
package urlparts

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// Part is a part of a URL.
type Part int

// The parts, in the order of Names.
const (
	Protocol Part = iota
	User
	Host
	Port
	Path
	Query
	Ref
	Full
)

// Names are what a config calls the parts.
var Names = []string{"protocol", "user", "host", "port", "path", "query", "ref", "full"}

// URL holds the parts without their delimiters.
type URL struct {
	parts [Full]string
	// slashes tells file:///a from jms:/a, neither of which has a host.
	slashes bool
}

var (
	anyURL   = regexp.MustCompile(`(?s)^(?:([A-Za-z][\w+.-]*):(?:(//)(?:([^/?#]*)@)?(\[[^\]/?#]*\]|[^:/?#]*)(?::([^/?#]*))?)?)?([^?#]*)(?:\?([^#]*))?(?:#(.*))?$`)
	protocol = regexp.MustCompile(`^(?:[A-Za-z][A-Za-z0-9+.-]*)?$`)
	host     = regexp.MustCompile(`^(?:[\w.~-]*|\[[\w:.%]+\])$`)
)

// Split takes any text apart. Without a protocol there is no host, so the request target //a/b is all path.
func Split(s string) *URL {
	m := anyURL.FindStringSubmatch(s)
	return &URL{parts: [Full]string{m[1], m[3], m[4], m[5], m[6], m[7], m[8]}, slashes: m[2] != ""}
}

// Get returns a part, or "" if it is absent.
func (u *URL) Get(p Part) string {
	if p != Full {
		return u.parts[p]
	}
	authority := affix("", escape(u.parts[User], ":"), "@") + u.parts[Host] + affix(":", u.parts[Port], "")
	path := escape(u.parts[Path], ":@/")
	switch {
	case u.parts[Host] != "" || u.slashes:
		path = "//" + authority + affix("/", strings.TrimPrefix(path, "/"), "")
		if u.parts[Path] == "/" {
			path += "/"
		}
	case u.parts[Protocol] != "" && strings.HasPrefix(path, "//"):
		path = "//" + path // or its first segment would become the host
	}
	return affix("", u.parts[Protocol], ":") + path +
		affix("?", escape(u.parts[Query], ":@/?[]"), "") + affix("#", escape(u.parts[Ref], ":@/?"), "")
}

// Set replaces a part; "" removes it.
func (u *URL) Set(p Part, value string) {
	if p == Full {
		*u = *Split(value)
	} else {
		u.parts[p] = value
	}
}

// Join is Get(Full) for a URL in which no part spills into another.
func (u *URL) Join() (string, error) {
	if !protocol.MatchString(u.parts[Protocol]) {
		return "", errors.New("the protocol is not valid")
	}
	if !host.MatchString(u.parts[Host]) {
		return "", errors.New("the host is not valid")
	}
	if _, err := strconv.ParseUint(u.parts[Port], 10, 16); err != nil && u.parts[Port] != "" {
		return "", errors.New("the port is not a number up to 65535")
	}
	return u.Get(Full), nil
}

func affix(before, s, after string) string {
	if s == "" {
		return ""
	}
	return before + s + after
}

// escape encodes what may not stand in a part, and leaves the escapes that are there.
func escape(s, allowed string) string {
	var b strings.Builder
	for i := range len(s) {
		c := s[i]
		if 'a' <= c|0x20 && c|0x20 <= 'z' || strings.IndexByte("0123456789-._~!$&'()*+,;="+allowed, c) >= 0 || isEscape(s[i:]) {
			b.WriteByte(c)
		} else {
			fmt.Fprintf(&b, "%%%02X", c)
		}
	}
	return b.String()
}

func isEscape(s string) bool {
	return len(s) >= 3 && s[0] == '%' && strings.Trim(s[1:3], "0123456789abcdefABCDEF") == ""
}
