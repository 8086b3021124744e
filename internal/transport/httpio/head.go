package httpio

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/esb/esb/synapse/message"
)

// The length of a body that states none.
const (
	chunked    = -1
	untilClose = -2
)

// maxFields keeps a head of many empty headers from costing ten times its size.
const maxFields = 1000

// malformed is a breach of the protocol. Its text quotes nothing that the peer sent.
type malformed struct {
	status int
	reason string
}

func (e *malformed) Error() string { return e.reason }

func breach(reason string) error { return &malformed{http.StatusBadRequest, reason} }

// head is a start line and its headers. Every string is part of one copy of the bytes.
type head struct {
	method, target string // of a request
	status         int    // of a response
	reason         string
	http10         bool

	headers message.Headers // without those that describe the connection or the framing
	length  int64           // of the body, or chunked, or untilClose
	stated  string          // the Content-Length, even where no body follows
	close   bool
	expect  string
}

// readHead returns the text up to an empty line, and how many lines that is. It gives up as soon as plausible
// rejects the first bytes, so a peer that speaks another protocol is not waited for.
// The error is io.EOF only if the stream ended before any byte.
func (r *reader) readHead(limit int, plausible func([]byte) bool) (text string, lines int, err error) {
	for scanned, skipped := 0, 0; ; {
		unread := r.buffered()
		for scanned == 0 && len(unread) > 0 && (unread[0] == '\r' || unread[0] == '\n') {
			unread = unread[1:] // some peers end a body with a line break that they did not count
			r.start++
			skipped++
		}
		if !plausible(unread) {
			return "", 0, breach("This is not HTTP/1")
		}
		for {
			i := bytes.IndexByte(unread[scanned:], '\n')
			if i < 0 || skipped+scanned+i >= limit {
				break
			}
			if i == 0 || i == 1 && unread[scanned] == '\r' {
				r.start += scanned + i + 1
				return string(unread[:scanned]), lines, nil
			}
			scanned += i + 1
			if lines++; lines > maxFields+1 {
				return "", 0, &malformed{http.StatusRequestHeaderFieldsTooLarge, "There are more than 1,000 headers"}
			}
		}
		if skipped+len(unread) >= limit {
			return "", 0, errTooLong
		}
		if len(unread) > 0 && r.memory.Short() {
			return "", 0, &malformed{http.StatusServiceUnavailable, "The engine is short of memory (--max-memory)"}
		}
		if err := r.fill(); err != nil {
			if len(unread) > 0 && errors.Is(err, io.EOF) {
				err = io.ErrUnexpectedEOF
			}
			return "", 0, err
		}
	}
}

func startsRequest(b []byte) bool { return len(b) == 0 || tokenBytes[b[0]] }

func startsResponse(b []byte) bool {
	const prefix = "HTTP/1."
	n := min(len(b), len(prefix))
	return string(b[:n]) == prefix[:n]
}

func (h *head) readRequest(r *reader, limit int) error {
	text, lines, err := r.readHead(limit, startsRequest)
	if err != nil {
		return err
	}
	line, fields := cutLine(text)
	method, line, _ := strings.Cut(line, " ")
	target, version, _ := strings.Cut(line, " ")
	*h = head{method: method, target: target, http10: version == "HTTP/1.0"}
	switch {
	case !isToken(method) || !isTarget(target) || !strings.HasPrefix(version, "HTTP/"):
		return breach("The request line is malformed")
	case version != "HTTP/1.1" && !h.http10:
		return &malformed{http.StatusHTTPVersionNotSupported, "Only HTTP/1.0 and HTTP/1.1 are supported"}
	case method == http.MethodConnect:
		return &malformed{http.StatusNotImplemented, "CONNECT is not supported"}
	}
	if err := h.parseFields(fields, lines); err != nil {
		return err
	}
	if h.length == untilClose {
		h.length = 0
	}
	return nil
}

// readResponse reads the final response to a request with that method.
func (h *head) readResponse(r *reader, limit int, method string) error {
	const maxInterim = 16
	for i := range maxInterim {
		text, lines, err := r.readHead(limit, startsResponse)
		if i > 0 && errors.Is(err, io.EOF) {
			return io.ErrUnexpectedEOF
		}
		if err != nil {
			return err
		}
		line, fields := cutLine(text)
		version, line, _ := strings.Cut(line, " ")
		code, reason, _ := strings.Cut(line, " ")
		status, ok := parseLength(code)
		*h = head{status: int(status), reason: reason, http10: version == "HTTP/1.0"}
		switch {
		case !ok || len(code) != 3 || status < 100 || version != "HTTP/1.1" && !h.http10:
			return breach("The status line is malformed")
		case status == http.StatusSwitchingProtocols:
			return breach("The protocol was switched, which nobody asked for")
		case status < http.StatusOK:
			continue
		}
		err = h.parseFields(fields, lines)
		// A body that a 204 announces may follow all the same, and would pass for the next response.
		h.close = h.close || h.status == http.StatusNoContent && (h.length > 0 || h.length == chunked)
		if method == http.MethodHead || forbidsBody(h.status) {
			h.length = 0
		}
		h.close = h.close || h.length == untilClose
		return err
	}
	return breach("Too many interim responses")
}

func forbidsBody(status int) bool {
	return status == http.StatusNoContent || status == http.StatusNotModified
}

// cutAt is strings.Cut for one byte, which spares the choice of a way to search.
func cutAt(text string, separator byte) (before, after string, found bool) {
	if i := strings.IndexByte(text, separator); i >= 0 {
		return text[:i], text[i+1:], true
	}
	return text, "", false
}

func cutLine(text string) (line, rest string) {
	line, rest, _ = cutAt(text, '\n')
	return strings.TrimSuffix(line, "\r"), rest
}

// cutField returns the first header of text. RFC 9112 has a gateway mend two slips in a response,
// folded lines and space before the colon, and refuse them in a request.
func cutField(text string, mend bool) (name, value, rest string, err error) {
	line, rest := cutLine(text)
	if mend && isFolded(rest) {
		joined := []byte(line)
		for isFolded(rest) {
			line, rest = cutLine(rest)
			joined = append(append(joined, ' '), trimSpace(line)...)
		}
		line = string(joined)
	}
	name, value, found := cutAt(line, ':')
	if mend {
		name = trimSpace(name)
	}
	if !found || !isToken(name) {
		return "", "", "", breach("A header's name is malformed")
	}
	if hasControl(value) {
		return "", "", "", breach("A header's value has a control character")
	}
	return name, trimSpace(value), rest, nil
}

func isFolded(text string) bool { return text != "" && isSpace(text[0]) }

func (h *head) parseFields(text string, lines int) error {
	h.headers, h.length = make(message.Headers, 0, lines), untilClose
	var options []string
	encodings, keepAlive := 0, false
	for text != "" {
		name, value, rest, err := cutField(text, h.status != 0)
		if err != nil {
			return err
		}
		text = rest
		switch kindOf(name) {
		case contentLength:
			n, ok := parseLength(value)
			if !ok || h.stated != "" && n != h.length {
				return breach("Content-Length is not one number")
			}
			h.length, h.stated = n, value
		case transferEncoding:
			if encodings++; encodings > 1 || !equalFold(value, "chunked") {
				return &malformed{http.StatusNotImplemented, "The only Transfer-Encoding supported is chunked"}
			}
		case connection:
			for option := range strings.SplitSeq(value, ",") {
				switch option = trimSpace(option); {
				case equalFold(option, "close"):
					h.close = true
				case equalFold(option, "keep-alive"):
					keepAlive = true
				default:
					options = append(options, option)
				}
			}
		case expect:
			h.expect = value
		case hopByHop:
		default:
			h.headers = append(h.headers, message.Header{Name: name, Value: value})
		}
	}
	h.close = h.close || h.http10 && !keepAlive
	if encodings > 0 {
		if h.stated != "" || h.http10 {
			return breach("Transfer-Encoding cannot go with Content-Length or HTTP/1.0")
		}
		h.length = chunked
	}
	return h.dropOptions(options)
}

// dropOptions removes the headers that Connection names.
func (h *head) dropOptions(options []string) error {
	const maxOptions = 32
	if len(options) > maxOptions {
		return breach("Connection names too many headers")
	}
	for _, option := range options {
		h.headers = slices.DeleteFunc(h.headers, func(field message.Header) bool {
			return kindOf(field.Name) != host && strings.EqualFold(field.Name, option)
		})
	}
	return nil
}

// parseLength accepts digits alone: no sign, no list.
func parseLength(text string) (int64, bool) {
	n, err := strconv.ParseUint(text, 10, 63)
	return int64(n), err == nil
}
