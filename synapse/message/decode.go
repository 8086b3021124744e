package message

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"unicode/utf8"

	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/errorcodes"
)

// load reads and parses all of the content, once.
func (m *Message) load() (*body, error) { return m.read(need{}) }

// read is load for what is needed. Only a body's first reader can leave it an outline, so none is parsed thrice.
func (m *Message) read(n need) (*body, error) {
	b := m.view()
	switch {
	case b.err != nil:
	case !b.loaded:
		b.err = m.blame(m.decode(b, n))
	case b.outline != nil && !b.outline.covers(n):
		b.err = m.blame(m.fillIn(b, n.arena))
	}
	b.loaded = b.err == nil
	return b, b.err
}

// blame turns a refusal of the body into the failure of whoever made it, if that was not the client.
func (m *Message) blame(err error) error {
	coded, ok := errors.AsType[*errorcodes.Error](err)
	if !ok || coded.HTTPStatus() >= http.StatusInternalServerError {
		return err
	}
	blamed := *coded
	if m.body.fromConfig {
		blamed.Status = http.StatusInternalServerError
	} else if m.fromBackend {
		blamed.Status = http.StatusBadGateway
	}
	return &blamed
}

func malformed(what string, cause error) error {
	if isTooDeep(cause) {
		return errorcodes.Errorf(errorcodes.MalformedBody, "The body is too deep: %v (--max-nesting)", cause)
	}
	return errorcodes.Errorf(errorcodes.MalformedBody, "The body is not valid %s: %v", what, cause)
}

func isTooDeep(err error) bool {
	inXML, isXML := errors.AsType[*xmltree.SyntaxError](err)
	inJSON, isJSON := errors.AsType[*jsontree.SyntaxError](err)
	return isXML && inXML.TooDeep || isJSON && inJSON.TooDeep
}

func (m *Message) decode(b *body, n need) error {
	data, err := m.readInflated(b.wireEncoding)
	if err != nil {
		return err
	}
	// Configs often set ContentType just before messageType, to name what the body is about to become.
	if b.readAs == "" || m.parse(b, data, b.readAs, need{}) != nil {
		err = m.parse(b, data, cmp.Or(b.wireType, b.readAs, m.Headers.Get(contentType)), n)
	}
	if err == nil {
		b.format = b.given
	}
	return err
}

func (m *Message) parse(b *body, data []byte, wireType string, n need) (err error) {
	b.given, b.envelope, b.data, b.json, b.parts = FormatOf(wireType), nil, nil, nil, parts{}
	charset := cmp.Or(param(wireType, "charset"), param(b.wireType, "charset"))
	switch {
	case len(data) == 0:
		b.envelope, b.edited = NewEnvelope(b.given), true // there is no other form of it
	case packagingOf(wireType) != bare:
		return m.parseRelated(b, data, wireType)
	case isVague(wireType):
		return m.parseAnyhow(b, data, wireType)
	case b.given.isXML():
		return m.parseXML(b, data, charset, n)
	case b.given == JSON:
		return m.parseJSON(b, data, charset, n)
	case b.given == Text:
		b.data, err = decodeText(data, charset)
	case b.given == Form:
		b.envelope, err = m.parseForm(data, charset)
	case b.given == Multipart:
		b.envelope, err = m.parseMultipart(data, wireType)
	default:
		b.data = data
	}
	return err
}

// isVague reports whether a type leaves open what the body is. Synapse reads all of these as XML.
func isVague(wireType string) bool {
	mediaType := mediaTypeOf(wireType)
	format := FormatOf(mediaType)
	return mediaType == "" || (format == Text || format == Binary) && mediaType != format.MediaType()
}

// parseAnyhow reads the body as XML if it is that, as JSON if it is that and has no type, or else as it is.
func (m *Message) parseAnyhow(b *body, data []byte, wireType string) (err error) {
	charset, announced := param(wireType, "charset"), b.given
	switch start := bytes.TrimLeft(data, " \t\r\n\uFEFF"); {
	case bytes.HasPrefix(start, []byte("<")):
		b.given = POX
		err = m.parseXML(b, data, charset, need{})
	case wireType == "" && bytes.IndexAny(start, "{[") == 0:
		b.given = JSON
		err = m.parseJSON(b, data, charset, need{})
	default:
		err = malformed("XML", nil)
	}
	if err == nil || errorcodes.From(err).Code != errorcodes.MalformedBody {
		return err
	}
	if announced == Text {
		if b.data, err = decodeText(data, charset); err == nil {
			b.given = Text
			return nil
		}
	}
	b.given, b.data = Binary, data
	return nil
}

func (m *Message) parseXML(b *body, data []byte, charset string, n need) error {
	if err := m.exchange.reserveTree(xmlTreeSize(data)); err != nil {
		return err
	}
	if n.arena == nil {
		n.arena = m.exchange.arena()
	}
	doc, text, err := n.parseXML(data, b.given.IsSOAP(), xmltree.Options{Charset: charset, MaxDepth: m.exchange.limits.MaxNesting, Arena: n.arena})
	if err != nil {
		return malformed("XML", err)
	}
	switch root := xmltree.FirstElement(doc); {
	case b.given.IsSOAP() && IsEnvelope(root):
		if SOAPBody(root) == nil {
			return malformed("SOAP", errors.New("the Envelope has no Body"))
		}
		b.given, b.envelope = soapVersion(root), root
	case b.given == SOAP12:
		return malformed("SOAP", fmt.Errorf("the root element is %.80q, not an Envelope", xmltree.Name(root)))
	default:
		b.given, b.envelope = POX, wrap(root)
	}
	if n.header {
		b.outline, b.data = &need{header: true, elements: n.elements}, text
	}
	return nil
}

// arena lends pooled nodes until the exchange is over, which spares the collector most of a parse's garbage.
// It does so for a request, its outline and its response only, since a split may parse thousands of bodies.
func (x *Exchange) arena() *xmltree.Arena {
	if x.arenas.Add(1) > 3 {
		return nil
	}
	a := xmltree.NewArena()
	x.Defer(arenaCloser{a})
	return a
}

type arenaCloser struct{ *xmltree.Arena }

func (a arenaCloser) Close() error {
	a.Release()
	return nil
}

func (m *Message) parseJSON(b *body, data []byte, charset string, n need) (err error) {
	if err := m.exchange.reserveTree(countValues(data) * valueBytes); err != nil {
		return err
	}
	if b.data, err = decodeText(data, charset); err != nil {
		return err
	}
	parse := jsontree.Parse
	if n.keys {
		parse = jsontree.ParseOutline
	}
	if b.json, err = parse(b.data, m.exchange.limits.MaxNesting); err != nil {
		return malformed("JSON", err)
	}
	if n.keys {
		b.outline = &need{keys: true}
	}
	return nil
}

// decodeText returns text as UTF-8. A code page is never guessed, since a wrong guess garbles the text unseen.
func decodeText(data []byte, charset string) ([]byte, error) {
	text, err := xmltree.Decode(data, cmp.Or(charset, "UTF-8"))
	if err != nil {
		return nil, malformed("text", err)
	}
	if !utf8.Valid(text) {
		return nil, malformed("UTF-8", errors.New("Content-Type must name its charset"))
	}
	return text, nil
}

func sameCharset(a, b string) bool { return strings.EqualFold(cmp.Or(a, "UTF-8"), cmp.Or(b, "UTF-8")) }
