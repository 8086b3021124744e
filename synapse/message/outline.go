package message

import (
	"bytes"
	"slices"

	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/xmltree"
)

// A need is how much of a body its reader will look at. The zero need is all of it.
type need struct {
	// keys asks for JSON without its arrays.
	keys bool
	// header asks for the SOAP Header, and for the elements with the local names given.
	header   bool
	elements []string
	// arena, if set, supplies the nodes in place of the exchange.
	arena *xmltree.Arena
}

func (n *need) covers(other need) bool {
	return n.keys && other.keys ||
		n.header && other.header && !slices.ContainsFunc(other.elements, func(name string) bool { return !slices.Contains(n.elements, name) })
}

// EnvelopeOutline is Envelope for a reader that looks only inside the SOAP Header and the elements with the given
// local names, and keeps no node. Anything else may be missing. Given no names, it reads and checks a SOAP
// message only as far as the start of its Body.
func (m *Message) EnvelopeOutline(names []string) (*xmltree.Node, error) {
	// Plain XML is put inside elements of these two names, so a parser would not find them.
	if !slices.Contains(names, "Envelope") && !slices.Contains(names, "Body") {
		if b, err := m.read(need{header: true, elements: names}); err != nil || b.envelope != nil {
			return b.envelope, err
		}
	}
	return m.Envelope()
}

// JSONOutline is JSON for a reader that only follows keys: an array may be a jsontree.Unparsed.
func (m *Message) JSONOutline() (any, error) {
	if b, err := m.read(need{keys: true}); err != nil || b.given == JSON && !b.edited {
		return b.json, err
	}
	return m.JSON()
}

// fillIn replaces an outline with the whole body.
func (m *Message) fillIn(b *body, arena *xmltree.Arena) (err error) {
	text := b.data
	if b.outline, b.written = nil, false; b.given == JSON {
		b.json, err = jsontree.Parse(text, m.exchange.limits.MaxNesting)
		return err
	}
	b.data, b.envelope = nil, nil
	return m.parseXML(b, text, "UTF-8", need{arena: arena})
}

// parseXML parses as much of a document as is needed. With an outline comes the text, in UTF-8.
func (n *need) parseXML(data []byte, isSOAP bool, o xmltree.Options) (doc *xmltree.Node, text []byte, err error) {
	if text, err = xmltree.Decode(data, o.Charset); err != nil {
		return nil, nil, err
	}
	if o.Charset = "UTF-8"; n.header {
		o.Outline = &xmltree.Outline{Whole: append([]string{"Header"}, n.elements...), Bare: []string{"Body"}}
	}
	if n.header && isSOAP && len(n.elements) == 0 {
		doc = parseUpToBody(text, o)
	}
	if doc == nil {
		doc, err = xmltree.Parse(text, o)
	}
	return doc, text, err
}

// parseUpToBody returns nil unless the text starts as an envelope with a Header and then a Body.
// It need only guess where that is: a wrong guess does not parse to this shape.
func parseUpToBody(text []byte, o xmltree.Options) *xmltree.Node {
	_, rest, _ := bytes.Cut(text, []byte("Body"))
	_, rest, found := bytes.Cut(rest, []byte(">"))
	if !found {
		return nil
	}
	o.Unfinished = true
	doc, _ := xmltree.Parse(text[:len(text)-len(rest)], o)
	if env := xmltree.FirstElement(doc); !IsEnvelope(env) || SOAPHeader(env, false) == nil || SOAPBody(env) == nil {
		return nil
	}
	return doc
}

// Rework runs edit, which may change the envelope but must keep no node of it, and lends it an arena for new nodes.
// A body that had no tree before has none afterwards: it is written out, and the nodes serve the next message while
// they are still in the processor's cache.
func (m *Message) Rework(edit func(*xmltree.Arena) error) error {
	before := m.view()
	if before.loaded && before.outline == nil || !before.format.isXML() {
		return edit(nil)
	}
	arena := xmltree.NewArena()
	if _, err := m.read(need{arena: arena}); err != nil {
		return err
	}
	if err := edit(arena); err != nil {
		return err
	}
	// Plain XML is written without its envelope, which must therefore be the one that reading would give it again.
	if b := m.body; b.edited && b.stale && b.packaging == bare && (b.format.IsSOAP() || b == before && b.isWrapped()) {
		b.writeOut(int(m.content.Len()))
		arena.Release()
	}
	return nil
}

// isWrapped reports whether the body is plain XML in an envelope that holds nothing else.
func (b *body) isWrapped() bool {
	only := b.envelope.FirstChild
	return b.format == POX && b.given == POX && only == b.envelope.LastChild &&
		only.FirstChild == only.LastChild && xmltree.FirstElement(only) != nil
}

// writeOut leaves the text of the body, and an outline that shares no node with its tree.
func (b *body) writeOut(sizeHint int) {
	root, soapBody := b.envelope, SOAPBody(b.envelope)
	text := make([]byte, 0, len(utf8Declaration)+sizeHint)
	if b.format == POX {
		root = soapBody.FirstChild
	} else {
		text = append(text, utf8Declaration...) // now, to spare a copy when it is sent
	}
	b.data = xmltree.Append(text, root)
	xmltree.RemoveChildren(soapBody)
	b.envelope = inDocument(xmltree.Clone(b.envelope))
	b.given, b.outline, b.written = b.format, &need{header: true}, true
}
