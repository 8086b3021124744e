package xsd

import "maps"

// maxNesting bounds a chain of definitions that each need the next.
const maxNesting = 500

// symbol names a top-level definition. Each kind has a space of names to itself.
type symbol struct {
	space string
	name  qname
}

// definition is a top-level element of a schema document, compiled on first use.
type definition struct {
	symbol
	at        place
	replaces  *definition // in a <redefine>
	building  bool
	component any
}

type compiler struct {
	resolve     Resolver
	given       map[string]bool // target namespaces of the caller's own documents
	loaded      map[string]bool
	definitions map[symbol]*definition
	order       []*definition
	constraints map[qname]*constraint
	nesting     int
	work        int // see spend

	// A type may hold an element of that same type, so elements get their
	// types only after the type around them is whole.
	untyped []func()
	// What needs every element typed: content models, presets, key references.
	finishing []func()
}

func newCompiler(resolve Resolver) *compiler {
	return &compiler{
		resolve: resolve, given: map[string]bool{}, loaded: map[string]bool{},
		definitions: map[symbol]*definition{}, constraints: map[qname]*constraint{},
	}
}

func (c *compiler) compile() *Schema {
	s := &Schema{elements: map[qname]*element{}, attributes: map[qname]*attribute{}, types: maps.Clone(builtins())}
	for _, def := range c.order {
		switch component := c.build(def).(type) {
		case *element:
			s.elements[def.name] = component
		case *attribute:
			s.attributes[def.name] = component
		case *typeDef:
			s.types[def.name] = component // a redefinition comes after what it replaces
		}
	}
	for i := 0; i < len(c.untyped); i++ { //nolint:intrange // the list grows meanwhile
		c.untyped[i]()
	}
	for _, def := range c.order {
		if e, ok := def.component.(*element); ok {
			joinSubstitutionGroups(def.at, e)
		}
	}
	for _, finish := range c.finishing {
		finish()
	}
	return s
}

func (c *compiler) build(def *definition) any {
	switch {
	case def.component != nil:
		return def.component
	case def.building:
		def.at.fail("the definition depends on itself")
	case c.nesting >= maxNesting:
		def.at.unsupported("definitions depend on each other more than %d deep", maxNesting)
	}
	def.building = true
	c.nesting++
	switch def.space {
	case "type":
		t := c.typeDef(def.at)
		t.name = def.name
		if def.replaces != nil && t.base != c.build(def.replaces) {
			def.at.fail("a redefined type must have itself as its base")
		}
		def.component = t
	case "element":
		def.component = c.element(def.at, def.name)
	case "attribute":
		def.component = c.attribute(def.at, def.name)
	case "group":
		def.component = c.particle(def.at.child())
	case "attributeGroup":
		def.component = c.attributeSet(def.at)
	case "notation":
		if !def.at.has("public") && !def.at.has("system") {
			def.at.fail("public or system is needed")
		}
		def.component = def.name
	}
	c.nesting--
	return def.component
}

// lookup compiles the definition that a QName at some place refers to.
func (c *compiler) lookup(at place, space, text string) any {
	wanted := symbol{space, at.reference(text)}
	if t := builtins()[wanted.name]; t != nil && space == "type" {
		return t
	}
	def := c.definitions[wanted]
	if own := at.within; own.replaces != nil && own.symbol == wanted && own.building {
		def = own.replaces
	}
	if def == nil {
		at.fail("there is no %s %s", space, wanted.name)
	}
	return c.build(def)
}

func (c *compiler) typeNamed(at place, text string) *typeDef {
	return c.lookup(at, "type", text).(*typeDef)
}

func (c *compiler) typeDef(at place) *typeDef {
	if at.kind() == "simpleType" {
		return c.simpleType(at)
	}
	return c.complexType(at)
}

// typeOf reads a type that is either named by an attribute or written in place; nil if neither.
func (c *compiler) typeOf(at place, attribute string) *typeDef {
	inline := at.child("simpleType", "complexType")
	switch {
	case inline.found() && at.has(attribute):
		at.fail("it has both %s and a type of its own", attribute)
	case inline.found():
		return c.typeDef(inline)
	case at.has(attribute):
		return c.typeNamed(at, at.attr(attribute))
	}
	return nil
}

// spend charges for work that a small schema can multiply, such as groups of groups.
func (c *compiler) spend(at place, steps int) {
	const budget = 50_000_000
	if c.work += steps; c.work > budget {
		at.unsupported("the schema is too large once its groups and unions are expanded")
	}
}

// localName is the name of a local element or attribute, by its form.
func localName(at place) qname {
	if !at.has("name") {
		at.fail("name or ref is needed")
	}
	form := at.attr("form")
	if form == "" {
		form = at.doc.root.attr(at.kind() + "FormDefault")
	}
	if form == "qualified" {
		return qname{at.doc.target, at.attr("name")}
	}
	return qname{local: at.attr("name")}
}

func readPreset(at place) *preset {
	fixed, isFixed := at.rawAttr("fixed")
	text, isDefault := at.rawAttr("default")
	switch {
	case isFixed && isDefault:
		at.fail("it has both default and fixed")
	case isFixed:
		return &preset{fixed, at.node, true}
	case isDefault:
		return &preset{text, at.node, false}
	}
	return nil
}

func checkPreset(at place, p *preset, t *simpleType) value {
	if t.role == idRole {
		at.fail("an ID cannot have a default or fixed value")
	}
	v, problem := t.parse(p.text, p.scope)
	if problem != nil {
		at.fail("the default or fixed value is not valid: %s", problem.message)
	}
	return v
}
