package xslt

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/esb/esb/internal/xmltree"
)

// What HTML 4 says of its elements and attributes.
var (
	voidElements      = strings.Fields("area base basefont br col frame hr img input isindex link meta param")
	booleanAttributes = strings.Fields("checked compact declare defer disabled ismap multiple nohref noresize noshade nowrap readonly selected")
	uriAttributes     = strings.Fields("action background cite classid codebase data href longdesc profile src usemap")
)

func (o *Output) appendHTML(out []byte, n *xmltree.Node) []byte {
	switch {
	case n.Type == xmltree.DocumentNode:
		return o.appendHTMLChildren(out, n)
	case n.Type == xmltree.ProcInstNode:
		return append(out, "<?"+n.Data+" "+strings.ReplaceAll(xmltree.Text(n), ">", "&gt;")+">"...)
	case n.Type == xmltree.TextNode && (strings.EqualFold(n.Parent.Data, "script") || strings.EqualFold(n.Parent.Data, "style")):
		return append(out, n.Data...)
	case n.Type != xmltree.ElementNode || n.NamespaceURI != "":
		return xmltree.Append(out, n)
	}
	out = append(append(out, '<'), n.Data...)
	for i := range n.Attr {
		out = appendHTMLAttribute(out, &n.Attr[i])
	}
	out = append(out, '>')
	tag := strings.ToLower(n.Data)
	if tag == "head" {
		out = append(out, `<meta http-equiv="Content-Type" content="`...)
		out = xmltree.AppendEscaped(out, cmp.Or(o.MediaType, "text/html")+"; charset="+cmp.Or(o.Encoding, "UTF-8"))
		out = append(out, `">`...)
	}
	if out = o.appendHTMLChildren(out, n); slices.Contains(voidElements, tag) {
		return out
	}
	return append(out, "</"+n.Data+">"...)
}

func (o *Output) appendHTMLChildren(out []byte, n *xmltree.Node) []byte {
	for child := n.FirstChild; child != nil; child = child.NextSibling {
		out = o.appendHTML(out, child)
	}
	return out
}

func appendHTMLAttribute(out []byte, a *xmltree.Attribute) []byte {
	out = append(out, ' ')
	if a.Name.Space != "" {
		out = append(out, a.Name.Space+":"...)
	}
	out = append(out, a.Name.Local...)
	local := strings.ToLower(a.Name.Local)
	if slices.Contains(booleanAttributes, local) && strings.EqualFold(a.Value, local) {
		return out
	}
	out = append(out, `="`...)
	isURI := slices.Contains(uriAttributes, local)
	for i, c := range []byte(a.Value) {
		switch {
		case c == '"':
			out = append(out, "&quot;"...)
		case c == '&' && !strings.HasPrefix(a.Value[i+1:], "{"):
			out = append(out, "&amp;"...)
		case c >= utf8.RuneSelf && isURI:
			out = fmt.Appendf(out, "%%%02X", c)
		default:
			out = append(out, c)
		}
	}
	return append(out, '"')
}
