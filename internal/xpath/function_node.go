package xpath

import (
	"slices"
	"strings"

	"github.com/esb/esb/internal/xmltree"
)

func nameFunction(part func(Name) string) func(*Context, []Value) Value {
	return func(_ *Context, args []Value) Value {
		if nodes := args[0].mustNodes(); len(nodes) > 0 {
			return String(part(nodes[0].Name()))
		}
		return String("")
	}
}

func fnRoot(_ *Context, args []Value) Value {
	if nodes := args[0].mustNodes(); len(nodes) > 0 {
		return Trees(xmltree.Root(nodes[0].Tree))
	}
	return Value{}
}

func fnID(c *Context, args []Value) Value {
	wanted := map[string]bool{}
	for id := range strings.FieldsFuncSeq(must(args[0].Join(" ")), isSpace) {
		wanted[id] = true
	}
	var found []Node
	doc := xmltree.Root(c.contextNode().Tree)
	for n := doc; n != nil && len(wanted) > 0; n = xmltree.Next(n, nil) {
		c.spend(1)
		if id, ok := xmltree.ID(doc, n); ok && wanted[id] {
			found = append(found, Node{Tree: n})
			delete(wanted, id)
		}
	}
	return NodeSet(found...)
}

func fnLang(c *Context, args []Value) Value {
	for n := c.contextNode().Tree; n != nil; n = n.Parent {
		if lang, ok := xmltree.AttrNS(n, xmltree.XMLNamespace, "lang"); ok {
			return Bool(strings.HasPrefix(strings.ToLower(lang)+"-", strings.ToLower(args[0].str)+"-"))
		}
	}
	return Bool(false)
}

func fnDeepEqual(c *Context, args []Value) Value {
	return Bool(slices.EqualFunc(args[0].Items(), args[1].Items(), func(a, b Value) bool {
		if a.kind == NodeSetKind && b.kind == NodeSetKind {
			return sameNode(c, a.nodes[0], b.nodes[0])
		}
		return a.kind == b.kind && compareItems(a, b) == 0
	}))
}

func sameNode(c *Context, a, b Node) bool {
	c.spend(1)
	if a.Kind() != b.Kind() || a.Local() != b.Local() || a.Name().URI != b.Name().URI {
		return false
	}
	if a.Kind() != Element && a.Kind() != Document {
		return a.String() == b.String()
	}
	same := func(x, y Node) bool { return sameNode(c, x, y) }
	return slices.EqualFunc(significantParts(a.Tree), significantParts(b.Tree), same)
}

// significantParts returns an element's attributes by name, then its elements and text.
func significantParts(n *xmltree.Node) (parts []Node) {
	for i := range n.Attr {
		if !xmltree.IsDeclaration(&n.Attr[i]) {
			parts = append(parts, AttributeOf(n, i))
		}
	}
	slices.SortFunc(parts, func(a, b Node) int {
		return strings.Compare(a.Local()+" "+a.Name().URI, b.Local()+" "+b.Name().URI)
	})
	for c := n.FirstChild; c != nil; c = c.NextSibling {
		if c.Type == xmltree.ElementNode || xmltree.IsText(c) {
			parts = append(parts, Node{Tree: c})
		}
	}
	return parts
}
