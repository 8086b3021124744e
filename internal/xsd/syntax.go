package xsd

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/esb/esb/internal/xmltree"
)

// shape is what one kind of schema element may hold. Checking shapes first
// means that nothing in a schema is skipped, and lets the compiler trust it.
type shape struct {
	attributes []string // a final ! marks a required one
	content    string
	pattern    *regexp.Regexp // content, over the children's names with a comma after each
}

const (
	attributeContent = "(attribute|attributeGroup)* anyAttribute?"
	modelContent     = "(group|all|choice|sequence)? " + attributeContent
	elementContent   = "annotation? (simpleType|complexType)? (unique|key|keyref)*"
	facetContent     = "(minExclusive|minInclusive|maxExclusive|maxInclusive|totalDigits|fractionDigits|" +
		"length|minLength|maxLength|enumeration|whiteSpace|pattern)*"
)

// shapes is keyed by parent/name where the parent matters, else by name.
var shapes = sync.OnceValue(func() map[string]shape {
	word := regexp.MustCompile(`\w+`)
	table := map[string]shape{}
	add := func(keys, attributes, content string) {
		pattern := strings.ReplaceAll(word.ReplaceAllString(content, "(?:$0,)"), " ", "")
		s := shape{strings.Fields(attributes), content, regexp.MustCompile("^" + pattern + "$")}
		for key := range strings.FieldsSeq(keys) {
			table[key] = s
		}
	}
	complexContent := "annotation? (simpleContent|complexContent|" + modelContent + ")"
	add("schema", "targetNamespace version elementFormDefault attributeFormDefault blockDefault finalDefault",
		"(include|import|redefine|annotation)* (simpleType|complexType|group|attributeGroup|element|attribute|notation|annotation)*")
	add("annotation", "", "(appinfo|documentation)*")
	add("appinfo documentation", "source", "")
	add("include", "schemaLocation!", "annotation?")
	add("import", "namespace schemaLocation", "annotation?")
	add("redefine", "schemaLocation!", "(annotation|simpleType|complexType|group|attributeGroup)*")
	add("notation", "name! public system", "annotation?")
	add("schema/element", "name! type default fixed nillable abstract substitutionGroup block final", elementContent)
	add("element", "name type default fixed nillable block form minOccurs maxOccurs", elementContent)
	add("element@ref", "ref! minOccurs maxOccurs", "annotation?")
	add("schema/attribute", "name! type default fixed", "annotation? simpleType?")
	add("attribute", "name type default fixed form use", "annotation? simpleType?")
	add("attribute@ref", "ref! default fixed use", "annotation?")
	add("schema/attributeGroup redefine/attributeGroup", "name!", "annotation? "+attributeContent)
	add("attributeGroup", "ref!", "annotation?")
	add("schema/group redefine/group", "name!", "annotation? (all|choice|sequence)")
	add("group", "ref! minOccurs maxOccurs", "annotation?")
	add("all", "minOccurs maxOccurs", "annotation? element*")
	add("group/all", "", "annotation? element*")
	add("choice sequence", "minOccurs maxOccurs", "annotation? (element|group|choice|sequence|any)*")
	add("group/choice group/sequence", "", "annotation? (element|group|choice|sequence|any)*")
	add("any", "namespace processContents minOccurs maxOccurs", "annotation?")
	add("anyAttribute", "namespace processContents", "annotation?")
	add("schema/complexType redefine/complexType", "name! mixed abstract block final", complexContent)
	add("complexType", "mixed", complexContent)
	add("simpleContent", "", "annotation? (restriction|extension)")
	add("complexContent", "mixed", "annotation? (restriction|extension)")
	add("simpleContent/restriction", "base!", "annotation? simpleType? "+facetContent+" "+attributeContent)
	add("simpleContent/extension", "base!", "annotation? "+attributeContent)
	add("complexContent/restriction complexContent/extension", "base!", "annotation? "+modelContent)
	add("schema/simpleType redefine/simpleType", "name! final", "annotation? (restriction|list|union)")
	add("simpleType", "", "annotation? (restriction|list|union)")
	add("restriction", "base", "annotation? simpleType? "+facetContent)
	add("list", "itemType", "annotation? simpleType?")
	add("union", "memberTypes", "annotation? simpleType*")
	add("enumeration pattern", "value!", "annotation?")
	add("minExclusive minInclusive maxExclusive maxInclusive totalDigits fractionDigits length minLength maxLength whiteSpace",
		"value! fixed", "annotation?")
	add("unique key", "name!", "annotation? selector field+")
	add("keyref", "name! refer!", "annotation? selector field+")
	add("selector field", "xpath!", "annotation?")
	return table
})

var (
	version11Elements   = strings.Fields("assert assertion alternative openContent defaultOpenContent override explicitTimezone")
	version11Attributes = strings.Fields("notNamespace notQName inheritable defaultAttributes defaultAttributesApply xpathDefaultNamespace")

	// keywords lists the values that an attribute may have.
	keywords = map[string]string{
		"form": "qualified unqualified", "elementFormDefault": "qualified unqualified", "attributeFormDefault": "qualified unqualified",
		"use": "optional required prohibited", "processContents": "skip lax strict",
		"nillable": "true false 1 0", "abstract": "true false 1 0", "mixed": "true false 1 0",
	}
)

// checkSyntax checks at and all below it against their shapes. ids gathers the document's id attributes.
func checkSyntax(at place, key string, ids map[string]bool) {
	s := shapes()[key]
	checkAttributes(at, s, ids)
	if key == "appinfo" || key == "documentation" {
		return
	}
	if hasText(at.node, false) {
		at.fail("text is not allowed here")
	}
	var names strings.Builder
	for n := range xmltree.Elements(at.node) {
		child := place{node: n, doc: at.doc}
		switch {
		case n.NamespaceURI != xsNamespace:
			child.fail("an element outside the XML Schema namespace belongs in <appinfo>")
		case slices.Contains(version11Elements, n.Data):
			child.unsupported("this is XML Schema 1.1, and only 1.0 is supported")
		}
		names.WriteString(n.Data + ",")
	}
	if !s.pattern.MatchString(names.String()) {
		at.fail("the content must be %s, but is %s", s.content, listOf(strings.Split(strings.TrimSuffix(names.String(), ","), ",")))
	}
	for n := range xmltree.Elements(at.node) {
		child := place{node: n, doc: at.doc}
		checkSyntax(child, shapeKey(at, child), ids)
	}
}

func shapeKey(parent, child place) string {
	if key := parent.kind() + "/" + child.kind(); shapes()[key].pattern != nil {
		return key
	}
	if key := child.kind() + "@ref"; child.has("ref") && shapes()[key].pattern != nil {
		return key
	}
	return child.kind()
}

func checkAttributes(at place, s shape, ids map[string]bool) {
	for _, name := range s.attributes {
		if name, required := strings.CutSuffix(name, "!"); required && !at.has(name) {
			at.fail("the attribute %s is missing", name)
		}
	}
	for i := range at.node.Attr {
		a := &at.node.Attr[i]
		if xmltree.IsDeclaration(a) || a.NamespaceURI != "" && a.NamespaceURI != xsNamespace {
			continue
		}
		name, text := a.Name.Local, collapse.apply(a.Value)
		known := name == "id" || slices.Contains(s.attributes, name) || slices.Contains(s.attributes, name+"!")
		switch {
		case slices.Contains(version11Attributes, name):
			at.unsupported("%s is XML Schema 1.1, and only 1.0 is supported", name)
		case !known || a.NamespaceURI != "":
			at.fail("the attribute %s is not allowed here", name)
		case (name == "name" || name == "id") && !xmltree.IsName(text):
			at.fail("%s is not a valid %s", quote(text), name)
		case name == "id" && ids[text]:
			at.fail("the id %s is used twice", quote(text))
		case name == "id":
			ids[text] = true
		case keywords[name] != "" && !slices.Contains(strings.Fields(keywords[name]), text):
			at.fail("%s is %s, but must be one of: %s", name, quote(text), keywords[name])
		case name == "blockDefault":
			derivationSet(at, name, byExtension|byRestriction|bySubstitution)
		case name == "finalDefault":
			derivationSet(at, name, byExtension|byRestriction|byList|byUnion)
		}
	}
}

// derivationSet reads block or final, which fall back on the schema's default.
func derivationSet(at place, name string, allowed derivation) derivation {
	own := at.has(name)
	text := at.attr(name)
	if !own {
		text = at.doc.root.attr(name + "Default")
	}
	if text == "#all" {
		return allowed
	}
	var set derivation
	for word := range strings.FieldsSeq(text) {
		if own && derivations[word]&allowed == 0 {
			at.fail("%s cannot hold %s", name, quote(word))
		}
		set |= derivations[word] & allowed
	}
	return set
}
