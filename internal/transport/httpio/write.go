package httpio

import (
	"fmt"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// Everything here may be text that a config took from a client, so none of it is trusted to be one line.

// appendText turns control characters into spaces.
func appendText(dst []byte, text string) []byte {
	if dst = append(dst, text...); !hasControl(text) {
		return dst
	}
	for i, added := 0, dst[len(dst)-len(text):]; i < len(added); i++ {
		if isControl(added[i]) {
			added[i] = ' '
		}
	}
	return dst
}

// appendTarget escapes only what would end the target.
func appendTarget(dst []byte, target string) []byte {
	for i := range len(target) {
		if c := target[i]; breaksTarget(c) {
			dst = fmt.Appendf(dst, "%%%02X", c)
		} else {
			dst = append(dst, c)
		}
	}
	return dst
}

func appendField(dst []byte, name, value string) []byte {
	dst = append(append(dst, name...), ": "...)
	return append(appendText(dst, value), "\r\n"...)
}

// appendHeaders writes a message's headers, but for those that belong to the connection or the framing.
// The Content-Type is left out unless typed.
func appendHeaders(dst []byte, headers message.Headers, typed bool) (_ []byte, dated bool, _ error) {
	for _, h := range headers {
		if !isToken(h.Name) {
			return dst, false, errorcodes.Errorf(errorcodes.Mediation, "%.64q cannot be the name of an HTTP header", h.Name)
		}
		kind := kindOf(h.Name)
		if kind == relayed || kind == date || kind == contentType && typed {
			dst = appendField(dst, h.Name, h.Value)
		}
		dated = dated || kind == date
	}
	return dst, dated, nil
}

func appendFraming(dst []byte, length int64) []byte {
	switch length {
	case chunked:
		return append(dst, "Transfer-Encoding: chunked\r\n"...)
	case untilClose:
		return dst
	}
	dst = strconv.AppendInt(append(dst, "Content-Length: "...), length, 10)
	return append(dst, "\r\n"...)
}

type dateLine struct {
	second int64
	text   string
}

var lastDate atomic.Pointer[dateLine]

func appendDate(dst []byte) []byte {
	now, line := time.Now(), lastDate.Load()
	if line == nil || line.second != now.Unix() {
		line = &dateLine{now.Unix(), "Date: " + now.UTC().Format(http.TimeFormat) + "\r\n"}
		lastDate.Store(line)
	}
	return append(dst, line.text...)
}

func wantsHTTP10(m *message.Message) bool {
	return m.IsTrue(message.Axis2, "FORCE_HTTP_1.0") || m.IsTrue(message.Axis2, "FORCE_HTTP_1_0")
}

// avoidChunking reads a body of unknown length to its end, if a property asks for a Content-Length.
func avoidChunking(m *message.Message) error {
	if m.Content().Len() < 0 && (wantsHTTP10(m) ||
		m.IsTrue(message.Axis2, "DISABLE_CHUNKING") || m.IsTrue(message.Axis2, "FORCE_HTTP_CONTENT_LENGTH")) {
		return m.MakeReplayable()
	}
	return nil
}
