package payload

import (
	"errors"
	"html"
	"slices"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/jsonxml"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// region is a kind of place in XML text.
type region struct {
	open, close string
	write       writer
}

var sections = []region{{"<![CDATA[", "]]>", writeCDATA}, {"<!--", "-->", writeInComment}, {"<?", "?>", writeInComment}}

// addXML cuts the text into content, tags, attribute values and sections, and adds each with its own writer.
func (t *Template) addXML(text string, split Splitter) error {
	for inTag := false; text != ""; {
		var stretch, closer string
		write, escaped := writeContent, true
		switch i := slices.IndexFunc(sections, func(r region) bool { return strings.HasPrefix(text, r.open) }); {
		case inTag && (text[0] == '"' || text[0] == '\''):
			t.tail, closer, write = t.tail+text[:1], text[:1], writeAttribute
			stretch, text, _ = strings.Cut(text[1:], closer)
		case inTag && text[0] == '>':
			closer, text, inTag = ">", text[1:], false
		case i >= 0:
			t.tail, closer, write, escaped = t.tail+sections[i].open, sections[i].close, sections[i].write, false
			stretch, text, _ = strings.Cut(text[len(sections[i].open):], closer)
		case inTag || text[0] == '<':
			write, escaped, inTag = writeName, false, true
			stretch, text = cutBefore(text, `"'>`)
		default:
			stretch, text = cutBefore(text, "<")
		}
		parts, err := splitXML(stretch, escaped, split)
		if err != nil {
			return err
		}
		t.add(parts, write)
		t.tail += closer
	}
	return nil
}

func cutBefore(s, chars string) (before, rest string) {
	if i := strings.IndexAny(s, chars); i >= 0 {
		return s[:i], s[i:]
	}
	return s, ""
}

// splitXML lets the splitter see && and > in an expression as they were written.
func splitXML(stretch string, escaped bool, split Splitter) ([]Part, error) {
	if !escaped {
		return split(stretch)
	}
	parts, err := split(html.UnescapeString(stretch))
	if !slices.ContainsFunc(parts, func(p Part) bool { return p.Arg != nil }) {
		return []Part{{Text: stretch}}, err
	}
	for i := range parts {
		parts[i].Text = string(xmltree.AppendEscaped(nil, parts[i].Text))
	}
	return parts, err
}

func writeContent(dst []byte, value any, arg *Arg) ([]byte, error) {
	markup, ok := value.(message.Markup)
	switch e := arg.Value.Expr(); {
	case !ok:
	case !isJSON(markup):
		return append(dst, expr.WithoutDeclaration(string(markup))...), nil
	case e != nil && e.Language() != expr.XPath && !arg.Literal:
		// As in WSO2, JSON is converted only if it was asked for as JSON.
		if v, err := jsontree.ParseString(string(markup), 0); err == nil {
			for child := range xmltree.Elements(jsonxml.ToXML(v)) {
				dst = xmltree.Append(dst, child)
			}
			return dst, nil
		}
	}
	return writeAttribute(dst, value, arg)
}

func writeAttribute(dst []byte, value any, _ *Arg) ([]byte, error) {
	return xmltree.AppendEscaped(dst, expr.Stringify(value)), nil
}

// writeCDATA steps out of the section for text that could end it, or that it would change.
func writeCDATA(dst []byte, value any, _ *Arg) ([]byte, error) {
	s := expr.Stringify(value)
	unsafe := func(r rune) bool { return r == '\r' || r == '\uFFFD' || !xmltree.IsChar(r) }
	if strings.HasPrefix(s, ">") || strings.HasPrefix(s, "]") || strings.HasSuffix(s, "]") ||
		strings.Contains(s, "]]>") || strings.ContainsFunc(s, unsafe) {
		return append(xmltree.AppendEscaped(append(dst, "]]>"...), s), "<![CDATA["...), nil
	}
	return append(dst, s...), nil
}

func writeInComment(dst []byte, value any, _ *Arg) ([]byte, error) {
	s := strings.ReplaceAll(string(xmltree.AppendEscaped(nil, expr.Stringify(value))), "--", "- - ")
	return append(dst, s...), nil
}

func writeName(dst []byte, value any, _ *Arg) ([]byte, error) {
	s := expr.Stringify(value)
	if strings.ContainsFunc(s, func(r rune) bool { return r != ':' && !xmltree.IsNameChar(r) }) {
		return nil, errors.New("a value inside a tag is not an XML name")
	}
	return append(dst, s...), nil
}
