package xmltree

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// Append appends n as UTF-8 XML with no XML declaration. It declares what the names need, drops
// declarations that repeat one in scope, and replaces characters that XML cannot carry with U+FFFD.
// A subtree brings the inherited declarations that Clone would.
func Append(dst []byte, n *Node) []byte {
	w := writer{out: dst, inherited: inheritedInUse(n)}
	w.node(n)
	return w.out
}

// String returns n as XML, as Append does.
func String(n *Node) string { return string(Append(nil, n)) }

type writer struct {
	out       []byte
	scope     scope
	inherited []Attribute // to declare on the first element
	invented  int         // prefixes made up so far
}

func (w *writer) node(n *Node) {
	switch n.Type {
	case ElementNode:
		w.element(n)
	case TextNode:
		w.out = AppendText(w.out, n.Data)
	case CDATANode:
		if strings.Contains(n.Data, cdataEnd) || strings.Contains(n.Data, "\r") || firstIllegal(n.Data) >= 0 {
			w.out = AppendText(w.out, n.Data)
		} else {
			w.write(cdataStart, n.Data, cdataEnd)
		}
	case CommentNode:
		text := strings.ReplaceAll(strings.ReplaceAll(n.Data, "--", "- -"), "--", "- -")
		if strings.HasSuffix(text, "-") {
			text += " "
		}
		w.out = append(escape(append(w.out, "<!--"...), text, rawEscapes), "-->"...)
	case ProcInstNode:
		w.write("<?", n.Data)
		if data := Text(n); data != "" {
			w.out = escape(append(w.out, ' '), strings.ReplaceAll(data, "?>", "? >"), rawEscapes)
		}
		w.write("?>")
	case RawNode:
		w.write(n.Data)
	case DocumentNode:
		w.children(n)
	}
}

func (w *writer) children(n *Node) {
	for c := n.FirstChild; c != nil; c = c.NextSibling {
		w.node(c)
	}
}

func (w *writer) write(parts ...string) {
	for _, s := range parts {
		w.out = append(w.out, s...)
	}
}

func (w *writer) element(n *Node) {
	height, prefix := len(w.scope.stack), elementPrefix(n)
	w.out = appendName(append(w.out, '<'), prefix, n.Data)

	if len(n.Attr) > 0 || w.inherited != nil {
		w.declarations(w.inherited, prefix, n.NamespaceURI, height)
		w.declarations(n.Attr, prefix, n.NamespaceURI, height)
		w.inherited = nil
	}
	if uri, _ := w.scope.lookup(prefix); uri != n.NamespaceURI {
		w.declare(prefix, n.NamespaceURI)
	}
	for i := range n.Attr {
		if a := &n.Attr[i]; !IsDeclaration(a) {
			w.attribute(w.attributePrefix(a), a.Name.Local, a.Value)
		}
	}

	if n.FirstChild == nil {
		w.out = append(w.out, "/>"...)
	} else {
		w.out = append(w.out, '>')
		w.children(n)
		w.out = append(appendName(append(w.out, "</"...), prefix, n.Data), '>')
	}
	if len(w.scope.stack) > height {
		w.scope.unwind(height)
	}
}

// declarations writes those among attrs that are legal, new, and agree with the element's own name.
func (w *writer) declarations(attrs []Attribute, ownPrefix, ownURI string, height int) {
	for i := range attrs {
		prefix, ok := Declaration(&attrs[i])
		uri := attrs[i].Value
		if !ok || prefix == ownPrefix && uri != ownURI || prefix != "" && uri == "" ||
			prefix == "xml" || prefix == "xmlns" || uri == XMLNamespace {
			continue
		}
		if current, _ := w.scope.lookup(prefix); current != uri && w.scope.find(prefix) < height {
			w.declare(prefix, uri)
		}
	}
}

func (w *writer) declare(prefix, uri string) {
	w.scope.bind(prefix, uri)
	if prefix == "" {
		w.attribute("", "xmlns", uri)
	} else {
		w.attribute("xmlns", prefix, uri)
	}
}

// attributePrefix returns a prefix for a's namespace, which it declares if need be.
// It never rebinds one, since a name or value on the same element may rely on it.
func (w *writer) attributePrefix(a *Attribute) string {
	switch a.NamespaceURI {
	case "":
		return ""
	case XMLNamespace:
		return "xml"
	}
	for prefix := a.Name.Space; ; prefix = "ns" + strconv.Itoa(w.invented) {
		uri, bound := w.scope.lookup(prefix)
		if !bound && prefix != "xmlns" {
			w.declare(prefix, a.NamespaceURI)
			return prefix
		}
		if uri == a.NamespaceURI && prefix != "" {
			return prefix
		}
		w.invented++
	}
}

func (w *writer) attribute(prefix, local, value string) {
	out := appendName(append(w.out, ' '), prefix, local)
	w.out = append(escape(append(out, `="`...), value, attributeEscapes), '"')
}

func appendName(dst []byte, prefix, local string) []byte {
	if prefix != "" {
		dst = append(append(dst, prefix...), ':')
	}
	return append(dst, local...)
}

// AppendEscaped appends s so that it reads back unchanged as text or as an attribute value in either quotes.
func AppendEscaped(dst []byte, s string) []byte { return escape(dst, s, anywhereEscapes) }

// AppendText appends s so that it reads back unchanged as text.
func AppendText(dst []byte, s string) []byte { return escape(dst, s, textEscapes) }

var (
	references = [utf8.RuneSelf]string{
		'&': "&amp;", '<': "&lt;", '>': "&gt;", '"': "&quot;", '\'': "&apos;", '\t': "&#9;", '\n': "&#10;", '\r': "&#13;",
	}
	rawEscapes       = escapesFor("")
	textEscapes      = escapesFor("&<>\r")
	attributeEscapes = escapesFor("&<>\r\n\t\"")
	anywhereEscapes  = escapesFor("&<>\r\n\t\"'")
)

// escapesFor marks the bytes that need a look: the given ones, control characters and all beyond ASCII.
func escapesFor(special string) *[256]bool {
	var table [256]bool
	for c := range rune(len(table)) {
		table[c] = c >= utf8.RuneSelf || !IsChar(c) || strings.ContainsRune(special, c)
	}
	return &table
}

// needsNoEscape reports whether eight bytes are all printable ASCII, and none of & < > " and '.
func needsNoEscape(w uint64) bool {
	angle, ampOrApos, quote := (w|2*eachByte)^('>'*eachByte), (w|eachByte)^('\''*eachByte), w^('"'*eachByte)
	return (w|(w-' '*eachByte)|(angle-eachByte)|(ampOrApos-eachByte)|(quote-eachByte))&highBits == 0
}

func escape(dst []byte, s string, needsLook *[256]bool) []byte {
	start, i := 0, 0
	for i+8 <= len(s) && needsNoEscape(load8(s, i)) {
		i += 8
	}
	for i < len(s) {
		if !needsLook[s[i]] {
			i++
			continue
		}
		r, size := utf8.DecodeRuneInString(s[i:])
		switch {
		case !IsChar(r) || r == utf8.RuneError:
			dst = utf8.AppendRune(append(dst, s[start:i]...), utf8.RuneError)
			start = i + size
		case r < utf8.RuneSelf:
			dst = append(append(dst, s[start:i]...), references[r]...)
			start = i + size
		}
		i += size
	}
	return append(dst, s[start:]...)
}
