package xslt

import (
	"strconv"

	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
)

// A function is the body of one of XSLT's own functions. e is the element that calls it.
type function func(r *run, e element, args []xpath.Value) xpath.Value

// nodeSetFunctions are the names under which processors turn a temporary tree into a node-set.
var nodeSetFunctions = map[name]bool{
	{"http://exslt.org/common", "node-set"}:        true,
	{"http://xml.apache.org/xalan", "nodeset"}:     true,
	{"urn:schemas-microsoft-com:xslt", "node-set"}: true,
}

// xsltFunction returns a function that XSLT adds to XPath, or nil, and how many arguments it takes.
func (c *compiler) xsltFunction(n xpath.Name) (f function, least, most int) {
	if nodeSetFunctions[name{n.URI, n.Local}] {
		return fnNodeSet, 1, 1
	}
	if !xpath.IsStandard(n) {
		return nil, 0, 0
	}
	switch n.Local {
	case "current":
		return fnCurrent, 0, 0
	case "current-group":
		return func(r *run, _ element, _ []xpath.Value) xpath.Value { return r.group.items }, 0, 0
	case "current-grouping-key":
		return func(r *run, _ element, _ []xpath.Value) xpath.Value { return r.group.key }, 0, 0
	case "document":
		return fnDocument, 1, 2
	case "doc":
		return fnDocument, 1, 1
	case "doc-available":
		return fnDocAvailable, 1, 1
	case "regex-group":
		return fnRegexGroup, 1, 1
	case "element-available":
		return fnElementAvailable, 1, 1
	case "format-number":
		return fnFormatNumber, 2, 3
	case "function-available":
		return c.fnFunctionAvailable, 1, 2
	case "generate-id":
		return fnGenerateID, 0, 1
	case "key":
		return fnKey, 2, 3
	case "system-property":
		return fnSystemProperty, 1, 1
	case "unparsed-entity-uri": // a source document has no DOCTYPE, so it has no such entities
		return func(*run, element, []xpath.Value) xpath.Value { return xpath.String("") }, 1, 1
	}
	return nil, 0, 0
}

// function resolves a call, or returns nil to leave it to XPath.
func (c *compiler) function(e element, n xpath.Name, args []*xpath.Expr) xpath.Func {
	f, least, most := c.xsltFunction(n)
	switch t := c.functions[signature{name{n.URI, n.Local}, len(args)}]; {
	case t != nil:
		f = func(r *run, _ element, args []xpath.Value) xpath.Value { return r.callFunction(t, args) }
	case f == nil && !xpath.IsBuiltin(n) && e.isGuarded():
		f = func(*run, element, []xpath.Value) xpath.Value {
			e.fail("the function %s() %w", n, xpath.ErrUnsupported)
			return xpath.Value{}
		}
	case f == nil && !xpath.IsBuiltin(n):
		e.fail("the function %s() %w", n, xpath.ErrUnsupported)
	case f == nil:
		return nil
	case len(args) < least || len(args) > most:
		e.fail("%s() cannot take %d argument(s)", n, len(args))
	case n.Local == "key":
		if qname, ok := args[0].Literal(); ok {
			c.sheet.key(e, qname)
		}
	}
	return func(x *xpath.Context, args []xpath.Value) (_ xpath.Value, err error) {
		defer catch(&err)
		return f(runOf(x), e, args), nil
	}
}

// A signature names an xsl:function.
type signature struct {
	name
	arity int
}

func (c *compiler) declareFunction(d declaration) {
	s, t := signature{name: d.name("name")}, &template{precedence: d.precedence, convert: conversionOf(d.element)}
	for _, child := range d.children() {
		if child.is("param") {
			s.arity++
		}
	}
	if other := c.functions[s]; s.uri == "" || other != nil && other.precedence == t.precedence {
		d.fail("the function %s needs a prefix and a name of its own", d.required("name"))
	}
	c.functions[s] = t
	c.later(d.element, &t.frameShape, func() { c.templateBody(d.element, t) })
}

func (r *run) callFunction(t *template, args []xpath.Value) xpath.Value {
	focus, outer := r.Focus(), r.enter(&t.frameShape)
	r.SetFocus(xpath.Focus{})
	dynamic := r.dynamicScope
	r.dynamicScope = dynamicScope{}
	r.depth += 2 // a call through XPath takes more stack than one of a template
	for slot, param := range t.params {
		r.slots[r.base+slot] = param.convert(args[slot])
	}
	result := t.convert(r.buildSequence(t.body))
	r.dynamicScope = dynamic
	r.leave(outer)
	r.SetFocus(focus)
	return result
}

func fnCurrent(r *run, _ element, _ []xpath.Value) xpath.Value {
	defer r.SetFocus(r.Focus())
	r.SetFocus(r.current)
	return r.Current()
}

func fnNodeSet(r *run, _ element, args []xpath.Value) xpath.Value {
	if args[0].Kind() == xpath.NodeSetKind {
		return args[0]
	}
	return xpath.Trees(r.newNode(xmltree.TextNode, args[0].String()))
}

func fnGenerateID(r *run, e element, args []xpath.Value) xpath.Value {
	var n xpath.Node
	switch {
	case len(args) == 0:
		n = r.contextNode(e.site())
	case len(args[0].Nodes()) == 0:
		return xpath.String("")
	default:
		n = args[0].Nodes()[0]
	}
	id, ok := r.ids[n]
	if !ok {
		if r.ids == nil {
			r.ids = map[xpath.Node]string{}
		}
		id = "id" + strconv.Itoa(len(r.ids)+1)
		r.ids[n] = id
	}
	return xpath.String(id)
}

func fnSystemProperty(_ *run, e element, args []xpath.Value) xpath.Value {
	switch e.resolve(args[0].String()) {
	case name{Namespace, "version"}:
		if e.version2 {
			return xpath.String("2.0")
		}
		return xpath.String("1.0")
	case name{Namespace, "vendor"}:
		return xpath.String("esb")
	case name{Namespace, "vendor-url"}:
		return xpath.String("https://github.com/esb/esb")
	}
	return xpath.String("")
}

func fnElementAvailable(_ *run, e element, args []xpath.Value) xpath.Value {
	prefix, local := e.split(args[0].String())
	return xpath.Bool(instructionCompiler(name{e.namespace(prefix), local}) != nil)
}

func (c *compiler) fnFunctionAvailable(_ *run, e element, args []xpath.Value) xpath.Value {
	prefix, _ := e.split(args[0].String())
	n := e.resolve(args[0].String())
	for s := range c.functions {
		if s.name == n && (len(args) == 1 || float64(s.arity) == args[1].Number()) {
			return xpath.Bool(true)
		}
	}
	called := xpath.Name{Prefix: prefix, Local: n.local, URI: n.uri}
	f, _, _ := c.xsltFunction(called)
	return xpath.Bool(f != nil || xpath.IsBuiltin(called))
}

// fnDocument resolves each reference against the calling stylesheet, since a message has no location.
func fnDocument(r *run, e element, args []xpath.Value) xpath.Value {
	var docs []xpath.Node
	for _, href := range args[0].Items() {
		docs = append(docs, xpath.Node{Tree: r.document(e, href.String())})
	}
	return xpath.NodeSet(r.Sort(docs)...)
}

func fnDocAvailable(r *run, e element, args []xpath.Value) xpath.Value {
	if r.spend(1 << 10); args[0].String() == "" {
		return xpath.Bool(args[0].Len() > 0)
	}
	_, _, err := r.sheet.load(args[0].String(), e.location)
	return xpath.Bool(err == nil)
}

func (r *run) document(e element, href string) *xmltree.Node {
	doc, location := e.root, e.location
	if href != "" {
		var err error
		r.spend(1 << 10)
		if doc, location, err = r.sheet.load(href, e.location); err != nil {
			e.fail("loading %.200q: %w", href, err)
		}
	}
	if r.documents[location] == nil {
		if doc.Type != xmltree.DocumentNode {
			root := xmltree.Clone(doc)
			doc = xmltree.NewDocument()
			xmltree.AppendChild(doc, root)
		}
		if r.documents == nil {
			r.documents = map[string]*xmltree.Node{}
		}
		r.documents[location] = r.stripSpace(doc)
	}
	return r.documents[location]
}
