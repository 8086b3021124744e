package message

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Scope is a family of properties.
type Scope int

// The scopes that live on a message.
const (
	Default     Scope = iota // survives a send
	Variables                // survives a send
	Axis2                    // steers the transport; a response has its own
	Transport                // the headers
	Operation                // shared by every message of the exchange
	Axis2Client              // options for the next send
)

// JSONValue is a property value that is JSON, as opposed to text that looks like it.
type JSONValue struct{ V any }

// table is a list because messages have few properties, and are copied more often than searched at length.
type table []property

type property struct {
	name  string
	value any // nil hides a property that the request implies
}

func (t table) get(name string) (any, bool) {
	for i := range t {
		if t[i].name == name {
			return t[i].value, true
		}
	}
	return nil, false
}

func (t *table) set(name string, value any) {
	for i := range *t {
		if (*t)[i].name == name {
			(*t)[i].value = value
			return
		}
	}
	*t = append(*t, property{name, value})
}

// Property returns a value, or nil if it is unset. A value is a string, bool, int64, float64, JSONValue,
// an XML node or a slice of nodes.
func (m *Message) Property(scope Scope, name string) any {
	switch scope {
	case Default:
		if value, ok := m.defaults.get(name); ok {
			return value
		}
		return m.exchange.Origin.property(name)
	case Axis2:
		return m.axis2Property(name)
	case Transport:
		return optional(m.Headers.Lookup(name))
	case Operation:
		m.exchange.mu.Lock()
		defer m.exchange.mu.Unlock()
	}
	value, _ := m.table(scope).get(name)
	return value
}

// SetProperty stores a value; nil removes it. It fails for a value that the property cannot take.
func (m *Message) SetProperty(scope Scope, name string, value any) error {
	if isForListener(scope, name) {
		_ = m.SetProperty(Operation, name, value) // that scope takes any value
	}
	switch scope {
	case Axis2:
		return m.setAxis2Property(name, value)
	case Transport:
		return m.setHeader(name, value)
	case Operation:
		m.exchange.mu.Lock()
		defer m.exchange.mu.Unlock()
	}
	m.table(scope).set(name, value)
	return nil
}

// Set stores a default-scope property; nil removes it.
func (m *Message) Set(name string, value any) { m.defaults.set(name, value) }

// IsTrue reports whether a property was set to true, as a boolean or as text.
func (m *Message) IsTrue(scope Scope, name string) bool {
	var value any
	if scope == Transport || scope == Operation {
		value = m.Property(scope, name)
	} else {
		value, _ = m.table(scope).get(name)
	}
	switch value := value.(type) {
	case bool:
		return value
	case string:
		return strings.EqualFold(value, "true")
	}
	return false
}

// PropertyNames lists the properties that were set in a scope, and in the default scope those of the request too.
func (m *Message) PropertyNames(scope Scope) []string {
	var names []string
	switch scope {
	case Transport:
		for _, h := range m.Headers {
			names = append(names, h.Name)
		}
	case Operation:
		m.exchange.mu.Lock()
		names = m.exchange.operation.names()
		m.exchange.mu.Unlock()
	case Default:
		names = append(m.defaults.names(), m.exchange.Origin.propertyNames()...)
	default:
		names = m.table(scope).names()
	}
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool { return m.Property(scope, name) == nil })
}

func (t table) names() []string {
	names := make([]string, len(t))
	for i := range t {
		names[i] = t[i].name
	}
	return names
}

func (m *Message) table(scope Scope) *table {
	switch scope {
	case Variables:
		return &m.variables
	case Axis2:
		return &m.axis2
	case Operation:
		return &m.exchange.operation
	case Axis2Client:
		return &m.client
	}
	return &m.defaults
}

func (m *Message) setHeader(name string, value any) error {
	if strings.EqualFold(name, contentType) || strings.EqualFold(name, contentEncoding) {
		m.view() // it remembers how to read the content
	}
	if value == nil {
		m.Headers.Del(name)
		return nil
	}
	m.Headers.Set(name, scalarText(value))
	return nil
}

func scalarText(value any) string {
	switch value := value.(type) {
	case nil:
		return ""
	case string:
		return value
	case int64:
		return strconv.FormatInt(value, 10)
	}
	return fmt.Sprint(value)
}

func optional(text string, set bool) any {
	if !set {
		return nil
	}
	return text
}

func nonEmpty(text string) any { return optional(text, text != "") }
