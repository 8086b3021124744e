package message

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// axis2Property reads the axis2 scope, in which some names are views of the message's fields.
func (m *Message) axis2Property(name string) any {
	if value, ok := m.axis2.get(name); ok {
		return value
	}
	origin := &m.exchange.Origin
	switch name {
	case "HTTP_SC":
		if m.Status != 0 {
			return int64(m.Status)
		}
	case "HTTP_SC_DESC":
		return nonEmpty(m.Reason)
	case "HTTP_METHOD":
		return nonEmpty(m.Method)
	case "REST_URL_POSTFIX":
		return nonEmpty(m.Postfix)
	case "ContentType":
		return nonEmpty(m.Headers.Get("Content-Type"))
	case "messageType":
		return m.messageType()
	case "CHARACTER_SET_ENCODING":
		return cmp.Or(param(m.Headers.Get(contentType), "charset"), "UTF-8")
	case "TRANSPORT_HEADERS":
		return m.Headers.describe()
	case "REMOTE_ADDR", "REMOTE_HOST":
		return nonEmpty(origin.RemoteAddr)
	case "TransportInURL":
		return nonEmpty(origin.Target)
	case "SERVICE_PREFIX":
		return optional(origin.Transport+"://"+origin.Host+"/", origin.Host != "")
	}
	return nil
}

func (m *Message) setAxis2Property(name string, value any) error {
	switch name {
	case "HTTP_SC":
		return m.setStatus(value)
	case "HTTP_SC_DESC":
		m.Reason = scalarText(value)
	case "HTTP_METHOD":
		m.Method = strings.ToUpper(strings.TrimSpace(scalarText(value)))
	case "REST_URL_POSTFIX":
		m.Postfix = scalarText(value)
	case "ContentType":
		return m.setContentType(value)
	case "messageType":
		if text := strings.TrimSpace(scalarText(value)); text != "" {
			return m.SetMessageType(text)
		}
	case "CHARACTER_SET_ENCODING":
		return m.SetCharset(scalarText(value))
	case "TRANSPORT_HEADERS":
		if value != nil {
			return fmt.Errorf("%s can be removed, but not set", name)
		}
		m.view()
		m.Headers = slices.DeleteFunc(slices.Clone(m.Headers), func(h Header) bool { // these describe the body, which stays
			return !strings.EqualFold(h.Name, contentType) && (!strings.EqualFold(h.Name, soapAction) || m.Format() != SOAP11)
		})
	default:
		m.axis2.set(name, value)
	}
	return nil
}

func (m *Message) setStatus(value any) error {
	status := 0
	if value != nil {
		text := strings.TrimSuffix(strings.TrimSpace(scalarText(value)), ".0")
		var err error
		if status, err = strconv.Atoi(text); err != nil || status < 200 || status > 999 {
			return fmt.Errorf("HTTP_SC must be a status from 200 to 999, not %q", text)
		}
	}
	m.Status, m.Reason = status, ""
	return nil
}

// describe writes the headers as Java prints a map, which is what configs that log them expect.
func (hs Headers) describe() string {
	pairs := make([]string, len(hs))
	for i, h := range hs {
		pairs[i] = h.Name + "=" + h.Value
	}
	return "{" + strings.Join(pairs, ", ") + "}"
}
