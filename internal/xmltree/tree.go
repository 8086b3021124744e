// Package xmltree parses, edits and serialises XML documents held as xmlquery nodes.
//
// It keeps xmlquery's Node but not its parser or serialiser. That parser is several times slower,
// has no depth limit and accepts documents that are not well formed; that serialiser loses
// namespaces when two prefixes share a URI and writes line breaks in attributes so that they change.
//
// The NamespaceURI of an element or attribute is the truth and its prefix only a wish, so nodes move
// between trees freely: the serialiser adds whatever declarations are needed. As in xmlquery, an
// attribute's prefix is Name.Space, and namespace declarations are among the attributes
// (see Declaration). The XML declaration and the DOCTYPE are not in the tree.
package xmltree

import (
	"encoding/xml"
	"iter"
	"strings"

	"github.com/antchfx/xmlquery"
)

// Node is a document, element, text, comment or processing instruction.
type Node = xmlquery.Node

// NodeType tells the kinds of Node apart.
type NodeType = xmlquery.NodeType

// Attribute is an attribute or a namespace declaration.
type Attribute = xmlquery.Attr

// The node types that this package makes.
const (
	DocumentNode = xmlquery.DocumentNode
	ElementNode  = xmlquery.ElementNode
	TextNode     = xmlquery.TextNode
	// CDATANode is text that was written wholly as CDATA. Use IsText unless the difference matters.
	CDATANode    = xmlquery.CharDataNode
	CommentNode  = xmlquery.CommentNode
	ProcInstNode = xmlquery.ProcessingInstruction
	// RawNode is markup that Append writes as it is. Only XSLT makes one, and only to serialise it.
	RawNode = xmlquery.NotationNode
)

// NewDocument returns an empty document.
func NewDocument() *Node { return &Node{Type: DocumentNode} }

// NewElement returns a detached element.
func NewElement(prefix, local, uri string) *Node {
	return &Node{Type: ElementNode, Prefix: prefix, Data: local, NamespaceURI: uri}
}

// NewText returns a detached text node.
func NewText(s string) *Node { return &Node{Type: TextNode, Data: s} }

// NewComment returns a detached comment.
func NewComment(s string) *Node { return &Node{Type: CommentNode, Data: s} }

// NewProcInst returns a detached processing instruction.
func NewProcInst(target, data string) *Node {
	return &Node{Type: ProcInstNode, Data: target, ProcInst: &xmlquery.ProcInstData{Target: target, Inst: data}}
}

// IsText reports whether n is text or CDATA.
func IsText(n *Node) bool { return n.Type == TextNode || n.Type == CDATANode }

// IsSpace reports whether s holds nothing but XML white space.
func IsSpace(s string) bool { return skipSpace(s, 0) == len(s) }

// Name returns an element's name as it would like to be written: prefix:local, or local.
func Name(n *Node) string {
	if n.Prefix == "" {
		return n.Data
	}
	return n.Prefix + ":" + n.Data
}

// Root returns the topmost ancestor of n, or n itself.
func Root(n *Node) *Node {
	for n.Parent != nil {
		n = n.Parent
	}
	return n
}

// Next returns the node after n in document order, or nil at the end of the subtree of root.
func Next(n, root *Node) *Node {
	if n.FirstChild != nil {
		return n.FirstChild
	}
	for ; n != root && n != nil; n = n.Parent {
		if n.NextSibling != nil {
			return n.NextSibling
		}
	}
	return nil
}

// FirstElement returns the first child element of n. It returns nil if there is none or n is nil.
func FirstElement(n *Node) *Node {
	for c := range Elements(n) {
		return c
	}
	return nil
}

// Elements yields the child elements of n, which may be nil. The loop may remove or move the one it is given.
func Elements(n *Node) iter.Seq[*Node] {
	return func(yield func(*Node) bool) {
		if n == nil {
			return
		}
		for c := n.FirstChild; c != nil; {
			next := c.NextSibling
			if c.Type == ElementNode && !yield(c) {
				return
			}
			c = next
		}
	}
}

// Child returns the first child element with the given name. It returns nil if there is none or n is nil.
func Child(n *Node, uri, local string) *Node {
	for c := range Elements(n) {
		if c.Data == local && c.NamespaceURI == uri {
			return c
		}
	}
	return nil
}

// Text returns the XPath string value of n: for an element or document, all the text below it.
// It returns "" for nil.
func Text(n *Node) string {
	switch {
	case n == nil:
		return ""
	case n.Type == ProcInstNode && n.ProcInst != nil:
		return n.ProcInst.Inst
	case IsText(n) || n.Type == CommentNode:
		return n.Data
	case n.FirstChild != nil && n.FirstChild == n.LastChild && IsText(n.FirstChild):
		return n.FirstChild.Data
	}
	var text strings.Builder
	for c := n.FirstChild; c != nil; c = Next(c, n) {
		if IsText(c) {
			text.WriteString(c.Data)
		}
	}
	return text.String()
}

// SetText makes s the only content of an element, or the value of any other node.
func SetText(n *Node, s string) {
	switch n.Type {
	case ElementNode, DocumentNode:
		RemoveChildren(n)
		if s != "" {
			AppendChild(n, NewText(s))
		}
	case ProcInstNode:
		n.ProcInst = &xmlquery.ProcInstData{Target: n.Data, Inst: s}
	default:
		n.Data = s
	}
}

// Attr returns the value of the attribute with that name and no namespace.
func Attr(n *Node, local string) (string, bool) { return AttrNS(n, "", local) }

// AttrNS returns the value of the attribute with that namespace and name.
func AttrNS(n *Node, uri, local string) (string, bool) {
	if i := attrIndex(n, uri, local); i >= 0 {
		return n.Attr[i].Value, true
	}
	return "", false
}

// SetAttr sets the attribute with that name and no namespace.
func SetAttr(n *Node, local, value string) { SetAttrNS(n, "", local, "", value) }

// SetAttrNS sets the attribute with that namespace and name.
func SetAttrNS(n *Node, prefix, local, uri, value string) {
	if i := attrIndex(n, uri, local); i >= 0 {
		n.Attr[i].Value = value
		return
	}
	n.Attr = append(n.Attr, Attribute{Name: xml.Name{Space: prefix, Local: local}, NamespaceURI: uri, Value: value})
}

func attrIndex(n *Node, uri, local string) int {
	for i := range n.Attr {
		if a := &n.Attr[i]; a.Name.Local == local && a.NamespaceURI == uri && !IsDeclaration(a) {
			return i
		}
	}
	return -1
}
