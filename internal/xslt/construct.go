package xslt

import (
	"maps"
	"slices"
	"strings"

	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
)

func literalText(s string, unescaped bool) instruction {
	if unescaped {
		return func(r *run) { r.out.unescapedText(s) }
	}
	return func(r *run) { r.out.text(s) }
}

func (c *compiler) text(e element) instruction {
	if xmltree.FirstElement(e.Node) != nil {
		e.fail("%s can only contain text", e)
	}
	return literalText(xmltree.Text(e.Node), e.yes("disable-output-escaping"))
}

func (c *compiler) valueOf(e element) instruction {
	if !e.version2 {
		e.required("select")
	}
	text := c.simpleContent(e)
	if e.yes("disable-output-escaping") {
		return func(r *run) { r.out.unescapedText(text(r)) }
	}
	return func(r *run) { r.out.text(text(r)) }
}

// An alias is what an xsl:namespace-alias puts in place of a namespace.
type alias struct{ prefix, uri string }

func (c *compiler) declareAlias(e element) {
	prefix := func(attribute string) string { return strings.TrimPrefix(e.required(attribute), "#default") }
	c.aliases[e.namespace(prefix("stylesheet-prefix"))] = alias{prefix("result-prefix"), e.namespace(prefix("result-prefix"))}
}

func (c *compiler) aliased(prefix, uri string) (string, string) {
	if a, ok := c.aliases[uri]; ok {
		return a.prefix, a.uri
	}
	return prefix, uri
}

func (c *compiler) literalElement(e element) instruction {
	e.checkAttributes()
	prefix, uri := c.aliased(e.Prefix, e.NamespaceURI)
	local := e.Data

	var declarations []xmltree.Attribute
	outerDeclared, declared := c.scope.declared, c.literalNamespaces(e)
	for _, p := range slices.Sorted(maps.Keys(declared)) {
		if outerDeclared[p] != declared[p] {
			declarations = append(declarations, xmltree.NewDeclaration(p, declared[p]))
		}
	}

	var steps []instruction
	if sets, ok := standard(e.Node, "use-attribute-sets"); ok {
		steps = append(steps, c.useAttributeSets(e, sets))
	}
	for _, a := range e.Attr {
		if xmltree.IsDeclaration(&a) || a.NamespaceURI == Namespace {
			continue
		}
		if a.NamespaceURI != "" {
			a.Name.Space, a.NamespaceURI = c.aliased(a.Name.Space, a.NamespaceURI)
		}
		value := c.valueTemplate(e, a.Value)
		steps = append(steps, func(r *run) { r.out.attribute(newAttribute(a.Name.Space, a.Name.Local, a.NamespaceURI, value(r))) })
	}
	c.scope.declared = declared
	content := inTurn(append(steps, c.body(e, "")))
	c.scope.declared = outerDeclared

	return func(r *run) {
		outer := r.out.open(prefix, local, uri)
		r.produce(len(declarations) * nodeCost)
		r.out.attrs = append(r.out.attrs, declarations...)
		content(r)
		r.out.close(outer)
	}
}

// literalNamespaces returns the namespaces that a literal result element takes with it.
func (c *compiler) literalNamespaces(e element) map[string]string {
	excluded, extensions := e.listedNamespaces("exclude-result-prefixes"), e.listedNamespaces("extension-element-prefixes")
	kept := map[string]string{}
	for prefix, uri := range xmltree.Namespaces(e.Node) {
		if _, isAlias := c.aliases[uri]; !isAlias && uri != Namespace && !excluded[uri] && !extensions[uri] {
			kept[prefix] = uri
		}
	}
	return kept
}

// computedName compiles the name and namespace attributes of xsl:element or xsl:attribute.
func (c *compiler) computedName(e element) func(r *run) xpath.Name {
	qname, namespace := c.valueTemplate(e, e.required("name")), c.valueTemplate(e, e.optional("namespace", ""))
	hasNamespace, isElement := e.has("namespace"), e.is("element")
	compute := func(r *run) (n xpath.Name) {
		n.Prefix, n.Local = e.split(qname(r))
		if hasNamespace {
			n.URI = namespace(r)
		} else if n.Prefix != "" || isElement {
			n.URI = e.namespace(n.Prefix)
		}
		if n.URI == "" || n.Prefix == "xmlns" {
			n.Prefix = ""
		}
		if n.URI == xmltree.XMLNSNamespace || !isElement && n.Prefix == "" && n.Local == "xmlns" {
			e.fail("%s cannot make a namespace declaration", e)
		}
		return n
	}
	if strings.ContainsAny(e.required("name")+e.optional("namespace", ""), "{}") {
		return compute
	}
	fixed := compute(&run{budget: DefaultMaxOutput})
	return func(*run) xpath.Name { return fixed }
}

func (c *compiler) element(e element) instruction {
	nameOf, content := c.computedName(e), c.elementContent(e)
	return func(r *run) {
		n := nameOf(r)
		outer := r.out.open(n.Prefix, n.Local, n.URI)
		content(r)
		r.out.close(outer)
	}
}

func (c *compiler) elementContent(e element) instruction {
	if sets, ok := e.attr("use-attribute-sets"); ok {
		return inTurn([]instruction{c.useAttributeSets(e, sets), c.detachedBody(e, "")})
	}
	return c.detachedBody(e, "")
}

func (c *compiler) attribute(e element) instruction {
	nameOf, value := c.computedName(e), c.simpleContent(e)
	return func(r *run) {
		n := nameOf(r)
		r.out.attribute(newAttribute(n.Prefix, n.Local, n.URI, value(r)))
	}
}

func (c *compiler) namespace(e element) instruction {
	prefixOf, uriOf := c.valueTemplate(e, e.required("name")), c.simpleContent(e)
	return func(r *run) {
		prefix, uri := prefixOf(r), uriOf(r)
		if prefix != "" && !xmltree.IsName(prefix) || uri == "" || uri == xmltree.XMLNSNamespace {
			e.fail("the prefix %.80q cannot be bound to %.80q", prefix, uri)
		}
		r.out.attribute(xmltree.NewDeclaration(prefix, uri))
	}
}

func (c *compiler) comment(e element) instruction {
	text := c.simpleContent(e)
	return func(r *run) { r.out.add(r.newNode(xmltree.CommentNode, text(r))) }
}

func (c *compiler) procInst(e element) instruction {
	targetOf, data := c.valueTemplate(e, e.required("name")), c.simpleContent(e)
	return func(r *run) {
		target := targetOf(r)
		if !xmltree.IsName(target) || strings.EqualFold(target, "xml") {
			e.fail("%.80q cannot name a processing instruction", target)
		}
		r.out.copyTree(xmltree.NewProcInst(target, strings.TrimLeft(data(r), " \t\r\n")), false)
	}
}

func (c *compiler) document(e element) instruction {
	body := c.detachedBody(e, "")
	return func(r *run) { r.out.sequence(xpath.Trees(r.buildTree(body))) }
}

func (c *compiler) copy(e element) instruction {
	sets, body := c.useAttributeSets(e, e.optional("use-attribute-sets", "")), c.detachedBody(e, "")
	namespaces := e.oneOf("copy-namespaces", "yes", "no") == "yes"
	return func(r *run) {
		if r.Item != nil || r.Node.Tree == nil {
			r.out.copyValue(r.Current(), false, true)
			return
		}
		switch r.Node.Kind() {
		case xpath.Document:
			body(r)
		case xpath.Element:
			outer := r.out.openCopy(r.Node.Tree, namespaces)
			sets(r)
			body(r)
			r.out.close(outer)
		default:
			r.out.copyNode(r.Node, false)
		}
	}
}

// copyOf compiles xsl:copy-of and xsl:sequence, which differ only outside a tree.
func (c *compiler) copyOf(e element) instruction {
	e.only("fallback")
	selection, isSequence := c.expression(e, e.required("select")), e.is("sequence")
	namespaces := e.oneOf("copy-namespaces", "yes", "no") == "yes"
	return func(r *run) {
		if v := selection.value(r); isSequence {
			r.out.sequence(v)
		} else {
			r.out.copyValue(v, namespaces, e.version2)
		}
	}
}

// An attributeSet is all the xsl:attribute-set elements of one name, the one that wins last.
type attributeSet struct{ parts []*template }

func (c *compiler) declareAttributeSet(e element) {
	n, part := e.name("name"), &template{}
	if c.attributeSets[n] == nil {
		c.attributeSets[n] = &attributeSet{}
	}
	c.attributeSets[n].parts = append(c.attributeSets[n].parts, part)
	e.only("attribute")
	c.later(e, &part.frameShape, func() { part.body = c.elementContent(e) })
}

func (c *compiler) useAttributeSets(e element, qnames string) instruction {
	var parts []*template
	for qname := range strings.FieldsSeq(qnames) {
		set := c.attributeSets[e.resolve(qname)]
		if set == nil {
			e.fail("there is no attribute set named %s", qname)
		}
		parts = append(parts, set.parts...)
	}
	return func(r *run) {
		for _, part := range parts {
			r.call(part, nil)
		}
	}
}
