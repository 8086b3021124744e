package mediator

import (
	"errors"
	"net/url"
	"strconv"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/jsonxml"
	"github.com/esb/esb/synapse/message"
)

// HTTPRequest aims a message as an operation of the http connector says. A Call then sends it.
type HTTPRequest struct {
	Method string
	// Path is added to the connection's base URL.
	Path *expr.Template
	// Headers has a name and then a value for each.
	Headers []*expr.Template
}

// Mediate sets the method, the path and the headers.
func (r *HTTPRequest) Mediate(f *Flow) error {
	m := f.Message
	var path strings.Builder
	for i, part := range r.Path.Parts {
		text, _, err := part.Text(m)
		if err != nil {
			return err
		}
		if part.Expr() != nil && i > 0 {
			text = strings.ReplaceAll(url.QueryEscape(text), "+", "%20")
		}
		path.WriteString(text)
	}
	m.Method, m.Postfix = r.Method, path.String()

	texts := make([]string, len(r.Headers))
	for i, template := range r.Headers {
		text, err := template.Text(m)
		if err != nil {
			return err
		}
		texts[i] = strings.TrimSpace(text)
	}
	for ; len(texts) >= 2; texts = texts[2:] {
		if texts[0] == "" {
			continue
		}
		if err := m.SetProperty(message.Transport, texts[0], texts[1]); err != nil {
			return err
		}
	}
	return nil
}

// KeepResponse returns a Call's Keep that stores a response's payload, headers and status in a variable.
func KeepResponse(name string) func(m, response *message.Message) error {
	return func(m, response *message.Message) error {
		payload, err := payloadValue(response)
		if err != nil { // an error page that is not what its type says still has a status to act on
			text, readErr := response.ReadContent()
			if payload = string(text); readErr != nil {
				return readErr
			}
		}
		headers, attributes, result := &jsontree.Object{}, &jsontree.Object{}, &jsontree.Object{}
		for _, h := range response.Headers {
			headers.Set(h.Name, h.Value)
		}
		attributes.Set("statusCode", jsontree.Number(strconv.Itoa(response.Status)))
		var xml any // kept beside its JSON view, where xpath(..., 'NAME.payload') looks first
		if value, isJSON := payload.(message.JSONValue); isJSON {
			result.Set("payload", value.V)
		} else if element := firstElement(payload); element != nil {
			result.Set("payload", jsonxml.ToJSON(element))
			xml = element
		} else {
			result.Set("payload", payload)
		}
		result.Set("headers", headers)
		result.Set("attributes", attributes)
		return errors.Join(m.SetProperty(message.Variables, name, message.JSONValue{V: result}), m.SetProperty(message.Variables, name+".payload", xml))
	}
}
