package message

import (
	"strings"
)

// Format is how a body is written on the wire. Whatever the format, expressions see a SOAP envelope.
type Format int

// The formats.
const (
	POX       Format = iota // plain XML: the first element of the envelope's Body
	SOAP11                  // text/xml
	SOAP12                  // application/soap+xml
	JSON                    // application/json and any type that ends in +json
	Text                    // text/plain and other text types
	Form                    // application/x-www-form-urlencoded
	Multipart               // multipart/form-data
	Binary                  // anything else
)

const octetStream = "application/octet-stream"

var formats = [...]struct{ name, mediaType string }{
	POX:       {"pox", "application/xml"},
	SOAP11:    {"soap11", "text/xml"},
	SOAP12:    {"soap12", "application/soap+xml"},
	JSON:      {"json", "application/json"},
	Text:      {"text", "text/plain"},
	Form:      {"form", "application/x-www-form-urlencoded"},
	Multipart: {"multipart", "multipart/form-data"},
	Binary:    {"binary", octetStream},
}

// String is the format's name in a config, such as "soap11".
func (f Format) String() string { return formats[f].name }

// MediaType is the usual Content-Type of the format.
func (f Format) MediaType() string { return formats[f].mediaType }

// IsSOAP reports whether the format carries the whole envelope.
func (f Format) IsSOAP() bool { return f == SOAP11 || f == SOAP12 }

func (f Format) isXML() bool { return f == POX || f.IsSOAP() }

// FormatOf returns the format that a Content-Type announces. No type at all counts as POX.
func FormatOf(contentType string) Format {
	mediaType := mediaTypeOf(contentType)
	for f := range formats {
		if formats[f].mediaType == mediaType {
			return Format(f)
		}
	}
	switch packagingOf(contentType) {
	case mtom:
		return soapFormatOf(param(contentType, "start-info"))
	case swa:
		return soapFormatOf(param(contentType, "type"))
	}
	switch {
	case mediaType == "", strings.HasSuffix(mediaType, "+xml"):
		return POX
	case strings.HasSuffix(mediaType, "+json"), mediaType == "text/json":
		return JSON
	case strings.HasPrefix(mediaType, "text/"):
		return Text
	}
	return Binary
}

func soapFormatOf(contentType string) Format {
	if mediaTypeOf(contentType) == SOAP12.MediaType() {
		return SOAP12
	}
	return SOAP11
}

// The helpers below read a Content-Type without allocating, and take the unquoted
// values with colons and slashes that SOAP clients send and package mime refuses.

func mediaTypeOf(contentType string) string {
	mediaType, _, _ := strings.Cut(contentType, ";")
	return strings.ToLower(strings.TrimSpace(mediaType))
}

// cutField splits at the first semicolon outside quotes.
func cutField(s string) (field, rest string) {
	inQuotes := false
	for i := 0; i < len(s); i++ {
		switch c := s[i]; {
		case c == '\\' && inQuotes:
			i++
		case c == '"':
			inQuotes = !inQuotes
		case c == ';' && !inQuotes:
			return s[:i], s[i+1:]
		}
	}
	return s, ""
}

func fieldValue(field, name string) (string, bool) {
	key, value, _ := strings.Cut(field, "=")
	return value, strings.EqualFold(strings.TrimSpace(key), name)
}

// param returns a parameter of a header value, or "".
func param(header, name string) string {
	for _, rest := cutField(header); rest != ""; {
		var field string
		field, rest = cutField(rest)
		if value, ok := fieldValue(field, name); ok {
			return unquote(value)
		}
	}
	return ""
}

// withParam sets a parameter of a header value. An empty value removes it.
func withParam(header, name, value string) string {
	result, rest := cutField(header)
	for rest != "" {
		var field string
		field, rest = cutField(rest)
		if _, same := fieldValue(field, name); !same {
			result += ";" + field
		}
	}
	if value == "" {
		return result
	}
	if name == "action" || strings.ContainsAny(value, `()<>@,;:\"/[]?= `+"\r\n") {
		value = quote(value)
	}
	return result + "; " + name + "=" + value
}

var (
	quoter   = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\r", "%0D", "\n", "%0A")
	unquoter = strings.NewReplacer(`\\`, `\`, `\"`, `"`)
)

func quote(s string) string { return `"` + quoter.Replace(s) + `"` }

func unquote(s string) string {
	s = strings.TrimSpace(s)
	if len(s) < 2 || s[0] != '"' || s[len(s)-1] != '"' {
		return s
	}
	if s = s[1 : len(s)-1]; strings.Contains(s, `\`) {
		return unquoter.Replace(s)
	}
	return s
}
