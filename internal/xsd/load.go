package xsd

import (
	"fmt"
	"slices"
	"strings"

	"github.com/esb/esb/internal/xmltree"
)

const maxDocuments = 2000

// document is a schema document as it takes part in one target namespace.
type document struct {
	name      string
	root      place
	target    string
	chameleon bool // it has no target namespace of its own, and took its includer's
	imports   []string
}

// place is an element of a schema document.
type place struct {
	node   *xmltree.Node
	doc    *document
	within *definition // the top-level definition around it
}

func (p place) kind() string { return p.node.Data }

func (p place) found() bool { return p.node != nil }

// rawAttr keeps the white space, which matters in values of the schema's own types.
func (p place) rawAttr(name string) (string, bool) { return attrValue(p.node, qname{local: name}) }

func (p place) attr(name string) string {
	text, _ := p.rawAttr(name)
	return collapse.apply(text)
}

func (p place) has(name string) bool {
	_, ok := p.rawAttr(name)
	return ok
}

func (p place) flag(name string) bool { return p.attr(name) == "true" || p.attr(name) == "1" }

// children lists the child elements of the given kinds or, with none given, all but annotations.
func (p place) children(kinds ...string) []place {
	var found []place
	for n := range xmltree.Elements(p.node) {
		if slices.Contains(kinds, n.Data) || len(kinds) == 0 && n.Data != "annotation" {
			found = append(found, place{n, p.doc, p.within})
		}
	}
	return found
}

func (p place) child(kinds ...string) place {
	if found := p.children(kinds...); len(found) > 0 {
		return found[0]
	}
	return place{}
}

func (p place) errorf(format string, args ...any) *SchemaError {
	what := "<" + p.kind()
	if name := p.attr("name"); name != "" {
		what += " name=" + quote(name)
	}
	return &SchemaError{Source: p.doc.name, Line: p.node.LineNumber, Message: what + ">: " + fmt.Sprintf(format, args...)}
}

// fail ends the compilation.
func (p place) fail(format string, args ...any) { panic(p.errorf(format, args...)) }

// unsupported ends the compilation of a schema that may well be right.
func (p place) unsupported(format string, args ...any) {
	err := p.errorf(format, args...)
	err.Unsupported = true
	panic(err)
}

// reference expands a QName that names another component.
func (p place) reference(text string) qname {
	name, ok := resolveQName(text, p.node)
	if !ok {
		p.fail("%s is not a name with a declared prefix", quote(text))
	}
	if name.space == "" && p.doc.chameleon {
		name.space = p.doc.target
	}
	if name.space != p.doc.target && name.space != xsNamespace && !slices.Contains(p.doc.imports, name.space) {
		p.fail("%s is in the namespace %s, which this document does not import", text, quote(name.space))
	}
	return name
}

// loadAll reads the documents, and those they refer to, into c.definitions.
func (c *compiler) loadAll(sources []Source) {
	for _, source := range sources {
		c.given[open(source).target] = true
	}
	for _, source := range sources {
		c.load(open(source))
	}
}

func open(source Source) *document {
	root := rootElement(source.Root)
	if root == nil || nameOf(root) != (qname{xsNamespace, "schema"}) {
		panic(&SchemaError{Source: source.Name, Message: "the root is not a <schema> in the namespace " + xsNamespace})
	}
	doc := &document{name: source.Name}
	doc.root = place{node: root, doc: doc}
	doc.target = doc.root.attr("targetNamespace")
	return doc
}

func (c *compiler) load(doc *document) {
	// One document is often reached under several names, so its text identifies it.
	identity := doc.target + " " + xmltree.String(doc.root.node)
	if c.loaded[identity] {
		return
	}
	c.loaded[identity] = true
	if len(c.loaded) > maxDocuments {
		doc.root.unsupported("the schema has more than %d documents", maxDocuments)
	}
	checkSyntax(doc.root, "schema", map[string]bool{})
	for _, at := range doc.root.children() {
		switch at.kind() {
		case "import":
			c.loadImport(at)
		case "include":
			c.loadInclude(at)
		case "redefine":
			c.loadInclude(at)
			for _, replacement := range at.children() {
				c.redefine(replacement)
			}
		default:
			c.define(at)
		}
	}
}

func (c *compiler) fetch(at place) (*document, *SchemaError) {
	location := at.attr("schemaLocation")
	if c.resolve == nil {
		return nil, at.errorf("cannot read %s", quote(location))
	}
	source, err := c.resolve(location, at.doc.name)
	if err != nil {
		failure := at.errorf("cannot read %s: %v", quote(location), err)
		failure.Cause = err
		return nil, failure
	}
	return open(source), nil
}

func (c *compiler) loadInclude(at place) {
	doc, err := c.fetch(at)
	switch {
	case err != nil:
		panic(err)
	case doc.target == "":
		doc.target, doc.chameleon = at.doc.target, true
	case doc.target != at.doc.target:
		at.fail("%s has another target namespace, %s; import it instead", doc.name, quote(doc.target))
	}
	c.load(doc)
}

func (c *compiler) loadImport(at place) {
	namespace := at.attr("namespace")
	if namespace == at.doc.root.attr("targetNamespace") {
		at.fail("a document cannot import its own namespace; include it instead")
	}
	at.doc.imports = append(at.doc.imports, namespace)
	if namespace == xmltree.XMLNamespace && !c.given[namespace] {
		c.load(open(xmlAttributes()))
		return
	}
	if !at.has("schemaLocation") || namespace == xsNamespace {
		return
	}
	doc, err := c.fetch(at)
	switch {
	case err != nil && c.given[namespace]: // the caller supplied what the location could not
	case err != nil:
		panic(err)
	case doc.target != namespace:
		at.fail("%s has the target namespace %s, not %s", doc.name, quote(doc.target), quote(namespace))
	default:
		c.load(doc)
	}
}

func newDefinition(at place) *definition {
	space := at.kind()
	if strings.HasSuffix(space, "Type") {
		space = "type"
	}
	def := &definition{symbol: symbol{space, qname{at.doc.target, at.attr("name")}}}
	def.at = place{at.node, at.doc, def}
	return def
}

func (c *compiler) define(at place) {
	def := newDefinition(at)
	if first := c.definitions[def.symbol]; first != nil {
		at.fail("the %s is already defined in %s", def.space, first.at.doc.name)
	}
	c.definitions[def.symbol] = def
	c.order = append(c.order, def)
}

func (c *compiler) redefine(at place) {
	def := newDefinition(at)
	def.replaces = c.definitions[def.symbol]
	if def.replaces == nil || def.replaces.at.kind() != at.kind() {
		at.fail("there is no such %s to redefine", at.kind())
	}
	c.definitions[def.symbol] = def
	c.order = append(c.order, def)
}

// xmlAttributes declares xml:lang and its kin, which schemas import from a URL.
func xmlAttributes() Source {
	root, err := xmltree.Parse([]byte(`<schema xmlns="`+xsNamespace+`" targetNamespace="`+xmltree.XMLNamespace+`">
<attribute name="lang"><simpleType><union memberTypes="language">
  <simpleType><restriction base="string"><length value="0"/></restriction></simpleType>
</union></simpleType></attribute>
<attribute name="space"><simpleType><restriction base="NCName">
  <enumeration value="default"/><enumeration value="preserve"/>
</restriction></simpleType></attribute>
<attribute name="base" type="anyURI"/>
<attribute name="id" type="ID"/>
<attributeGroup name="specialAttrs">
  <attribute ref="xml:base"/><attribute ref="xml:lang"/><attribute ref="xml:space"/><attribute ref="xml:id"/>
</attributeGroup>
</schema>`), xmltree.Options{})
	if err != nil {
		panic(err)
	}
	return Source{Name: "xml.xsd", Root: root}
}
