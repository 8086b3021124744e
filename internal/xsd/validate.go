package xsd

import (
	"fmt"
	"slices"

	"github.com/esb/esb/internal/xmlns"
	"github.com/esb/esb/internal/xmltree"
)

const (
	maxViolations = 20
	maxDepth      = 5000
)

// validator holds the state of one call to Validate.
type validator struct {
	schema     *Schema
	root       *xmltree.Node
	violations []Violation
	depth      int
	matchers   []*matcher // one for each depth, reused
	ids        map[string]bool
	references []reference
	identities
}

// site is an element, or one of its attributes.
type site struct {
	node      *xmltree.Node
	attribute qname
}

type reference struct {
	site
	id string
}

func (v *validator) full() bool { return len(v.violations) >= maxViolations }

func (v *validator) report(at site, rule, format string, args ...any) {
	if v.full() {
		return
	}
	path := pathOf(at.node, v.root)
	if at.attribute.local != "" {
		path += "/@" + at.attribute.local
	}
	v.violations = append(v.violations, Violation{Path: path, Rule: rule, Message: fmt.Sprintf(format, args...)})
}

// global validates n by the top-level declaration of its name.
func (v *validator) global(n *xmltree.Node, process processing) {
	if process == skip {
		return
	}
	e := v.schema.elements[nameOf(n)]
	if e == nil {
		if _, typed := attrValue(n, xsiType); !typed && process == strict {
			v.report(site{node: n}, "cvc-elt.1", "the schema declares no element %s", nameOf(n))
			return
		}
		e = &element{typ: builtin("anyType"), nillable: true}
	}
	v.element(n, e)
}

var (
	xsiType = qname{xmlns.SchemaInstance, "type"}
	xsiNil  = qname{xmlns.SchemaInstance, "nil"}
)

func (v *validator) element(n *xmltree.Node, e *element) {
	at := site{node: n}
	t := v.actualType(n, e)
	switch {
	case v.full() || t == nil:
		return
	case v.depth >= maxDepth:
		v.report(at, "limit", "elements nest more than %d deep", maxDepth)
		return
	case e.abstract:
		v.report(at, "cvc-elt.2", "the element is abstract; use a member of its substitution group")
		return
	case t.abstract:
		v.report(at, "cvc-type.2", "%s is abstract; name a derived type in xsi:type", t)
		return
	}
	before := v.elements
	v.elements++
	v.depth++
	v.openScope(e)
	v.attributes(n, t)
	switch {
	case v.isNil(n, e):
		v.remember(at, fieldValue{absent: true})
	case t.simple != nil:
		v.simpleContent(n, e, t.simple)
	default:
		v.complexContent(n, e, t)
	}
	v.closeScope(n, e, v.elements-before)
	v.depth--
}

// actualType applies xsi:type. It returns nil if that is wrong.
func (v *validator) actualType(n *xmltree.Node, e *element) *typeDef {
	text, ok := attrValue(n, xsiType)
	if !ok {
		return e.typ
	}
	name, ok := resolveQName(collapse.apply(text), n)
	switch t := v.schema.types[name]; {
	case !ok || t == nil:
		v.report(site{node: n}, "cvc-elt.4.2", "xsi:type %s is not a type of the schema", quote(text))
	case !t.derivesFrom(e.typ, e.block|e.typ.block):
		v.report(site{node: n}, "cvc-elt.4.3", "xsi:type %s may not stand in for %s", t, e.typ)
	default:
		return t
	}
	return nil
}

func (v *validator) isNil(n *xmltree.Node, e *element) bool {
	text, ok := attrValue(n, xsiNil)
	if !ok {
		return false
	}
	at := site{node: n}
	flag, ok := parsePrimitive(booleanKind, collapse.apply(text), nil)
	switch {
	case !ok:
		v.report(at, "cvc-datatype-valid.1.2.1", "xsi:nil is %s, not true or false", quote(text))
	case !e.nillable:
		v.report(at, "cvc-elt.3.1", "the element is not nillable")
	case flag.text == "false":
	case hasText(n, true) || xmltree.FirstElement(n) != nil:
		v.report(at, "cvc-elt.3.2.1", "a nil element must be empty")
	case e.preset != nil && e.preset.fixed:
		v.report(at, "cvc-elt.3.2.2", "an element with a fixed value cannot be nil")
	}
	return flag.text == "true"
}

func (v *validator) attributes(n *xmltree.Node, t *typeDef) {
	for i := range n.Attr {
		a := &n.Attr[i]
		at := site{n, attrName(a)}
		if xmltree.IsDeclaration(a) || isInstanceAttribute(at.attribute) {
			continue
		}
		if declared := v.attributeDeclaration(at, t); declared != nil {
			v.text(at, a.Value, n, declared.typ.simple, declared.preset)
		} else {
			v.remember(at, fieldValue{key: value{text: a.Value}.key(), text: a.Value})
		}
	}
	for _, use := range t.attributes {
		if !use.required && use.preset == nil {
			continue
		}
		switch _, present := attrValue(n, use.name); {
		case present:
		case use.required:
			v.report(site{node: n}, "cvc-complex-type.4", "the attribute %s is required", use.name)
		default:
			v.text(site{n, use.name}, use.preset.text, use.preset.scope, use.typ.simple, nil)
		}
	}
}

func isInstanceAttribute(name qname) bool {
	return name.space == xmlns.SchemaInstance &&
		slices.Contains([]string{"type", "nil", "schemaLocation", "noNamespaceSchemaLocation"}, name.local)
}

// attributeDeclaration returns nil where there is nothing to check the value against.
func (v *validator) attributeDeclaration(at site, t *typeDef) *attribute {
	if use := t.attribute(at.attribute); use != nil {
		return &use.attribute
	}
	switch global := v.schema.attributes[at.attribute]; {
	case t.wildcard == nil || !t.wildcard.allows(at.attribute.space):
		v.report(at, "cvc-complex-type.3.2.2", "the attribute %s is not allowed", at.attribute)
	case t.wildcard.process == strict && global == nil:
		v.report(at, "cvc-complex-type.3.2.2", "the schema declares no attribute %s", at.attribute)
	case t.wildcard.process != skip:
		return global
	}
	return nil
}

// text validates the value of an attribute or of an element with simple content.
func (v *validator) text(at site, text string, scope *xmltree.Node, t *simpleType, p *preset) {
	val, problem := t.parse(text, scope)
	if problem != nil {
		v.report(at, problem.rule, "%s", problem.message)
		return
	}
	if p != nil && p.fixed && !p.matches(val, t) {
		rule := "cvc-elt.5.2.2.2.2"
		if at.attribute.local != "" {
			rule = "cvc-attribute.4"
		}
		v.report(at, rule, "%s is not the fixed value %s", quote(text), quote(p.text))
	}
	v.noteIDs(at, val)
	if v.scopes > 0 {
		v.remember(at, fieldValue{key: val.key(), text: text})
	}
}

func (v *validator) simpleContent(n *xmltree.Node, e *element, t *simpleType) {
	if child := xmltree.FirstElement(n); child != nil {
		v.report(site{node: child}, "cvc-type.3.1.2", "%s allows text only", nameOf(n))
		return
	}
	text, scope := xmltree.Text(n), n
	if text == "" && e.preset != nil {
		text, scope = e.preset.text, e.preset.scope
	}
	v.text(site{node: n}, text, scope, t, e.preset)
}

func (v *validator) complexContent(n *xmltree.Node, e *element, t *typeDef) {
	at := site{node: n}
	switch {
	case t.mixed && e.preset != nil && e.preset.fixed:
		if text := xmltree.Text(n); xmltree.FirstElement(n) != nil || text != "" && text != e.preset.text {
			v.report(at, "cvc-elt.5.2.2.2.1", "the content is not the fixed value %s", quote(e.preset.text))
		}
	case t.mixed:
	case t.model == nil && hasText(n, true):
		v.report(at, "cvc-complex-type.2.1", "the element must be empty")
	case hasText(n, false):
		v.report(at, "cvc-complex-type.2.3", "the element allows child elements but no text")
	}
	switch {
	case t.model == nil:
		if child := xmltree.FirstElement(n); child != nil {
			v.unexpected(child, nil)
		}
	case t.model.compositor == "all":
		v.childrenInAnyOrder(n, t.model)
	default:
		v.childrenInOrder(n, t.model)
	}
}

func (v *validator) childrenInOrder(n *xmltree.Node, model *term) {
	for len(v.matchers) < v.depth {
		v.matchers = append(v.matchers, &matcher{})
	}
	m := v.matchers[v.depth-1]
	m.reset(model)
	for child := range xmltree.Elements(n) {
		switch leaf := m.advance(nameOf(child)); {
		case leaf == nil:
			v.unexpected(child, m.expected())
			return
		case len(m.now) > maxPositions:
			v.report(site{node: child}, "limit", "the nested counts of the content model allow too many readings")
			return
		case leaf.wildcard != nil:
			v.global(child, leaf.wildcard.process)
		default:
			v.element(child, leaf.element.named(nameOf(child)))
		}
	}
	if !m.complete() {
		v.incomplete(n, m.expected())
	}
}

func (v *validator) childrenInAnyOrder(n *xmltree.Node, all *term) {
	unseen := slices.Clone(all.terms)
	names := func() (names []string) {
		for _, t := range unseen {
			names = append(names, t.String())
		}
		return names
	}
	for child := range xmltree.Elements(n) {
		i := slices.IndexFunc(unseen, func(t *term) bool { return t.accepts(nameOf(child)) })
		if i < 0 {
			v.unexpected(child, names())
			return
		}
		v.element(child, unseen[i].element.named(nameOf(child)))
		unseen = slices.Delete(unseen, i, i+1)
	}
	if all.min == 0 && len(unseen) == len(all.terms) {
		return
	}
	if unseen = slices.DeleteFunc(unseen, func(t *term) bool { return t.min == 0 }); len(unseen) > 0 {
		v.incomplete(n, names())
	}
}

func (v *validator) unexpected(child *xmltree.Node, expected []string) {
	if len(expected) == 0 {
		v.report(site{node: child}, "cvc-complex-type.2.4.d", "found %s where no element is expected", nameOf(child))
		return
	}
	v.report(site{node: child}, "cvc-complex-type.2.4.a", "found %s but expected %s", nameOf(child), listOf(expected))
}

func (v *validator) incomplete(n *xmltree.Node, expected []string) {
	v.report(site{node: n}, "cvc-complex-type.2.4.b", "the content is incomplete; expected %s", listOf(expected))
}

func (v *validator) noteIDs(at site, val value) {
	switch {
	case val.role == idRefRole:
		v.references = append(v.references, reference{at, val.text})
	case val.role != idRole:
	case v.ids[val.text]:
		v.report(at, "cvc-id.2", "the ID %s is used twice", quote(val.text))
	case v.ids == nil:
		v.ids = map[string]bool{val.text: true}
	default:
		v.ids[val.text] = true
	}
	for _, id := range val.references {
		v.references = append(v.references, reference{at, id})
	}
}

func (v *validator) checkIDRefs() {
	if len(v.violations) > 0 {
		return // the ID may be in a part that was not read
	}
	for _, ref := range v.references {
		if !v.ids[ref.id] {
			v.report(ref.site, "cvc-id.1", "there is no ID %s", quote(ref.id))
		}
	}
}
