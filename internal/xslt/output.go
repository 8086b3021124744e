package xslt

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/esb/esb/internal/xmltree"
)

// The output methods.
const (
	MethodXML  = "xml"
	MethodHTML = "html"
	MethodText = "text"
)

// Output is what the xsl:output elements ask for.
type Output struct {
	Method    string
	Encoding  string // empty unless given
	MediaType string // empty unless given

	omitDeclaration              bool
	indent                       bool
	standalone                   string
	doctypePublic, doctypeSystem string
	cdata                        map[name]bool
	characters                   *characterMap
}

func (o *Output) merge(e element) {
	if e.has("method") {
		o.Method = e.oneOf("method", MethodXML, MethodHTML, MethodText)
	}
	if e.has("omit-xml-declaration") {
		o.omitDeclaration = e.yes("omit-xml-declaration")
	}
	if e.has("indent") {
		o.indent = e.yes("indent")
	}
	if e.has("standalone") {
		o.standalone = strings.TrimPrefix(e.oneOf("standalone", "yes", "no", "omit"), "omit")
	}
	o.Encoding, o.MediaType = e.optional("encoding", o.Encoding), e.optional("media-type", o.MediaType)
	o.doctypePublic, o.doctypeSystem = e.optional("doctype-public", o.doctypePublic), e.optional("doctype-system", o.doctypeSystem)
	_, err := xmltree.Encode(nil, o.Encoding)
	e.site().check(err)
	for qname := range strings.FieldsSeq(e.optional("cdata-section-elements", "")) {
		if o.cdata == nil {
			o.cdata = map[name]bool{}
		}
		prefix, local := e.split(qname)
		o.cdata[name{e.namespace(prefix), local}] = true
	}
}

// A Result is what a transformation made.
type Result struct {
	Output
	doc    *xmltree.Node
	hasRaw bool
}

func (r *run) finish(doc *xmltree.Node) *Result {
	result := &Result{r.sheet.output, doc, r.out.hasRaw}
	if result.Method == "" {
		result.Method = MethodXML
		if root := xmltree.FirstElement(doc); root != nil && root.NamespaceURI == "" && strings.EqualFold(root.Data, "html") {
			result.Method = MethodHTML
		}
	}
	for n := doc; n != nil && result.cdata != nil && result.Method == MethodXML; n = xmltree.Next(n, doc) {
		if n.Type == xmltree.TextNode && result.cdata[name{n.Parent.NamespaceURI, n.Parent.Data}] {
			n.Type = xmltree.CDATANode
		}
	}
	if result.characters != nil {
		result.characters.disguiseIn(r, doc)
	}
	if result.indent && result.Method == MethodXML {
		for root := range xmltree.Elements(doc) {
			r.indent(root, 0)
		}
	}
	return result
}

var margin = "\n" + strings.Repeat("  ", 30)

// indent puts each child on a line of its own, except where that would change text.
func (r *run) indent(e *xmltree.Node, level int) {
	if space, _ := xmltree.AttrNS(e, xmltree.XMLNamespace, "space"); space == "preserve" || e.FirstChild == nil {
		return
	}
	for child := e.FirstChild; child != nil; child = child.NextSibling {
		if xmltree.IsText(child) || child.Type == xmltree.RawNode {
			return
		}
	}
	newLine := func(level int) *xmltree.Node {
		return r.newNode(xmltree.TextNode, margin[:min(1+2*level, len(margin))])
	}
	for child := e.FirstChild; child != nil; child = child.NextSibling {
		xmltree.InsertBefore(child, newLine(level+1))
		r.indent(child, level+1)
	}
	xmltree.AppendChild(e, newLine(level))
}

// Document returns the result as a tree, which need not have one root element. If output escaping was
// disabled or characters are mapped, XML is serialised and parsed to get it, and must then be well formed.
func (r *Result) Document() (*xmltree.Node, error) {
	if !r.hasRaw && r.characters == nil {
		return r.doc, nil
	}
	if r.Method == MethodText {
		doc := xmltree.NewDocument()
		xmltree.SetText(doc, r.characters.finish(xmltree.Text(r.doc)))
		return doc, nil
	}
	doc, err := xmltree.ParseString(r.characters.finish(xmltree.String(r.doc)), xmltree.Options{})
	if err != nil {
		return nil, fmt.Errorf("the unescaped output is not well formed: %w", err)
	}
	return doc, nil
}

// Append appends the result, serialised by its method in its encoding.
func (r *Result) Append(dst []byte) ([]byte, error) {
	out := dst
	switch r.Method {
	case MethodText:
		out = append(out, xmltree.Text(r.doc)...)
	case MethodHTML:
		out = r.appendDoctype(out, "html")
		out = r.appendHTML(out, r.doc)
	default:
		out = r.appendDeclaration(out)
		if root := xmltree.FirstElement(r.doc); root != nil && r.doctypeSystem != "" {
			out = r.appendDoctype(out, xmltree.Name(root))
		}
		out = xmltree.Append(out, r.doc)
	}
	if r.characters != nil {
		out = append(out[:len(dst)], r.characters.finish(string(out[len(dst):]))...)
	}
	if r.Encoding == "" || strings.EqualFold(r.Encoding, "UTF-8") {
		return out, nil
	}
	encoded, err := xmltree.Encode(out[len(dst):], r.Encoding)
	return append(dst, encoded...), err
}

func (o *Output) appendDeclaration(out []byte) []byte {
	if o.omitDeclaration {
		return out
	}
	out = append(append(out, `<?xml version="1.0" encoding="`...), cmp.Or(o.Encoding, "UTF-8")...)
	if o.standalone != "" {
		out = append(append(out, `" standalone="`...), o.standalone...)
	}
	return append(out, `"?>`...)
}

func (o *Output) appendDoctype(out []byte, root string) []byte {
	if o.doctypePublic == "" && o.doctypeSystem == "" {
		return out
	}
	out = append(out, "<!DOCTYPE "+root...)
	if o.doctypePublic == "" {
		out = append(out, " SYSTEM"...)
	} else {
		out = append(out, ` PUBLIC "`+o.doctypePublic+`"`...)
	}
	if o.doctypeSystem != "" {
		out = append(out, ` "`+o.doctypeSystem+`"`...)
	}
	return append(out, ">\n"...)
}
