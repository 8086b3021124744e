package expr

import (
	"slices"
	"strings"

	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
)

// elementRule says what an element gives as text. None of them is XPath's own rule.
type elementRule int

const (
	serialised  elementRule = iota
	ownText                 // its own text, or its markup if that is blank: Apache
	trimmedText             // the same, trimmed: WSO2, for a single element
)

// selection is the nodes that an XPath selected, with the rule that turns them into text.
type selection struct {
	nodes []*xmltree.Node
	rule  elementRule
	// first is the first node as XPath has it, if it stands for an attribute.
	first xpath.Node
}

func asSelection(v any) (selection, bool) {
	switch v := v.(type) {
	case selection:
		return v, true
	case *xmltree.Node:
		return selection{nodes: []*xmltree.Node{v}}, true
	case []*xmltree.Node:
		return selection{nodes: v}, true
	}
	return selection{}, false
}

func asNodes(v any) ([]*xmltree.Node, bool) {
	s, ok := asSelection(v)
	return s.nodes, ok
}

func (s selection) hasMarkup() bool {
	return slices.ContainsFunc(s.nodes, func(n *xmltree.Node) bool { _, isText := s.textOf(n); return !isText })
}

// text joins what each node gives. With escape, the result is well-formed XML.
func (s selection) text(escape bool) string {
	var out []byte
	for _, n := range s.nodes {
		switch text, isText := s.textOf(n); {
		case !isText:
			out = xmltree.Append(out, n)
		case escape:
			out = xmltree.AppendText(out, text)
		case len(s.nodes) == 1:
			return text
		default:
			out = append(out, text...)
		}
	}
	return string(out)
}

// textOf returns the text that n gives, or false if it gives its markup.
func (s selection) textOf(n *xmltree.Node) (string, bool) {
	switch {
	case n.Type == xmltree.CommentNode || n.Type == xmltree.ProcInstNode:
		return "", true
	case n.Type != xmltree.ElementNode && n.Type != xmltree.DocumentNode:
		return xmltree.Text(n), true
	case s.rule == serialised:
		return "", false
	}
	text := directText(n)
	if s.rule == trimmedText {
		text = strings.Trim(text, space+"\u00a0")
	}
	return text, !xmltree.IsSpace(text)
}

func directText(element *xmltree.Node) string {
	if only := element.FirstChild; only != nil && only.NextSibling == nil && xmltree.IsText(only) {
		return only.Data
	}
	var b strings.Builder
	for child := element.FirstChild; child != nil; child = child.NextSibling {
		if xmltree.IsText(child) {
			b.WriteString(child.Data)
		}
	}
	return b.String()
}
