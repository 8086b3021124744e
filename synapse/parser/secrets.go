package parser

import (
	"strings"

	"github.com/esb/esb/internal/address"
	"github.com/esb/esb/internal/redact"
	"github.com/esb/esb/internal/xmltree"
)

// withoutSecrets is an element's XML as the admin API may show it.
func withoutSecrets(e *xmltree.Node) string {
	shown := xmltree.Clone(e)
	hideSecrets(shown)
	return xmltree.String(shown)
}

func hideSecrets(e *xmltree.Node) {
	name, _ := xmltree.Attr(e, "name")
	scope, _ := xmltree.Attr(e, "scope")
	// Any header or parameter may be a key, whatever it is called.
	hide := redact.IsSecret(e.Data) || redact.IsSecret(name) || e.Data == "header" || e.Data == "parameter" || scope == "transport"
	for i := range e.Attr {
		switch a := &e.Attr[i]; {
		case xmltree.IsDeclaration(a):
		case redact.IsSecret(a.Name.Local), hide && (a.Name.Local == "value" || a.Name.Local == "defaultValue" || a.Name.Local == "expression"):
			a.Value = redact.Hidden
		default:
			a.Value = masked(a.Value)
		}
	}
	for n := e.FirstChild; n != nil; n = n.NextSibling {
		switch {
		case n.Type == xmltree.ElementNode:
			hideSecrets(n)
		case strings.TrimSpace(n.Data) == "":
		case hide || !xmltree.IsText(n): // a comment is where the old password ends up
			n.Data = redact.Hidden
		default:
			n.Data = masked(n.Data)
		}
	}
}

// masked hides what any text may hold and, of one that could be a URI, every value in the query.
func masked(text string) string {
	if first, _, _ := strings.Cut(strings.TrimSpace(text), " "); strings.Contains(first, ":") {
		text = address.Redact(text)
	}
	return redact.Text(text)
}

// shownParameters are an element's <parameter> children as the admin API may show them.
func shownParameters(e *xmltree.Node) map[string]string {
	shown := map[string]string{}
	for node := range xmltree.Elements(e) {
		name, named := xmltree.Attr(node, "name")
		if !named || node.Data != "parameter" {
			continue
		}
		if shown[name] = masked(strings.TrimSpace(xmltree.Text(node))); redact.IsSecret(name) || xmltree.FirstElement(node) != nil {
			shown[name] = redact.Hidden
		}
	}
	return shown
}
