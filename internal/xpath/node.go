package xpath

import (
	"maps"
	"slices"

	"github.com/esb/esb/internal/xmltree"
)

// A Node is a node of a tree, or an attribute or namespace of one of its elements. Nodes compare with ==.
type Node struct {
	// Tree is the node itself or, for an attribute or namespace, its element.
	Tree *xmltree.Node
	slot int // 0 for Tree itself; i+1 for Tree.Attr[i]; -i-1 for the ith prefix in scope
}

// NodeKind tells the seven kinds of node apart.
type NodeKind uint8

// The kinds of node.
const (
	Document NodeKind = iota
	Element
	Attribute
	Text
	Comment
	ProcInst
	Namespace
)

// AttributeOf returns element.Attr[i] as a node.
func AttributeOf(element *xmltree.Node, i int) Node { return Node{element, i + 1} }

// Kind returns the kind of n.
func (n Node) Kind() NodeKind {
	switch {
	case n.slot > 0:
		return Attribute
	case n.slot < 0:
		return Namespace
	}
	return treeKinds[n.Tree.Type]
}

var treeKinds = [...]NodeKind{
	xmltree.DocumentNode: Document, xmltree.ElementNode: Element, xmltree.TextNode: Text,
	xmltree.CDATANode: Text, xmltree.CommentNode: Comment, xmltree.ProcInstNode: ProcInst,
}

// Attr returns the attribute that n is, or nil.
func (n Node) Attr() *xmltree.Attribute {
	if n.slot <= 0 {
		return nil
	}
	return &n.Tree.Attr[n.slot-1]
}

// String returns the string value of n.
func (n Node) String() string {
	switch {
	case n.slot > 0:
		return n.Attr().Value
	case n.slot < 0:
		uri, _ := xmltree.LookupNamespace(n.Tree, n.Local())
		return uri
	}
	return xmltree.Text(n.Tree)
}

// Local returns local-name(n).
func (n Node) Local() string {
	switch n.Kind() {
	case Element, ProcInst:
		return n.Tree.Data
	case Attribute:
		return n.Attr().Name.Local
	case Namespace:
		return prefixesInScope(n.Tree)[-n.slot-1]
	default:
		return ""
	}
}

// Name returns the name of n, which is empty for kinds that have none.
func (n Node) Name() Name {
	switch n.Kind() {
	case Element:
		return Name{n.Tree.Prefix, n.Tree.Data, n.Tree.NamespaceURI}
	case Attribute:
		a := n.Attr()
		return Name{a.Name.Space, a.Name.Local, a.NamespaceURI}
	default:
		return Name{Local: n.Local()}
	}
}

// Parent returns the parent of n; for an attribute or namespace, its element.
func (n Node) Parent() (Node, bool) {
	if n.slot != 0 {
		return Node{Tree: n.Tree}, true
	}
	return Node{Tree: n.Tree.Parent}, n.Tree.Parent != nil
}

func prefixesInScope(element *xmltree.Node) []string {
	return append(slices.Sorted(maps.Keys(xmltree.Namespaces(element))), "xml")
}
