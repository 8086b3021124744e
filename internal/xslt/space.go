package xslt

import (
	"cmp"
	"slices"
	"strings"

	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
)

// A spaceRule says whether elements that match it lose their text that is only white space.
type spaceRule struct {
	pattern    *pattern
	precedence int
	strip      bool
}

func (c *compiler) declareSpace(d declaration) {
	for test := range strings.FieldsSeq(d.required("elements")) {
		c.sheet.spaces = append(c.sheet.spaces, spaceRule{c.pattern(d.element, test), d.precedence, d.is("strip-space")})
	}
	slices.SortStableFunc(c.sheet.spaces, func(a, b spaceRule) int {
		return cmp.Or(cmp.Compare(a.precedence, b.precedence),
			cmp.Compare(a.pattern.alternatives[0].Priority(), b.pattern.alternatives[0].Priority()))
	})
}

// stripSpace returns doc or, if xsl:strip-space applies, a stripped copy of it.
func (r *run) stripSpace(doc *xmltree.Node) *xmltree.Node {
	if len(r.sheet.spaces) > 0 {
		doc = r.in.Arena.Copy(doc)
		r.stripBelow(doc, false)
	}
	return doc
}

func (r *run) stripBelow(n *xmltree.Node, preserved bool) {
	if space, ok := xmltree.AttrNS(n, xmltree.XMLNamespace, "space"); ok {
		preserved = space == "preserve"
	}
	for child := n.FirstChild; child != nil; {
		next := child.NextSibling
		if child.Type == xmltree.ElementNode {
			r.stripBelow(child, preserved)
		} else if !preserved && xmltree.IsText(child) && xmltree.IsSpace(child.Data) && r.strips(n) {
			xmltree.Remove(child)
		}
		child = next
	}
}

func (r *run) strips(e *xmltree.Node) bool {
	for _, rule := range slices.Backward(r.sheet.spaces) {
		if rule.pattern.matches(r, xpath.Node{Tree: e}) {
			return rule.strip
		}
	}
	return false
}
