package httpio

import (
	"encoding/binary"
	"strings"
)

// kind sorts the headers that the transport acts on from those that it relays.
type kind uint8

const (
	relayed kind = iota
	host
	date
	contentType
	contentLength
	transferEncoding
	connection
	expect
	hopByHop
)

type knownHeader struct {
	name string
	kind kind
}

// knownHeaders is indexed by the length of the name, which leaves at most three to compare.
var knownHeaders = func() (byLength [18][]knownHeader) {
	for _, h := range []knownHeader{
		{"host", host}, {"date", date}, {"content-type", contentType}, {"content-length", contentLength},
		{"transfer-encoding", transferEncoding}, {"connection", connection}, {"expect", expect},
		{"keep-alive", hopByHop}, {"proxy-connection", hopByHop}, {"te", hopByHop}, {"trailer", hopByHop},
		{"upgrade", hopByHop},
	} {
		byLength[len(h.name)] = append(byLength[len(h.name)], h)
	}
	return byLength
}()

func kindOf(name string) kind {
	if len(name) < len(knownHeaders) {
		for _, h := range knownHeaders[len(name)] {
			if equalFold(name, h.name) {
				return h.kind
			}
		}
	}
	return relayed
}

// equalFold folds ASCII alone: strings.EqualFold would take a Kelvin sign for the k of "chunked".
func equalFold(text, lower string) bool {
	if len(text) != len(lower) {
		return false
	}
	for i := range len(text) {
		c := text[i]
		if 'A' <= c && c <= 'Z' {
			c += 'a' - 'A'
		}
		if c != lower[i] {
			return false
		}
	}
	return true
}

type byteSet [256]bool

func alphanumericAnd(others string) *byteSet {
	var set byteSet
	for _, c := range []byte("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789" + others) {
		set[c] = true
	}
	return &set
}

func (s *byteSet) holds(text string) bool {
	for i := range len(text) {
		if !s[text[i]] {
			return false
		}
	}
	return true
}

var (
	tokenBytes = alphanumericAnd("!#$%&'*+-.^_`|~")
	hostBytes  = alphanumericAnd("-._~%!$&'()*+,;=:[]")
)

func isToken(text string) bool { return text != "" && tokenBytes.holds(text) }

func isControl(c byte) bool { return c < ' ' && c != '\t' || c == 0x7f }

func hasControl(text string) bool {
	for len(text) >= 8 && allPrintable(binary.LittleEndian.Uint64([]byte(text[:8]))) {
		text = text[8:]
	}
	for i := range len(text) {
		if isControl(text[i]) {
			return true
		}
	}
	return false
}

// allPrintable reports that each of eight bytes is from a space to a tilde.
func allPrintable(word uint64) bool {
	const ones = 0x0101010101010101
	return (word|(word+ones)|(word-' '*ones))&(0x80*ones) == 0
}

// breaksTarget is true for the bytes that would end a request target. All others are relayed as they are.
func breaksTarget(c byte) bool { return c <= ' ' || c == 0x7f }

func isTarget(text string) bool {
	for i := range len(text) {
		if breaksTarget(text[i]) {
			return false
		}
	}
	return text != "" && (text[0] == '/' || text == "*" || strings.Contains(text, "://"))
}

func isSpace(c byte) bool { return c == ' ' || c == '\t' }

func trimSpace(text string) string {
	for text != "" && isSpace(text[0]) {
		text = text[1:]
	}
	for text != "" && isSpace(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	return text
}
