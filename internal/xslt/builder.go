package xslt

import (
	"encoding/xml"

	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
)

// A builder takes the output of instructions and makes a tree of it or, while parent is nil, a sequence.
type builder struct {
	run    *run
	parent *xmltree.Node
	items  []xpath.Value
	depth  int

	attrs     []xmltree.Attribute // of parent, until it gets content
	joined    []byte              // the text of parent's last child, once it has come in several pieces
	afterAtom bool                // the last thing added was a string or number, which a space must follow

	// original is the element that parent is a copy of, and has all the namespaces of.
	original *xmltree.Node
	// final says that this is the result, in which output escaping can be disabled.
	final, hasRaw bool
}

// flush completes the attributes or text that are waiting for more.
func (b *builder) flush() {
	if b.afterAtom = false; len(b.attrs)+len(b.joined) > 0 {
		b.flushWaiting()
	}
}

func (b *builder) flushWaiting() {
	if len(b.attrs) > 0 {
		b.parent.Attr, b.attrs = b.run.in.Arena.CopyAttrs(b.attrs), b.attrs[:0]
	}
	if len(b.joined) > 0 {
		b.parent.LastChild.Data, b.joined = string(b.joined), b.joined[:0]
	}
}

func (b *builder) add(n *xmltree.Node) {
	b.flush()
	if b.parent == nil {
		b.items = append(b.items, xpath.Trees(n))
	} else {
		xmltree.AppendChild(b.parent, n)
	}
}

// open starts an element, and returns what close needs.
func (b *builder) open(prefix, local, uri string) (outerOriginal *xmltree.Node) {
	n := b.run.newNode(xmltree.ElementNode, local)
	n.Prefix, n.NamespaceURI = prefix, uri
	b.add(n)
	if b.depth++; b.depth > xmltree.DefaultMaxDepth {
		b.run.site.fail("the output nests deeper than %d levels", xmltree.DefaultMaxDepth)
	}
	outerOriginal, b.original, b.parent = b.original, nil, n
	return outerOriginal
}

func (b *builder) close(outerOriginal *xmltree.Node) {
	b.flush()
	b.parent, b.original = b.parent.Parent, outerOriginal
	b.depth--
}

func (b *builder) text(s string) {
	switch {
	case b.parent == nil:
	case s == "":
		return
	case b.parent.LastChild != nil && b.parent.LastChild.Type == xmltree.TextNode:
		b.run.produce(len(s))
		if len(b.joined) == 0 {
			b.joined = append(b.joined, b.parent.LastChild.Data...)
		}
		b.joined, b.afterAtom = append(b.joined, s...), false
		return
	}
	b.add(b.run.newNode(xmltree.TextNode, s))
}

// unescapedText adds text that is to be serialised as it is.
func (b *builder) unescapedText(s string) {
	if !b.final || s == "" || b.run.sheet.output.Method == MethodText {
		b.text(s)
		return
	}
	b.add(b.run.newNode(xmltree.RawNode, s))
	b.hasRaw = true
}

func newAttribute(prefix, local, uri, value string) xmltree.Attribute {
	return xmltree.Attribute{Name: xml.Name{Space: prefix, Local: local}, NamespaceURI: uri, Value: value}
}

// attribute sets an attribute or declaration. One that comes after content is ignored, as XSLT 1.0 allows.
func (b *builder) attribute(a xmltree.Attribute) {
	b.run.produce(nodeCost + len(a.Value))
	if b.parent == nil {
		holder := b.run.newNode(xmltree.ElementNode, "holder")
		holder.Attr = []xmltree.Attribute{a}
		b.items = append(b.items, xpath.NodeSet(xpath.AttributeOf(holder, 0)))
		return
	}
	if b.parent.Type != xmltree.ElementNode || b.parent.FirstChild != nil {
		return
	}
	if i := b.findAttribute(&a); i >= 0 {
		b.attrs[i] = a
	} else {
		b.attrs = append(b.attrs, a)
	}
}

func (b *builder) findAttribute(a *xmltree.Attribute) int {
	b.run.spend(len(b.attrs))
	for i := range b.attrs {
		if b.attrs[i].Name.Local == a.Name.Local && b.attrs[i].NamespaceURI == a.NamespaceURI {
			return i
		}
	}
	return -1
}

// openCopy starts a copy of an element that has its namespaces, if wanted, but not its attributes.
func (b *builder) openCopy(e *xmltree.Node, namespaces bool) (outerOriginal *xmltree.Node) {
	outerOriginal = b.open(e.Prefix, e.Data, e.NamespaceURI)
	if !namespaces {
		return outerOriginal
	}
	for n := e; n != nil && (n == e || n != outerOriginal); n = n.Parent {
		for i := range n.Attr {
			if a := &n.Attr[i]; xmltree.IsDeclaration(a) && b.findAttribute(a) < 0 {
				b.run.produce(nodeCost)
				b.attrs = append(b.attrs, *a)
			}
		}
	}
	b.original = e
	return outerOriginal
}

func (b *builder) copyNode(n xpath.Node, namespaces bool) {
	switch n.Kind() {
	case xpath.Attribute:
		b.attribute(*n.Attr())
	case xpath.Namespace:
		b.attribute(xmltree.NewDeclaration(n.Local(), n.String()))
	default:
		b.copyTree(n.Tree, namespaces)
	}
}

func (b *builder) copyTree(n *xmltree.Node, namespaces bool) {
	switch n.Type {
	case xmltree.ElementNode:
		outer := b.openCopy(n, namespaces)
		for i := range n.Attr {
			if a := &n.Attr[i]; !xmltree.IsDeclaration(a) {
				b.run.produce(nodeCost + len(a.Value))
				b.attrs = append(b.attrs, *a)
			}
		}
		b.copyChildren(n, namespaces)
		b.close(outer)
	case xmltree.DocumentNode:
		if b.parent == nil {
			b.keep(xpath.Trees(b.run.buildTree(func(r *run) { r.out.copyChildren(n, namespaces) })))
		} else {
			b.copyChildren(n, namespaces)
		}
	case xmltree.TextNode, xmltree.CDATANode:
		b.text(n.Data)
	default:
		clone := b.run.newNode(n.Type, n.Data)
		b.run.produce(len(xmltree.Text(n)))
		clone.ProcInst = n.ProcInst
		b.add(clone)
	}
}

func (b *builder) copyChildren(n *xmltree.Node, namespaces bool) {
	for child := n.FirstChild; child != nil; child = child.NextSibling {
		b.copyTree(child, namespaces)
	}
}

// copyValue adds a copy of each node of v, and the text of each other item.
func (b *builder) copyValue(v xpath.Value, namespaces, spaceAtoms bool) {
	for i := range v.Len() {
		switch item := v.Item(i); {
		case item.Kind() == xpath.NodeSetKind:
			b.copyNode(item.Nodes()[0], namespaces)
		case b.parent == nil:
			b.keep(item)
		default:
			if b.afterAtom {
				b.text(" ")
			}
			b.text(item.String())
			b.afterAtom = spaceAtoms
		}
	}
}

// sequence adds v itself to a sequence, and a copy of it to a tree.
func (b *builder) sequence(v xpath.Value) {
	if b.parent == nil {
		b.keep(v)
	} else {
		b.copyValue(v, true, true)
	}
}

// keep adds v itself to the sequence being built.
func (b *builder) keep(v xpath.Value) {
	b.run.produce(v.Len() * nodeCost / 4)
	b.items = append(b.items, v)
}
