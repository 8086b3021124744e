package xmltree

import (
	"encoding/xml"
	"fmt"
	"strings"
	"unicode/utf8"
)

// noPrefix is what the parser's lastPrefix is while it remembers none.
const noPrefix = ":"

// qname reads prefix:local or local. A missing name gives an empty local.
func (p *parser) qname(i int) (prefix, local string, end int) {
	s := p.src
	if end = asciiNameEnd(s, i); end < len(s) && s[end] >= utf8.RuneSelf {
		end = nameEnd(s, i)
	}
	if end == i || end == len(s) || s[end] != ':' {
		return "", s[i:end], end
	}
	colon := end
	end = nameEnd(s, colon+1)
	return s[i:colon], s[colon+1 : end], end
}

func (p *parser) startTag(start int) int {
	s := p.src
	prefix, local, i := p.qname(start + 1)
	if local == "" {
		p.fail(start, "'<' must be followed by a name")
	}
	if len(p.open) >= p.MaxDepth {
		panic(&SyntaxError{Line: p.lineAt(start), Msg: fmt.Sprintf("elements nest deeper than %d levels", p.MaxDepth), TooDeep: true})
	}
	name, height := s[start+1:i], len(p.scope.stack)
	n := p.Arena.NewNode()
	n.Type, n.Prefix, n.Data = ElementNode, prefix, local
	link(p.parent, n)
	if p.Lines {
		n.LineNumber = p.lineAt(start)
	}
	if i == len(s) || s[i] != '>' || p.dtd != nil {
		i = p.attributes(i, name)
		n.Attr = p.Arena.CopyAttrs(p.attrs)
	}
	n.NamespaceURI = p.elementNamespace(start, prefix)

	if s[i] == '/' {
		p.leaveScope(height)
		return i + len("/>")
	}
	p.open = append(p.open, openElement{name, height})
	p.parent = n
	return i + len(">")
}

func (p *parser) endTag(start int) int {
	s, top := p.src, &p.open[len(p.open)-1]
	nameStart := start + len("</")
	i := nameStart + len(top.name)
	matches := i < len(s) && s[nameStart:i] == top.name
	if !matches || s[i] != '>' {
		if i = skipSpace(s, i); !matches || i == len(s) || s[i] != '>' {
			_, _, end := p.qname(nameStart)
			if s[nameStart:end] == top.name {
				p.fail(start, "</%s lacks its '>'", top.name)
			}
			p.fail(start, "<%s> is closed by </%s>", top.name, s[nameStart:end])
		}
	}
	p.leaveScope(top.scopeHeight)
	p.open = p.open[:len(p.open)-1]
	p.parent = p.parent.Parent
	return i + 1
}

func (p *parser) leaveScope(height int) {
	if height != len(p.scope.stack) {
		p.scope.unwind(height)
		p.lastPrefix = noPrefix
	}
}

func (p *parser) elementNamespace(at int, prefix string) string {
	if prefix != p.lastPrefix {
		p.lastPrefix, p.lastURI = prefix, p.resolve(at, prefix)
	}
	return p.lastURI
}

func (p *parser) resolve(at int, prefix string) string {
	uri, ok := p.scope.lookup(prefix)
	if !ok {
		p.fail(at, "the prefix %q is not declared", prefix)
	}
	return uri
}

// attributes fills p.attrs, binds the declarations among them, and stops at the tag's "/>" or ">".
func (p *parser) attributes(i int, element string) int {
	s := p.src
	p.attrs = p.attrs[:0]
	for {
		start := skipSpace(s, i)
		if start == len(s) {
			p.fail(start, "<%s lacks its '>'", element)
		}
		if s[start] == '>' || strings.HasPrefix(s[start:], "/>") {
			if p.dtd != nil {
				p.addDefaults(start, element)
			}
			p.resolveAttributes(start)
			return start
		}
		prefix, local, end := p.qname(start)
		if local == "" || start == i {
			p.fail(start, "the tag <%s> is malformed", element)
		}
		if i = skipSpace(s, end); i == len(s) || s[i] != '=' {
			p.fail(start, "attribute %s has no value", s[start:end])
		}
		var value string
		value, i = p.attributeValue(skipSpace(s, i+1))
		p.attrs = append(p.attrs, Attribute{Name: xml.Name{Space: prefix, Local: local}, Value: value})
	}
}

func (p *parser) resolveAttributes(at int) {
	for i := range p.attrs {
		if prefix, ok := Declaration(&p.attrs[i]); ok {
			p.declare(at, prefix, p.attrs[i].Value)
		}
	}
	for i := range p.attrs {
		switch a := &p.attrs[i]; a.Name.Space {
		case "":
		case "xmlns":
			a.NamespaceURI = "xmlns"
		default:
			a.NamespaceURI = p.resolve(at, a.Name.Space)
		}
	}
	if a := duplicate(p.attrs); a != nil {
		p.fail(at, "attribute %s is given twice", a.Name.Local)
	}
}

func (p *parser) declare(at int, prefix, uri string) {
	if prefix == "xmlns" || uri == XMLNSNamespace || (prefix == "xml") != (uri == XMLNamespace) {
		p.fail(at, "the prefix %q cannot be bound to %q", prefix, uri)
	}
	if prefix != "" && uri == "" {
		p.fail(at, "the prefix %q is bound to an empty namespace", prefix)
	}
	p.scope.bind(prefix, uri)
	p.lastPrefix = noPrefix
}

func duplicate(attrs []Attribute) *Attribute {
	if len(attrs) <= maxUnindexed {
		for i := 1; i < len(attrs); i++ {
			for j := range i {
				if attrs[i].Name.Local == attrs[j].Name.Local && attrs[i].NamespaceURI == attrs[j].NamespaceURI {
					return &attrs[i]
				}
			}
		}
		return nil
	}
	seen := make(map[xml.Name]bool, len(attrs))
	for i := range attrs {
		name := xml.Name{Space: attrs[i].NamespaceURI, Local: attrs[i].Name.Local}
		if seen[name] {
			return &attrs[i]
		}
		seen[name] = true
	}
	return nil
}

// endsPlainValue marks the bytes that end an attribute value or keep it from being a substring of the source.
var endsPlainValue = [256]bool{'"': true, '\'': true, '<': true, '&': true, '\t': true, '\n': true}

func (p *parser) attributeValue(start int) (string, int) {
	s := p.src
	if start == len(s) || s[start] != '"' && s[start] != '\'' {
		p.fail(start, "an attribute value must be in quotes")
	}
	i := start + 1
	for i < len(s) && !endsPlainValue[s[i]] {
		i++
	}
	if i < len(s) && s[i] == s[start] {
		return s[start+1 : i], i + 1
	}
	raw, end := p.until(start+1, s[start:start+1], "an attribute value")
	p.expandValue(start, raw)
	return p.takeBuf(), end
}

// expandValue adds an attribute value to p.buf, with references replaced and white space normalised.
func (p *parser) expandValue(at int, raw string) {
	for i := 0; i < len(raw); i++ {
		switch c := raw[i]; c {
		case '<':
			p.fail(at, "'<' is not allowed in an attribute value")
		case '\t', '\n', '\r':
			p.buf = append(p.buf, ' ')
		case '&':
			name := p.reference(at, raw[i:])
			if !p.addCharacter(at, name) {
				p.expandEntity(at, name, func(text string) { p.expandValue(at, text) })
			}
			i += len(name) + 1
		default:
			p.buf = append(p.buf, c)
		}
	}
}
