package expr

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/esb/esb/internal/javatime"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/urlparts"
	"github.com/esb/esb/synapse/message"
)

// reader gives a property value, or nil.
type reader func(m *message.Message) (any, error)

var variableScopes = map[string]message.Scope{
	"ctx": message.Default, "var": message.Variables, "axis2": message.Axis2,
	"trp": message.Transport, "operation": message.Operation,
}

// variableReader returns the reader of $prefix:name.
func variableReader(prefix, name string, env *Env) reader {
	if scope, ok := variableScopes[prefix]; ok {
		return func(m *message.Message) (any, error) { return m.Property(scope, name), nil }
	}
	switch prefix {
	case "func":
		return func(m *message.Message) (any, error) { return parameter(m, name) }
	case "url":
		return func(m *message.Message) (any, error) { return queryParameter(m, name), nil }
	case "sys":
		return func(*message.Message) (any, error) { return Stringify(find(env.System, name)), nil }
	}
	// Any other prefix names a property that holds a map.
	return func(m *message.Message) (any, error) {
		object, ok := toJSON(m.Property(message.Default, prefix)).(*jsontree.Object)
		if !ok {
			return nil, fmt.Errorf("there is no variable $%s:%s; the prefixes are ctx, trp, axis2, func, url, operation, sys and var", prefix, name)
		}
		v, _ := object.Get(name)
		return textValue(v), nil
	}
}

func parameter(m *message.Message, name string) (any, error) {
	if m.Params == nil {
		return nil, nil
	}
	v, _, err := m.Params.Param(m, name)
	return v, err
}

func queryParameter(m *message.Message, name string) string {
	for key, value := range urlparts.QueryParams(m.To) {
		if strings.EqualFold(key, name) {
			return value
		}
	}
	return ""
}

// entry looks up something that the config's author wrote, and so trusts its text.
func entry(lookup func(string) (any, bool), key string) any {
	v := find(lookup, key)
	if text, ok := v.(string); ok {
		return Trusted(text)
	}
	return v
}

func (env *Env) secret(name string) (string, error) {
	v := find(env.Secret, name)
	if v == nil {
		return "", fmt.Errorf("there is no secret named %.80q", name)
	}
	return Stringify(v), nil
}

func isScope(name string) bool {
	switch name {
	case "default", "axis2", "transport", "operation", "registry", "func", "system", "env", "file":
		return true
	}
	return false
}

// getProperty takes (name), (scope, name), (name, date pattern) or (scope, name, date pattern).
func (env *Env) getProperty(m *message.Message, args []string) (any, error) {
	scope := "default"
	if len(args) == 3 || len(args) == 2 && isScope(args[0]) {
		scope, args = args[0], args[1:]
	}
	name := args[0]
	switch name {
	case "":
		return "", nil
	case "SYSTEM_TIME":
		return strconv.FormatInt(time.Now().UnixMilli(), 10), nil
	case "SYSTEM_DATE":
		return systemDate(args[1:])
	}
	switch scope {
	case "default":
		return env.defaultProperty(m, name)
	case "axis2":
		return m.Property(message.Axis2, name), nil
	case "transport":
		return m.Property(message.Transport, name), nil
	case "operation":
		return m.Property(message.Operation, name), nil
	case "func":
		return parameter(m, name)
	case "registry":
		if v := entry(env.Entry, name); v != nil {
			return textValue(v), nil
		}
	case "system":
		return Stringify(find(env.System, name)), nil
	case "file":
		return Stringify(find(env.File, name)), nil
	case "env":
		return os.Getenv(name), nil
	}
	return "", nil
}

var dateLayouts cache[*javatime.Layout]

func systemDate(pattern []string) (any, error) {
	src := "M/d/yy, h:mm a"
	if len(pattern) > 0 {
		src = pattern[0]
	}
	layout, err := dateLayouts.get(src, javatime.Compile)
	if err != nil {
		return nil, err
	}
	return layout.Format(time.Now()), nil
}

func (env *Env) defaultProperty(m *message.Message, name string) (any, error) {
	switch name {
	case "To", "Action", "MessageID":
		return m.Address(name), nil
	case "From", "FaultTo", "ReplyTo", "RelatesTo":
		if m.Format().IsSOAP() && m.Address(name) == "" {
			if _, err := m.Envelope(); err != nil { // for its WS-Addressing headers
				return nil, err
			}
		}
		return m.Address(name), nil
	case "FAULT":
		if m.Format().IsSOAP() {
			if _, err := m.Envelope(); err != nil {
				return nil, err
			}
		}
		if m.IsFault() {
			return "TRUE", nil
		}
		return "", nil
	case "MESSAGE_FORMAT":
		if m.Format().IsSOAP() {
			return m.Format().String(), nil
		}
		return message.POX.String(), nil
	case "OperationName", "OperationNamespace":
		return operationProperty(m, name)
	}
	if v := m.Property(message.Default, name); v != nil {
		return v, nil
	}
	return entry(env.LocalEntry, name), nil
}

// operationProperty names a SOAP request's operation by its payload, as document/literal wrapped services do.
func operationProperty(m *message.Message, name string) (any, error) {
	local, namespace := "mediate", ""
	if m.Format().IsSOAP() {
		payload, err := m.Payload()
		if err != nil {
			return nil, err
		}
		if payload != nil {
			local, namespace = payload.Data, payload.NamespaceURI
		}
	}
	if name == "OperationName" {
		return local, nil
	}
	return namespace, nil
}
