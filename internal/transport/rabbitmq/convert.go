package rabbitmq

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	amqp "github.com/rabbitmq/amqp091-go"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

const (
	correlationID = "rabbitmq.message.correlation.id"
	messageID     = "rabbitmq.message.id"
	replyTo       = "RABBITMQ_REPLY_TO"
	soapAction    = "SOAP_ACTION"
)

// publishing turns a message into what goes on the wire.
func publishing(m *message.Message) (amqp.Publishing, error) {
	body, err := m.ReadContent()
	if err != nil {
		return amqp.Publishing{}, err
	}
	priority, _ := strconv.ParseUint(transport.ConfigOption(m, "rabbitmq.message.priority"), 10, 8)
	p := amqp.Publishing{
		Body: body, Headers: amqp.Table{}, DeliveryMode: amqp.Persistent, Timestamp: time.Now(), Priority: uint8(priority),
		ContentType: m.Headers.Get("Content-Type"), ContentEncoding: m.Headers.Get("Content-Encoding"),
		MessageId: cmp.Or(transport.Option(m, messageID), m.ID()), CorrelationId: transport.Option(m, correlationID),
		Expiration: transport.ConfigOption(m, "rabbitmq.message.expiration"), AppId: transport.ConfigOption(m, "rabbitmq.message.app.id"),
		Type: transport.ConfigOption(m, "rabbitmq.message.type"), UserId: transport.ConfigOption(m, "rabbitmq.message.user.id"),
	}
	longest := max(len(p.ContentType), len(p.ContentEncoding), len(p.MessageId), len(p.CorrelationId), len(p.AppId), len(p.Type))
	for _, h := range m.Headers {
		if !isReserved(h.Name) {
			p.Headers[h.Name] = h.Value
			longest = max(longest, len(h.Name))
		}
	}
	if action := m.Action(); action != "" {
		p.Headers[soapAction] = action
	}
	if longest > maxName {
		return p, errorcodes.Refuse(http.StatusBadRequest, "A header name, id or content type is longer than the %d bytes that the broker takes", maxName)
	}
	return p, nil
}

// isReserved tells the headers that travel as properties, and those that would steer the broker:
// CC and BCC add routing keys, and it expects its own types in the others.
func isReserved(name string) bool {
	return slices.Contains([]string{correlationID, messageID, replyTo, "CC", "BCC", "x-death", "x-delivery-count"}, name) ||
		strings.EqualFold(name, "Content-Type") || strings.EqualFold(name, "Content-Encoding")
}

// fill gives m a delivery's body and headers. contentType, if set, overrides the delivery's own.
func fill(m *message.Message, d *amqp.Delivery, contentType string) {
	for _, name := range slices.Sorted(maps.Keys(d.Headers)) {
		switch value := d.Headers[name].(type) {
		case nil, amqp.Table, []any:
		case []byte:
			m.Headers.Set(name, string(value))
		default:
			m.Headers.Set(name, fmt.Sprint(value))
		}
	}
	for _, h := range []message.Header{
		{Name: messageID, Value: d.MessageId}, {Name: correlationID, Value: d.CorrelationId}, {Name: replyTo, Value: d.ReplyTo},
		{Name: "SOAPAction", Value: cmp.Or(m.Headers.Get("SOAPAction"), m.Headers.Get(soapAction))},
	} {
		if h.Value != "" {
			m.Headers.Set(h.Name, h.Value)
		}
	}
	if contentType = cmp.Or(contentType, d.ContentType); contentType == "" {
		contentType = transport.GuessContentType(d.Body)
	}
	// Many clients put the charset where HTTP has the compression.
	switch encoding := strings.ToLower(d.ContentEncoding); {
	case encoding == "gzip" || encoding == "deflate":
		m.Headers.Set("Content-Encoding", encoding)
	case encoding != "" && !strings.Contains(contentType, "charset="):
		contentType += "; charset=" + d.ContentEncoding
	}
	m.Headers.Set("Content-Type", contentType)
	m.SetContent(message.Bytes(d.Body))
}
