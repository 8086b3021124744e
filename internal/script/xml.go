package script

import (
	"strings"

	"github.com/dop251/goja"

	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
	"github.com/esb/esb/synapse/message"
)

// xml wraps a node that belongs to the script. Its methods are the usual ones of Axiom and of the DOM.
func (r *run) xml(n *xmltree.Node) goja.Value {
	if n == nil {
		return goja.Null()
	}
	return r.vm.NewDynamicObject(&host{r: r, name: "XML", node: n, method: func(r *run, name string) method {
		if m := r.readMethod(n, name); m != nil {
			return m
		}
		return r.editMethod(n, name)
	}})
}

// copyOf gives the script a document of its own, so that its edits reach the message only when it sets them.
func (r *run) copyOf(element *xmltree.Node) goja.Value {
	if element == nil {
		return goja.Null()
	}
	doc := xmltree.NewDocument()
	xmltree.AppendChild(doc, xmltree.Clone(element))
	return r.xml(doc.FirstChild)
}

func (r *run) parseXML(text string) *xmltree.Node {
	doc, err := xmltree.ParseString(strings.TrimSpace(text), xmltree.Options{MaxDepth: r.maxNesting()})
	r.check(err)
	return doc
}

// element takes XML as a node or as text.
func (r *run) element(v goja.Value) *xmltree.Node {
	n := nodeOf(v)
	if n == nil {
		n = r.parseXML(v.String())
	}
	if n = rootElement(n); n == nil || n.Type != xmltree.ElementNode {
		panic(r.vm.NewTypeError("the XML is not an element"))
	}
	return n
}

func rootElement(n *xmltree.Node) *xmltree.Node {
	if n.Type == xmltree.DocumentNode {
		return xmltree.FirstElement(n)
	}
	return n
}

func (r *run) nodes(nodes []*xmltree.Node) goja.Value {
	return listOf(r, nodes, func(n *xmltree.Node) any { return r.xml(n) })
}

func (r *run) readMethod(n *xmltree.Node, name string) method {
	switch name {
	case "toString", "toXMLString":
		return func(args) any {
			if xmltree.IsText(n) {
				return n.Data
			}
			return message.Markup(xmltree.String(n))
		}
	case "getText", "getTextContent", "getNodeValue":
		return func(args) any { return xmltree.Text(n) }
	case "getLocalName":
		return func(args) any { return n.Data }
	case "getNodeName", "getTagName":
		return func(args) any { return xmltree.Name(n) }
	case "getNamespaceURI":
		return func(args) any { return n.NamespaceURI }
	case "getAttribute", "getAttributeValue":
		return func(a args) any { value, _ := xmltree.Attr(n, a.text(0)); return value }
	case "getDocumentElement":
		return func(args) any { return r.xml(rootElement(xmltree.Root(n))) }
	case "getFirstElement":
		return func(args) any { return r.xml(xmltree.FirstElement(n)) }
	case "getFirstChild":
		return func(args) any { return r.xml(n.FirstChild) }
	case "getParent", "getParentNode":
		return func(args) any { return r.xml(n.Parent) }
	case "getBody":
		return func(args) any { return r.xml(xmltree.Child(n, n.NamespaceURI, "Body")) }
	case "getHeader":
		return func(args) any { return r.xml(xmltree.Child(n, n.NamespaceURI, "Header")) }
	case "getChildElements", "getChildrenWithLocalName", "getElementsByTagName":
		return func(a args) any { return r.nodes(elementsNamed(n, a.text(0), name == "getElementsByTagName")) }
	}
	return nil
}

func elementsNamed(root *xmltree.Node, name string, deep bool) []*xmltree.Node {
	var found []*xmltree.Node
	for n := xmltree.Next(root, root); n != nil; n = xmltree.Next(n, root) {
		named := name == "" || name == "*" || name == n.Data || name == xmltree.Name(n)
		if n.Type == xmltree.ElementNode && named && (deep || n.Parent == root) {
			found = append(found, n)
		}
	}
	return found
}

func (r *run) editMethod(n *xmltree.Node, name string) method {
	switch name {
	case "setText", "setTextContent":
		return func(a args) any { xmltree.SetText(n, a.text(0)); return goja.Undefined() }
	case "setAttribute", "addAttribute":
		return func(a args) any {
			if !xmltree.IsName(a.text(0)) || n.Type != xmltree.ElementNode {
				panic(r.vm.NewTypeError("an attribute needs an element and an XML name"))
			}
			xmltree.SetAttr(n, a.text(0), a.text(1))
			return goja.Undefined()
		}
	case "addChild", "appendChild":
		return func(a args) any {
			child, depth := xmltree.Clone(r.element(a.Argument(0))), 0
			for parent := n; parent != nil; parent = parent.Parent {
				depth++
			}
			if depth > r.maxNesting() || n.Type != xmltree.ElementNode {
				panic(r.vm.NewTypeError("no child can be added here"))
			}
			xmltree.AppendChild(n, child)
			return r.xml(child)
		}
	case "detach":
		return func(args) any { return r.xml(xmltree.Detach(n)) }
	}
	return nil
}

// xpath is the result of mc.getXpathResult: an expression that is yet to be given its prefixes and its node.
func (r *run) xpath(src string) goja.Value {
	namespaces := map[string]string{}
	eval := func(a args) xpath.Value {
		compiled, err := xpath.Compile(src, xpath.Options{Namespaces: namespaces})
		r.check(err)
		at := nodeOf(a.Argument(0))
		if at == nil {
			at = r.element(a.Argument(0))
		}
		v, err := compiled.Eval(&xpath.Context{Node: xpath.Node{Tree: at}, Timeout: r.Timeout})
		r.check(err)
		return v
	}
	selected := func(a args) (nodes []*xmltree.Node) {
		for _, n := range eval(a).Nodes() {
			if n.Attr() != nil {
				n.Tree = xmltree.NewText(n.String())
			}
			nodes = append(nodes, n.Tree)
		}
		return nodes
	}
	return r.objectOf("XPath", map[string]method{
		"addNamespace":     func(a args) any { namespaces[a.text(0)] = a.text(1); return goja.Undefined() },
		"selectNodes":      func(a args) any { return r.nodes(selected(a)) },
		"selectSingleNode": func(a args) any { return r.xml(append(selected(a), nil)[0]) },
		"stringValueOf":    func(a args) any { return eval(a).String() },
		"numberValueOf":    func(a args) any { return eval(a).Number() },
		"booleanValueOf":   func(a args) any { return eval(a).Bool() },
	})
}
