package xslt

import (
	"slices"
	"strconv"

	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
)

const maxModules = 1000

type compiler struct {
	sheet *Stylesheet

	declarations []declaration // from the lowest import precedence to the highest
	loading      []string      // the locations being read, outermost first
	modules      int
	precedence   int

	globals       map[name]*global
	templates     map[name]*template
	functions     map[signature]*template
	attributeSets map[name]*attributeSet
	characterMaps map[name]element
	aliases       map[string]alias
	rules         []*rule
	deferred      []func() // compiles a body, once every name is known

	scope scope
}

// A declaration is a top-level element.
type declaration struct {
	element
	// precedence is the import precedence. That of the stylesheets that it imports runs from imports up to it.
	precedence, imports int
}

func newCompiler(load Loader) *compiler {
	return &compiler{
		sheet: &Stylesheet{
			load: load, modes: map[name]*mode{{}: {}}, keys: map[name]*key{},
			formats: map[name]*decimalFormat{{}: new(defaultFormat)},
		},
		globals: map[name]*global{}, templates: map[name]*template{}, functions: map[signature]*template{},
		attributeSets: map[name]*attributeSet{}, characterMaps: map[name]element{}, aliases: map[string]alias{},
	}
}

func (c *compiler) compile(root *xmltree.Node, location string) {
	c.sheet.site.location = location
	c.readStylesheet(root, location)
	for _, d := range c.declarations {
		c.declare(d)
	}
	for _, compileBody := range c.deferred {
		compileBody()
	}
	c.indexRules()
	c.useCharacterMaps()
}

// readStylesheet adds the declarations of what a stylesheet imports, then its own.
func (c *compiler) readStylesheet(root *xmltree.Node, location string) {
	imports := c.precedence + 1
	own := c.readModule(root, location)
	c.precedence++
	for _, e := range own {
		c.declarations = append(c.declarations, declaration{e, c.precedence, imports})
	}
}

// readModule returns the top-level elements of a module and of those it includes.
func (c *compiler) readModule(root *xmltree.Node, location string) (own []element) {
	if root.Type == xmltree.DocumentNode {
		root = xmltree.FirstElement(root)
	}
	if root == nil {
		site{location: location}.fail("the stylesheet is empty")
	}
	versionText, versioned := standard(root, "version")
	version, _ := strconv.ParseFloat(versionText, 64)
	top := element{root, &module{location, root, version >= 2}}
	if !top.is("stylesheet") && !top.is("transform") {
		if !versioned || root.NamespaceURI == Namespace {
			top.fail("%s is not an XSLT stylesheet", top)
		}
		return []element{top} // a literal result element that stands for the whole stylesheet
	}
	top.checkAttributes()
	c.sheet.version2 = c.sheet.version2 || top.version2

	c.loading = append(c.loading, location)
	for _, e := range top.children() {
		switch {
		case e.NamespaceURI == "":
			e.fail("%s is not allowed at the top level", e)
		case e.is("import"):
			c.readStylesheet(c.loadModule(e))
		case e.is("include"):
			own = append(own, c.readModule(c.loadModule(e))...)
		case e.NamespaceURI == Namespace:
			own = append(own, e)
		}
	}
	c.loading = c.loading[:len(c.loading)-1]
	return own
}

func (c *compiler) loadModule(e element) (*xmltree.Node, string) {
	e.checkAttributes()
	href := e.required("href")
	if c.modules++; c.modules > maxModules {
		e.fail("more than %d stylesheets are imported or included", maxModules)
	}
	doc, location, err := c.sheet.load(href, e.location)
	if err != nil {
		e.fail("loading %q: %w", href, err)
	}
	if slices.Contains(c.loading, location) {
		e.fail("%q imports or includes itself", href)
	}
	return doc, location
}

func (c *compiler) declare(d declaration) {
	d.checkAttributes()
	if d.NamespaceURI != Namespace {
		c.declareSimplified(d)
		return
	}
	switch d.Data {
	case "template":
		c.declareTemplate(d)
	case "function":
		c.declareFunction(d)
	case "variable", "param":
		c.declareGlobal(d)
	case "attribute-set":
		c.declareAttributeSet(d.element)
	case "key":
		c.declareKey(d.element)
	case "namespace-alias":
		c.declareAlias(d.element)
	case "decimal-format":
		c.declareFormat(d.element)
	case "strip-space", "preserve-space":
		c.declareSpace(d)
	case "output":
		if !d.has("name") { // a named one is only for xsl:result-document
			c.sheet.output.merge(d.element)
		}
	case "character-map":
		c.declareCharacterMap(d.element)
	default:
		d.fail("%s is not allowed at the top level", d)
	}
}

// A scope is what is known, at one point of a template's body, about the frame that it will run in.
type scope struct {
	locals []name // by slot
	frame  *frameShape
	depth  int
	// declared holds the namespaces that the enclosing literal result element is known to have.
	declared map[string]string
}

// A frameShape is what running a body takes.
type frameShape struct {
	site   site
	slots  int
	height int
}

// later compiles a body that runs in a frame of its own.
func (c *compiler) later(e element, shape *frameShape, compileBody func()) {
	*shape = frameShape{site: e.site(), height: 1}
	c.deferred = append(c.deferred, func() {
		c.scope = scope{frame: shape}
		compileBody()
	})
}

// body compiles the children of e, but for leading ones named skip, which the caller has dealt with.
func (c *compiler) body(e element, skip string) instruction {
	outer := c.scope
	defer func() { c.scope = outer }()
	c.scope.depth++
	c.scope.frame.height = max(c.scope.frame.height, c.scope.depth)

	var steps []instruction
	text := ""
	flushText := func() {
		if !xmltree.IsSpace(text) || text != "" && e.preservesSpace() {
			steps = append(steps, literalText(text, false))
		}
		text = ""
	}
	for n := e.FirstChild; n != nil; n = n.NextSibling {
		switch child := (element{n, e.module}); {
		case xmltree.IsText(n):
			text += n.Data
		case child.is(skip) && len(steps) == 0 && xmltree.IsSpace(text):
			text = ""
		case n.Type == xmltree.ElementNode:
			flushText()
			steps = append(steps, c.instruction(child))
		}
	}
	flushText()
	return inTurn(steps)
}

// An instruction is a compiled part of a template's body.
type instruction func(r *run)

func inTurn(steps []instruction) instruction {
	if len(steps) == 1 {
		return steps[0]
	}
	return func(r *run) {
		for _, step := range steps {
			step(r)
		}
	}
}

func (c *compiler) instruction(e element) instruction {
	if e.NamespaceURI != Namespace && !e.listedNamespaces("extension-element-prefixes")[e.NamespaceURI] {
		return c.literalElement(e)
	}
	if compile := instructionCompiler(name{e.NamespaceURI, e.Data}); compile != nil {
		e.checkAttributes()
		return compile(c, e)
	}
	if _, known := attributesOf[e.Data]; known && e.NamespaceURI == Namespace {
		e.fail("%s is not allowed here", e)
	}
	var fallbacks []instruction
	for _, child := range e.children() {
		if child.is("fallback") {
			fallbacks = append(fallbacks, c.body(child, ""))
		}
	}
	if fallbacks != nil {
		return inTurn(fallbacks)
	}
	refuse := func(*run) { e.fail("%s %w", e, xpath.ErrUnsupported) }
	if !e.isGuarded() {
		refuse(nil)
	}
	return refuse
}

// instructionCompiler returns nil for a name that is not a supported instruction.
func instructionCompiler(n name) func(*compiler, element) instruction {
	if n.uri != Namespace {
		return nil
	}
	switch n.local {
	case "analyze-string":
		return (*compiler).analyzeString
	case "apply-imports", "next-match":
		return (*compiler).applyOverridden
	case "apply-templates":
		return (*compiler).applyTemplates
	case "attribute":
		return (*compiler).attribute
	case "call-template":
		return (*compiler).callTemplate
	case "choose":
		return (*compiler).choose
	case "comment":
		return (*compiler).comment
	case "copy":
		return (*compiler).copy
	case "copy-of", "sequence":
		return (*compiler).copyOf
	case "document":
		return (*compiler).document
	case "element":
		return (*compiler).element
	case "fallback":
		return func(*compiler, element) instruction { return inTurn(nil) }
	case "for-each":
		return (*compiler).forEach
	case "for-each-group":
		return (*compiler).forEachGroup
	case "if":
		return (*compiler).ifThen
	case "message":
		return (*compiler).message
	case "namespace":
		return (*compiler).namespace
	case "number":
		return (*compiler).number
	case "perform-sort":
		return (*compiler).performSort
	case "processing-instruction":
		return (*compiler).procInst
	case "text":
		return (*compiler).text
	case "value-of":
		return (*compiler).valueOf
	case "variable":
		return (*compiler).variable
	}
	return nil
}

func runOf(c *xpath.Context) *run { return c.Host.(*run) }
