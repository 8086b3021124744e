package xmltree

import (
	"encoding/xml"
	"slices"
	"strings"
)

// Namespaces that XML itself defines.
const (
	XMLNamespace   = "http://www.w3.org/XML/1998/namespace"
	XMLNSNamespace = "http://www.w3.org/2000/xmlns/"
)

// IsDeclaration reports whether a is xmlns or xmlns:prefix.
func IsDeclaration(a *Attribute) bool {
	return a.Name.Space == "xmlns" || a.Name.Space == "" && a.Name.Local == "xmlns"
}

// Declaration returns the prefix that a declares, "" for the default namespace, if it is a declaration.
func Declaration(a *Attribute) (prefix string, ok bool) {
	if a.Name.Space == "xmlns" {
		return a.Name.Local, true
	}
	return "", a.Name.Space == "" && a.Name.Local == "xmlns"
}

// NewDeclaration returns the attribute that binds prefix to uri.
func NewDeclaration(prefix, uri string) Attribute {
	if prefix == "" {
		return Attribute{Name: xml.Name{Local: "xmlns"}, Value: uri}
	}
	return Attribute{Name: xml.Name{Space: "xmlns", Local: prefix}, NamespaceURI: "xmlns", Value: uri}
}

// Declare binds prefix to uri on element n. Only prefixes that values use need this.
func Declare(n *Node, prefix, uri string) {
	for i := range n.Attr {
		if p, ok := Declaration(&n.Attr[i]); ok && p == prefix {
			n.Attr[i].Value = uri
			return
		}
	}
	n.Attr = append(n.Attr, NewDeclaration(prefix, uri))
}

// Namespaces returns the prefixes in scope at n, but for "xml". The default namespace, if any, is under "".
func Namespaces(n *Node) map[string]string {
	bound := map[string]string{}
	for prefix, uri := range bindings(n) {
		if _, shadowed := bound[prefix]; !shadowed && prefix != "xml" {
			bound[prefix] = uri
		}
	}
	if bound[""] == "" {
		delete(bound, "")
	}
	return bound
}

// LookupNamespace returns the URI of a prefix at n. The prefix "" is always bound, if only to "".
func LookupNamespace(n *Node, prefix string) (uri string, ok bool) {
	if prefix == "xml" {
		return XMLNamespace, true
	}
	for p, uri := range bindings(n) {
		if p == prefix {
			return uri, true
		}
	}
	return "", prefix == ""
}

// bindings yields prefixes and URIs from n outwards: declared ones, and those that names imply.
func bindings(n *Node) func(yield func(prefix, uri string) bool) {
	return func(yield func(prefix, uri string) bool) {
		for e := n; e != nil; e = e.Parent {
			if e.Type != ElementNode {
				continue
			}
			if !yield(elementPrefix(e), e.NamespaceURI) {
				return
			}
			for i := range e.Attr {
				a := &e.Attr[i]
				if prefix, ok := Declaration(a); ok {
					if !yield(prefix, a.Value) {
						return
					}
				} else if a.Name.Space != "" && a.NamespaceURI != "" && !yield(a.Name.Space, a.NamespaceURI) {
					return
				}
			}
		}
	}
}

// elementPrefix is the element's own prefix, unless XML forbids it for that namespace.
func elementPrefix(e *Node) string {
	switch {
	case e.NamespaceURI == XMLNamespace:
		return "xml"
	case e.NamespaceURI == "" || e.Prefix == "xml" || e.Prefix == "xmlns":
		return ""
	}
	return e.Prefix
}

// inheritedInUse returns the declarations of n's ancestors that its subtree seems to use. Carrying
// them all would put the envelope's and the config's namespaces on every payload.
func inheritedInUse(n *Node) []Attribute {
	if n.Type != ElementNode || n.Parent == nil || n.Parent.Type != ElementNode {
		return nil
	}
	u := usage{unseen: Namespaces(n.Parent)}
	for i := range n.Attr {
		if prefix, ok := Declaration(&n.Attr[i]); ok {
			delete(u.unseen, prefix)
		}
	}
	var last *Node
	for c := n; c != nil && len(u.unseen) > 0; c = Next(c, n) {
		if c.Type != ElementNode {
			u.noteValue(c.Data)
			continue
		}
		if last == nil || c.Prefix != last.Prefix || c.NamespaceURI != last.NamespaceURI {
			u.noteName(c.Prefix, c.NamespaceURI)
			last = c
		}
		for i := range c.Attr {
			u.noteAttr(&c.Attr[i])
		}
	}
	return u.used
}

type usage struct {
	unseen map[string]string
	used   []Attribute
}

func (u *usage) notePrefix(prefix string) {
	if uri, ok := u.unseen[prefix]; ok {
		u.used = append(u.used, NewDeclaration(prefix, uri))
		delete(u.unseen, prefix)
	}
}

func (u *usage) noteName(prefix, uri string) {
	if u.unseen[prefix] == uri {
		u.notePrefix(prefix)
	}
}

func (u *usage) noteAttr(a *Attribute) {
	if IsDeclaration(a) {
		return
	}
	if a.NamespaceURI != "" {
		u.noteName(a.Name.Space, a.NamespaceURI)
		if a.Name.Local == "type" && !strings.Contains(a.Value, ":") {
			u.notePrefix("") // xsi:type="T" names a type in the default namespace
		}
	}
	u.noteValue(a.Value)
}

// noteValue takes each name that comes before a colon for a prefix.
func (u *usage) noteValue(s string) {
	for {
		colon := strings.IndexByte(s, ':')
		if colon < 0 {
			return
		}
		start := colon
		for start > 0 && (nameBytes[s[start-1]] != 0 || s[start-1] >= 0x80) {
			start--
		}
		if start < colon {
			u.notePrefix(s[start:colon])
		}
		s = s[colon+1:]
	}
}

// scope is the stack of namespace bindings at one point in a document.
type scope struct {
	stack []binding
	// index gives the innermost binding of each prefix once the stack is too tall to search.
	index map[string]int
}

type binding struct {
	prefix, uri string
	shadows     int // the binding that this one hides, or -1; kept only with an index
}

const maxUnindexed = 24

func (s *scope) bind(prefix, uri string) {
	s.stack = append(s.stack, binding{prefix: prefix, uri: uri})
	switch {
	case s.index != nil:
		s.addToIndex(len(s.stack) - 1)
	case len(s.stack) > maxUnindexed:
		s.index = map[string]int{}
		for i := range s.stack {
			s.addToIndex(i)
		}
	}
}

func (s *scope) addToIndex(i int) {
	b := &s.stack[i]
	b.shadows = s.find(b.prefix)
	s.index[b.prefix] = i
}

// find returns the place in the stack of the binding of prefix, or -1.
func (s *scope) find(prefix string) int {
	if s.index != nil {
		if i, ok := s.index[prefix]; ok {
			return i
		}
		return -1
	}
	i := len(s.stack) - 1
	for i >= 0 && s.stack[i].prefix != prefix {
		i--
	}
	return i
}

func (s *scope) lookup(prefix string) (uri string, ok bool) {
	if i := s.find(prefix); i >= 0 {
		return s.stack[i].uri, true
	}
	if prefix == "xml" {
		return XMLNamespace, true
	}
	return "", prefix == ""
}

// unwind drops the bindings made since the stack had that height.
func (s *scope) unwind(height int) {
	if s.index != nil {
		for _, b := range slices.Backward(s.stack[height:]) {
			s.index[b.prefix] = b.shadows
		}
	}
	s.stack = s.stack[:height]
}
