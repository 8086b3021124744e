package parser

import (
	"fmt"
	"slices"
	"strings"

	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/spelling"
	"github.com/esb/esb/internal/xmltree"
)

const (
	synapseNS   = "http://ws.apache.org/ns/synapse"
	extensionNS = "urn:esb:extensions"
	// extensionPrefix starts the names by which builders ask for our own elements and attributes,
	// whatever prefix the file gives them.
	extensionPrefix = "esb:"
)

// element is a config element as a builder reads it. It notes what the builder asked for, so that
// whatever is left over becomes a diagnostic without any code in the builder.
type element struct {
	// name is the local name, or "esb:name" for one of ours.
	name   string
	node   *xmltree.Node
	parent *element
	file   *registry.Resource
	b      *builder

	kids          []*element
	kidsListed    bool
	taken         bool // a builder has had it
	skipped       bool // nothing in it is left over
	lacksSetting  bool // a placeholder in it has no value
	askedAttrs    []string
	askedChildren []string
}

// wrap returns the reader of a node that stands below e, or of a copy that stands in for one.
func (e *element) wrap(node *xmltree.Node) *element {
	return &element{name: qualified(node.NamespaceURI, node.Data), node: node, parent: e, file: e.file, b: e.b}
}

func qualified(namespace, local string) string {
	if namespace == extensionNS {
		return extensionPrefix + local
	}
	return local
}

// elements lists the child elements without taking them.
func (e *element) elements() []*element {
	if !e.kidsListed {
		e.kidsListed = true
		for node := range xmltree.Elements(e.node) {
			e.kids = append(e.kids, e.wrap(node))
		}
	}
	return e.kids
}

// child takes the first child of that name, or returns nil. A second one is left over.
func (e *element) child(name string) *element {
	e.askedChildren = append(e.askedChildren, name)
	for _, kid := range e.elements() {
		if kid.name == name {
			kid.taken = true
			return kid
		}
	}
	return nil
}

// requiredChild is child, and an error if there is none.
func (e *element) requiredChild(name string) *element {
	kid := e.child(name)
	if kid == nil {
		e.invalid("<%s> needs a <%s>", e.name, name)
	}
	return kid
}

// children takes every child of that name. A nil element has none.
func (e *element) children(name string) []*element {
	if e == nil {
		return nil
	}
	e.askedChildren = append(e.askedChildren, name)
	var found []*element
	for _, kid := range e.elements() {
		if kid.name == name {
			kid.taken = true
			found = append(found, kid)
		}
	}
	return found
}

// rest takes the children that nobody has taken yet, other than descriptions.
func (e *element) rest() []*element {
	var found []*element
	for _, kid := range e.elements() {
		if !kid.taken && kid.name != "description" {
			kid.taken = true
			found = append(found, kid)
		}
	}
	return found
}

// inline takes the children as XML of the user's own, such as a payload, and returns detached copies.
func (e *element) inline() []*xmltree.Node {
	var nodes []*xmltree.Node
	for _, kid := range e.elements() {
		if !kid.taken {
			kid.skip()
			nodes = append(nodes, xmltree.Clone(kid.node))
		}
	}
	return nodes
}

// skip takes the element with everything in it.
func (e *element) skip() { e.taken, e.skipped = true, true }

// text is the element's own text, without the space around it. A nil element has none.
func (e *element) text() string {
	if e == nil {
		return ""
	}
	var text strings.Builder
	for n := e.node.FirstChild; n != nil; n = n.NextSibling {
		if xmltree.IsText(n) {
			text.WriteString(n.Data)
		}
	}
	return strings.TrimSpace(text.String())
}

// verbatim takes an attribute as it is written, for values in which space counts.
func (e *element) verbatim(name string) (string, bool) {
	e.askedAttrs = append(e.askedAttrs, name)
	if local, ours := strings.CutPrefix(name, extensionPrefix); ours {
		return xmltree.AttrNS(e.node, extensionNS, local)
	}
	return xmltree.Attr(e.node, name)
}

// has takes an attribute and reports whether it is there, even empty.
func (e *element) has(name string) bool {
	_, ok := e.verbatim(name)
	return ok
}

// attr takes an attribute, without the space around it. One that is absent is "".
func (e *element) attr(name string) string {
	value, _ := e.verbatim(name)
	return strings.TrimSpace(value)
}

// required is attr, and an error if it is absent or empty.
func (e *element) required(name string) string {
	value := e.attr(name)
	if value == "" {
		e.invalid("<%s> needs the attribute %q", e.name, name)
	}
	return value
}

// place names an element by the path to it from the artifact that holds it, as in
// "Orders/target/inSequence/send[2]/endpoint". Edits elsewhere in the config leave it as it is.
func (e *element) place() string {
	name, _ := xmltree.Attr(e.node, "name")
	if e.parent == nil || e.parent.name == "definitions" || e.name == "endpoint" && name != "" {
		if version, _ := xmltree.Attr(e.node, "version"); e.name == "api" && version != "" {
			name += ":v" + version
		}
		if name = strings.TrimSpace(name); name == "" {
			return e.file.Name
		}
		return name
	}
	position, count := 0, 0
	for _, sibling := range e.parent.elements() {
		if sibling.name == e.name {
			count++
			if sibling == e {
				position = count
			}
		}
	}
	if count > 1 && position > 0 {
		return fmt.Sprintf("%s/%s[%d]", e.parent.place(), e.name, position)
	}
	return e.parent.place() + "/" + e.name
}

// reportLeftovers reports the attributes and children, at any depth, that no builder asked for.
func (e *element) reportLeftovers() {
	if e.skipped {
		return
	}
	for i := range e.node.Attr {
		e.reportLeftoverAttr(&e.node.Attr[i])
	}
	for _, kid := range e.elements() {
		switch {
		case kid.taken:
			kid.reportLeftovers()
		case kid.name == "description":
		case kid.name == "parameter" && kid.attr("name") != "":
			name := kid.attr("name")
			kid.ignored("the parameter %q of <%s> has no effect%s", name, e.name, spelling.Suggest(name, e.askedChildren))
		case strings.HasPrefix(kid.name, extensionPrefix):
			kid.invalid("<%s> does not belong in <%s>%s", kid.name, e.name, e.hintFor(kid))
		default:
			kid.ignored("<%s> has no effect in <%s>%s", kid.name, e.name, e.hintFor(kid))
		}
	}
}

// hintFor guesses why a child was left over: it lacks our prefix, stands one level too high, or is misspelt.
func (e *element) hintFor(kid *element) string {
	if slices.Contains(e.askedChildren, extensionPrefix+kid.name) {
		return fmt.Sprintf("; it needs the prefix of xmlns:esb=%q", extensionNS)
	}
	for _, sibling := range e.elements() {
		if slices.Contains(sibling.askedChildren, kid.name) && !slices.Contains(e.askedChildren, kid.name) {
			return fmt.Sprintf("; it belongs in <%s>", sibling.name)
		}
	}
	return spelling.Suggest(kid.name, e.askedChildren)
}

func (e *element) reportLeftoverAttr(a *xmltree.Attribute) {
	name := qualified(a.NamespaceURI, a.Name.Local)
	foreign := a.NamespaceURI != "" && a.NamespaceURI != extensionNS
	switch {
	case foreign || xmltree.IsDeclaration(a) || name == "description" || slices.Contains(e.askedAttrs, name):
	case (name == "trace" || name == "statistics") && a.Value == "disable":
	case strings.HasPrefix(e.name, extensionPrefix) || strings.HasPrefix(name, extensionPrefix):
		e.invalid("<%s> has no attribute %q%s", e.name, name, spelling.Suggest(name, e.askedAttrs))
	default:
		e.ignored("the attribute %q of <%s> has no effect%s", name, e.name, spelling.Suggest(name, e.askedAttrs))
	}
}
