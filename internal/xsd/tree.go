package xsd

import (
	"fmt"
	"strings"

	"github.com/esb/esb/internal/xmltree"
)

// qname is an expanded name.
type qname struct{ space, local string }

func (q qname) String() string {
	switch q.space {
	case "":
		return q.local
	case xsNamespace:
		return "xs:" + q.local
	}
	return "{" + q.space + "}" + q.local
}

func nameOf(n *xmltree.Node) qname { return qname{n.NamespaceURI, n.Data} }

func attrName(a *xmltree.Attribute) qname { return qname{a.NamespaceURI, a.Name.Local} }

func attrValue(n *xmltree.Node, name qname) (string, bool) {
	return xmltree.AttrNS(n, name.space, name.local)
}

func rootElement(n *xmltree.Node) *xmltree.Node {
	if n == nil || n.Type == xmltree.ElementNode {
		return n
	}
	return xmltree.FirstElement(n)
}

// resolveQName expands prefix:local with the namespaces in scope at n.
func resolveQName(text string, n *xmltree.Node) (qname, bool) {
	prefix, local, prefixed := strings.Cut(text, ":")
	if !prefixed {
		prefix, local = "", text
	}
	if !xmltree.IsName(local) || prefixed && !xmltree.IsName(prefix) {
		return qname{}, false
	}
	space, bound := xmltree.LookupNamespace(n, prefix)
	return qname{space, local}, bound
}

func isSpace(r rune) bool { return r == ' ' || r == '\t' || r == '\n' || r == '\r' }

// hasText reports whether n has text of its own; white space counts only if spaceCounts.
func hasText(n *xmltree.Node, spaceCounts bool) bool {
	for c := n.FirstChild; c != nil; c = c.NextSibling {
		if xmltree.IsText(c) && (spaceCounts && c.Data != "" || !xmltree.IsSpace(c.Data)) {
			return true
		}
	}
	return false
}

// pathOf names n from root down, with a position where a name repeats.
func pathOf(n, root *xmltree.Node) string {
	step := "/" + xmltree.Name(n)
	if n == root {
		return step
	}
	position, count := 0, 0
	for sibling := range xmltree.Elements(n.Parent) {
		if nameOf(sibling) == nameOf(n) {
			count++
		}
		if sibling == n {
			position = count
		}
	}
	if count > 1 {
		step += fmt.Sprintf("[%d]", position)
	}
	return pathOf(n.Parent, root) + step
}

// quote shows a value in a message: on one line, and cut short if it is long.
func quote(s string) string {
	const limit = 80
	if len(s) > limit {
		return fmt.Sprintf("%q...", strings.ToValidUTF8(s[:limit], ""))
	}
	return fmt.Sprintf("%q", s)
}

// listOf joins the first few items.
func listOf(items []string) string {
	const limit = 10
	if len(items) > limit {
		return strings.Join(items[:limit], ", ") + ", ..."
	}
	return strings.Join(items, ", ")
}
