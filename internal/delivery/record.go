package delivery

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strconv"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// A record is a message as it is stored: the magic, then entries of a kind and two strings with their
// lengths, then entryBody and the body's bytes. docs/storage.md has the whole format.
const recordMagic = "esb\x01" // the last byte is the version

const (
	entryField  = 'f'
	entryHeader = 'h'
	entryBody   = 'b'
)

// scopes are the properties that a record keeps, by the kind of their entries.
var scopes = [...]struct {
	kind  byte
	scope message.Scope
}{{'d', message.Default}, {'v', message.Variables}, {'a', message.Axis2}, {'c', message.Axis2Client}}

var (
	addresses    = [...]string{"MessageID", "Action", "From", "ReplyTo", "FaultTo", "RelatesTo"}
	errNotRecord = errors.New("it is not a message in a stored format that this version reads")
)

func encode(m *message.Message) ([]byte, error) {
	if err := m.Encode(); err != nil {
		return nil, err
	}
	body, err := m.ReadContent()
	if err != nil {
		return nil, err
	}
	b := append(make([]byte, 0, len(body)+768), recordMagic...)
	entry := func(kind byte, name, value string) {
		b = append(binary.AppendUvarint(append(b, kind), uint64(len(name))), name...)
		b = append(binary.AppendUvarint(b, uint64(len(value))), value...)
	}
	field := func(name, value string) {
		if value != "" && value != "false" {
			entry(entryField, name, value)
		}
	}
	for _, h := range m.Headers {
		entry(entryHeader, h.Name, h.Value)
	}
	field("method", m.Method)
	field("to", m.To)
	field("toByClient", strconv.FormatBool(m.ToByClient))
	field("postfix", m.Postfix)
	field("rest", strconv.FormatBool(m.Exchange().Origin.REST))
	for _, name := range addresses {
		field(name, m.Address(name))
	}
	for _, s := range scopes {
		for _, name := range m.PropertyNames(s.scope) {
			if name != "FORCE_SC_ACCEPTED" { // it concerns a client that has been answered
				entry(s.kind, name, encodeValue(m.Property(s.scope, name)))
			}
		}
	}
	return append(append(b, entryBody), body...), nil
}

// encodeValue writes a letter for the type, and then the text.
func encodeValue(value any) string {
	switch v := value.(type) {
	case message.Markup:
		return "m" + string(v)
	case bool:
		return "b" + strconv.FormatBool(v)
	case int64:
		return "i" + strconv.FormatInt(v, 10)
	case float64:
		return "f" + strconv.FormatFloat(v, 'g', -1, 64)
	case message.JSONValue:
		return string(jsontree.Append([]byte("j"), v.V))
	case *xmltree.Node:
		if v.Type == xmltree.ElementNode {
			return string(xmltree.Append([]byte("x"), v))
		}
	case []*xmltree.Node:
		list := []byte("l<list>")
		for _, node := range v {
			if node.Type != xmltree.ElementNode {
				return "s" + expr.Stringify(value)
			}
			list = xmltree.Append(list, node)
		}
		return string(list) + "</list>"
	}
	return "s" + expr.Stringify(value)
}

func decodeValue(encoded string, maxNesting int) (any, error) {
	if encoded == "" {
		return nil, errNotRecord
	}
	switch kind, text := encoded[0], encoded[1:]; kind {
	case 's':
		return text, nil
	case 'm':
		return message.Markup(text), nil
	case 'b':
		return strconv.ParseBool(text)
	case 'i':
		return strconv.ParseInt(text, 10, 64)
	case 'f':
		return strconv.ParseFloat(text, 64)
	case 'j':
		v, err := jsontree.Parse([]byte(text), maxNesting)
		return message.JSONValue{V: v}, err
	case 'x', 'l':
		doc, err := xmltree.Parse([]byte(text), xmltree.Options{MaxDepth: maxNesting + 1})
		if err != nil {
			return nil, err
		}
		root := xmltree.FirstElement(doc)
		if kind == 'x' {
			return root, nil
		}
		nodes := []*xmltree.Node{}
		for node := range xmltree.Elements(root) {
			nodes = append(nodes, xmltree.Clone(node))
		}
		return nodes, nil
	}
	return nil, errNotRecord
}

// decode fills an empty message from a record, whose bytes it keeps.
func decode(record []byte, m *message.Message) error {
	if len(record) < len(recordMagic) || string(record[:len(recordMagic)]) != recordMagic {
		return errNotRecord
	}
	for rest := record[len(recordMagic):]; len(rest) > 0; {
		kind := rest[0]
		if rest = rest[1:]; kind == entryBody {
			m.SetContent(message.Bytes(rest))
			return nil
		}
		var pair [2]string
		for i := range pair {
			n, size := binary.Uvarint(rest)
			if size <= 0 || n > uint64(len(rest)-size) {
				return errNotRecord
			}
			pair[i], rest = string(rest[size:size+int(n)]), rest[size+int(n):]
		}
		if err := restore(m, kind, pair[0], pair[1]); err != nil {
			return fmt.Errorf("%q: %w", pair[0], err)
		}
	}
	return errNotRecord
}

func restore(m *message.Message, kind byte, name, value string) error {
	switch kind {
	case entryHeader:
		m.Headers.Add(name, value)
		return nil
	case entryField:
		restoreField(m, name, value)
		return nil
	}
	for _, s := range scopes {
		if s.kind == kind {
			v, err := decodeValue(value, m.Exchange().Limits().MaxNesting)
			if err != nil {
				return err
			}
			return m.SetProperty(s.scope, name, v)
		}
	}
	return errNotRecord
}

func restoreField(m *message.Message, name, value string) {
	switch name {
	case "method":
		m.Method = value
	case "to":
		m.To = value
	case "toByClient":
		m.ToByClient = true
	case "postfix":
		m.Postfix = value
	case "rest":
		m.Exchange().Origin.REST = true
	case "MessageID":
		m.SetID(value)
	default:
		if m.Address(name) != value { // an action that the headers carry stays as they spell it
			m.SetAddress(name, value)
		}
	}
}
