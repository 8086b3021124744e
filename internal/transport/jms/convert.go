package jms

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"mime"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/Azure/go-amqp"
	"github.com/google/uuid"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

const (
	correlationID = "JMS_COORELATION_ID" // Axis2's spelling
	mapNamespace  = "http://axis.apache.org/axis2/java/transports/jms/map-payload"

	// The JMS mapping's annotations.
	typeAnnotation    = "x-opt-jms-msg-type"
	destAnnotation    = "x-opt-jms-dest"
	replyToAnnotation = "x-opt-jms-reply-to"
)

// The values of typeAnnotation.
const (
	mapMessage   int8 = 2
	bytesMessage int8 = 3
	textMessage  int8 = 5
)

// format is how a config wants messages and JMS messages to correspond.
type format struct {
	typeProperty string // the JMS property that holds the content type
	// The content types of what comes in without that property.
	textType, bytesType, otherType string
	hyphen                         string // what stands for a hyphen in a property's name, which JMS does not allow
}

// ContentType is the setting that may hold <rules>. The parser gives each rule as ContentType.RULE.
const (
	ContentType         = "transport.jms.ContentType"
	contentTypeProperty = "transport.jms.ContentTypeProperty"
)

func readFormat(s *transport.Settings) format {
	hyphens := map[string]string{"none": "-", "replace": "_DASHED_", "delete": ""}
	return format{
		typeProperty: s.Text(ContentType+".jmsProperty", contentTypeProperty),
		textType:     s.Text(ContentType + ".textMessage"), bytesType: s.Text(ContentType + ".bytesMessage"),
		otherType: s.Text(ContentType+".default", ContentType),
		hyphen:    hyphens[s.Choice("transport.jms.MessagePropertyHyphens", "none", "replace", "delete")],
	}
}

// outgoing turns a message into what goes on the wire.
func (f format) outgoing(m *message.Message) (*amqp.Message, error) {
	out := newMessage()
	if err := setBody(out, m); err != nil {
		return nil, err
	}
	for _, h := range m.Headers {
		// The broker and this package own the names that begin with JMS, and Artemis those with _AMQ.
		if !strings.HasPrefix(h.Name, "JMS") && !strings.HasPrefix(h.Name, "_AMQ") {
			out.ApplicationProperties[strings.ReplaceAll(h.Name, "-", f.hyphen)] = h.Value
		}
	}
	if name := cmp.Or(transport.ConfigOption(m, contentTypeProperty), f.typeProperty); name != "" {
		out.ApplicationProperties[name] = m.Headers.Get("Content-Type")
	}
	if action := m.Action(); action != "" {
		out.ApplicationProperties["SOAPAction"] = action
	}
	setHeaders(out, m)
	return out, nil
}

func newMessage() *amqp.Message {
	const defaultPriority = 4
	return &amqp.Message{
		Header:      &amqp.MessageHeader{Durable: true, Priority: defaultPriority},
		Properties:  &amqp.MessageProperties{MessageID: "ID:" + uuid.NewString(), CreationTime: new(time.Now())},
		Annotations: amqp.Annotations{}, ApplicationProperties: map[string]any{},
	}
}

func setHeaders(out *amqp.Message, m *message.Message) {
	mode := transport.Option(m, "JMS_DELIVERY_MODE")
	out.Header.Durable = mode != "1" && mode != "NON_PERSISTENT"
	if priority, err := strconv.ParseUint(transport.Option(m, "JMS_PRIORITY"), 10, 8); err == nil {
		out.Header.Priority = min(uint8(priority), 9)
	}
	if ttl := transport.Millis(transport.Option(m, "JMS_TIME_TO_LIVE")); ttl > 0 {
		out.Header.TTL, out.Properties.AbsoluteExpiryTime = ttl, new(time.Now().Add(ttl))
	}
	if delay := transport.Millis(transport.ConfigOption(m, "JMS_MESSAGE_DELAY")); delay > 0 {
		out.Annotations["x-opt-delivery-time"] = time.Now().Add(delay).UnixMilli()
	}
	if id := transport.Option(m, correlationID); id != "" {
		out.Properties.CorrelationID = id
	}
	if kind := transport.Option(m, "JMS_TYPE"); kind != "" {
		out.Properties.Subject = &kind
	}
	if group := transport.Option(m, "JMSXGroupID"); group != "" {
		out.Properties.GroupID = &group
	}
	if position, err := strconv.ParseUint(transport.Option(m, "JMSXGroupSeq"), 10, 32); err == nil {
		out.Properties.GroupSequence = new(uint32(position))
	}
}

// setBody makes a TextMessage of whatever is text, a MapMessage of <JMSMap>, and a BytesMessage of the rest.
func setBody(out *amqp.Message, m *message.Message) error {
	body, err := m.ReadContent()
	if err != nil {
		return err
	}
	if bytes.Contains(body, []byte(mapNamespace)) {
		if payload, _ := m.Payload(); payload != nil && payload.NamespaceURI == mapNamespace && payload.Data == "JMSMap" {
			entries := map[string]any{}
			for entry := range xmltree.Elements(payload) {
				entries[entry.Data] = xmltree.Text(entry)
			}
			out.Value, out.Annotations[typeAnnotation] = entries, mapMessage
			return nil
		}
	}
	contentType := m.Headers.Get("Content-Type")
	mediaType, parameters, _ := mime.ParseMediaType(contentType)
	wanted := transport.ConfigOption(m, "JMS_MESSAGE_TYPE")
	isText := wanted == "JMS_TEXT_MESSAGE" || wanted == "" && isTextual(mediaType)
	if text, err := xmltree.Decode(body, parameters["charset"]); isText && err == nil && utf8.Valid(text) {
		out.Value, out.Annotations[typeAnnotation] = string(text), textMessage
		return nil
	}
	out.Data, out.Annotations[typeAnnotation] = [][]byte{body}, bytesMessage
	out.Properties.ContentType = new(amqpBinary)
	return nil
}

// amqpBinary is the content type that the JMS mapping gives a BytesMessage. Others make brokers convert it.
const amqpBinary = "application/octet-stream"

func isTextual(mediaType string) bool {
	return mediaType == "" || strings.HasPrefix(mediaType, "text/") || strings.HasSuffix(mediaType, "xml") ||
		strings.HasSuffix(mediaType, "json") || mediaType == "application/x-www-form-urlencoded"
}

// fill gives m the body, the properties and the JMS headers of what came in.
func (f format) fill(m *message.Message, in *amqp.Message) error {
	for _, name := range slices.Sorted(maps.Keys(in.ApplicationProperties)) {
		value := in.ApplicationProperties[name]
		if len(f.hyphen) > 1 {
			name = strings.ReplaceAll(name, f.hyphen, "-")
		}
		m.Headers.Set(name, textOf(value))
	}
	for _, h := range jmsHeaders(in) {
		if h.Value != "" {
			m.Headers.Set(h.Name, h.Value)
		}
	}
	body, ruled, isText := bodyOf(in), f.bytesType, false
	switch value := in.Value.(type) {
	case nil, []byte:
	case string:
		ruled, isText = f.textType, true
	case map[string]any:
		m.Headers.Set("Content-Type", "application/xml")
		m.SetContent(message.Bytes(mapXML(value)))
		return nil
	default:
		return fmt.Errorf("only text, bytes and map messages can be mediated, and this holds a %T", value)
	}
	if in.Sequence != nil {
		return fmt.Errorf("only text, bytes and map messages can be mediated, and this is a stream message")
	}
	contentType := cmp.Or(m.Headers.Get(f.typeProperty), ruled, f.otherType, m.Headers.Get("Content-Type"))
	if own := textOf(properties(in).ContentType); contentType == "" && own != amqpBinary {
		contentType = own
	}
	if contentType == "" {
		contentType = transport.GuessContentType(body)
	}
	if mediaType, parameters, err := mime.ParseMediaType(contentType); isText && err == nil && !isASCII(body) {
		parameters["charset"] = "UTF-8" // whatever the text was in before it became a string
		contentType = mime.FormatMediaType(mediaType, parameters)
	}
	m.Headers.Set("Content-Type", contentType)
	m.SetContent(message.Bytes(body))
	return nil
}

func isASCII(data []byte) bool {
	return !slices.ContainsFunc(data, func(c byte) bool { return c >= utf8.RuneSelf })
}

func bodyOf(in *amqp.Message) []byte {
	switch value := in.Value.(type) {
	case string:
		return []byte(value)
	case []byte:
		return value
	}
	return bytes.Join(in.Data, nil)
}

func mapXML(entries map[string]any) []byte {
	root := xmltree.NewElement("", "JMSMap", mapNamespace)
	for _, key := range slices.Sorted(maps.Keys(entries)) {
		name := strings.Map(func(r rune) rune {
			if xmltree.IsNameChar(r) {
				return r
			}
			return '_'
		}, key)
		if !xmltree.IsName(name) {
			name = "_" + name
		}
		entry := xmltree.NewElement("", name, mapNamespace)
		xmltree.SetText(entry, textOf(entries[key]))
		xmltree.AppendChild(root, entry)
	}
	return xmltree.Append(nil, root)
}

func properties(in *amqp.Message) *amqp.MessageProperties {
	return cmp.Or(in.Properties, &amqp.MessageProperties{})
}

func header(in *amqp.Message) *amqp.MessageHeader {
	return cmp.Or(in.Header, &amqp.MessageHeader{Priority: 4})
}

func jmsHeaders(in *amqp.Message) message.Headers {
	p, h := properties(in), header(in)
	return message.Headers{
		{Name: "JMS_MESSAGE_ID", Value: textOf(p.MessageID)},
		{Name: correlationID, Value: textOf(p.CorrelationID)},
		{Name: "JMS_DESTINATION", Value: textOf(p.To)},
		{Name: "JMS_REPLY_TO", Value: textOf(p.ReplyTo)},
		{Name: "JMS_TYPE", Value: textOf(p.Subject)},
		{Name: "JMS_TIMESTAMP", Value: textOf(p.CreationTime)},
		{Name: "JMS_EXPIRATION", Value: textOf(p.AbsoluteExpiryTime)},
		{Name: "JMS_PRIORITY", Value: textOf(h.Priority)},
		{Name: "JMS_DELIVERY_MODE", Value: map[bool]string{false: "1", true: "2"}[h.Durable]},
		{Name: "JMS_REDELIVERED", Value: textOf(h.DeliveryCount > 0)},
		{Name: "JMSXDeliveryCount", Value: textOf(h.DeliveryCount + 1)},
		{Name: "JMSXGroupID", Value: textOf(p.GroupID)},
	}
}

func textOf(value any) string {
	switch value := value.(type) {
	case nil:
	case []byte:
		return string(value)
	case *string:
		if value != nil {
			return *value
		}
	case *time.Time:
		if value != nil {
			return strconv.FormatInt(value.UnixMilli(), 10)
		}
	default:
		return fmt.Sprint(value)
	}
	return ""
}
