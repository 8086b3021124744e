package xquery

import (
	"maps"
	"regexp"
	"strings"

	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
)

// constructor reads one if it comes next, and else returns nil.
func (p *parser) constructor() part {
	switch s := p.rest(); {
	case strings.HasPrefix(s, "<!--"):
		p.pos += len("<!--")
		text := p.through("-->")
		return func(*xpath.Context) (xpath.Value, error) { return xpath.Trees(xmltree.NewComment(text)), nil }
	case strings.HasPrefix(s, "<?"):
		unsupported("a constructor of processing instructions")
	case s[0] == '<' && xmltree.NameLen(s[1:]) > 0:
		p.pos++
		return p.directElement()
	case p.accept("text", "{"):
		return newText([]part{p.enclosed().Eval})
	case p.accept("document", "{"):
		return newDocument(p.enclosed().Eval)
	case p.peek("element"):
		if name := p.computedName(p.elementNamespace); name != nil {
			return (&element{name: name, content: []part{p.enclosed().Eval}}).build
		}
	case p.peek("attribute"):
		if name := p.computedName(""); name != nil {
			return newAttribute(name, []part{p.enclosed().Eval})
		}
	}
	return nil
}

// computedName reads "element NAME {" or "element {EXPRESSION} {". It is nil if the keyword is just a name.
func (p *parser) computedName(unprefixed string) naming {
	start, namespaces := p.pos, p.namespaces
	if p.word(); p.accept("{") {
		value := p.enclosed()
		p.expect("{")
		return func(c *xpath.Context) (xpath.Name, error) {
			word, err := value.Text(c)
			if err != nil {
				return xpath.Name{}, err
			}
			return resolve(strings.TrimSpace(word), namespaces, unprefixed)
		}
	}
	if word := p.word(); word != "" && p.accept("{") {
		return fixedName(mustResolve(word, namespaces, unprefixed))
	}
	p.pos = start
	return nil
}

func (p *parser) directElement() part {
	defer p.descend()()
	defer func(namespaces map[string]string, unprefixed string) {
		p.namespaces, p.elementNamespace = namespaces, unprefixed
	}(p.namespaces, p.elementNamespace)
	p.namespaces = maps.Clone(p.namespaces)

	e, tag := &element{}, p.word()
	var names []string
	var values [][]part
	for !p.peek(">") && !p.peek("/>") {
		name := p.requiredWord()
		p.expect("=")
		switch prefix, declares := strings.CutPrefix(name, "xmlns:"); {
		case name == "xmlns":
			p.elementNamespace = p.literal()
		case declares:
			p.namespaces[prefix] = p.literal()
			e.declarations = append(e.declarations, xpath.Name{Prefix: prefix, URI: p.namespaces[prefix]})
		default:
			names, values = append(names, name), append(values, p.attributeValue())
		}
	}
	e.name = fixedName(mustResolve(tag, p.namespaces, p.elementNamespace))
	for i, name := range names {
		e.content = append(e.content, newAttribute(fixedName(mustResolve(name, p.namespaces, "")), values[i]))
	}
	if !p.accept("/>") {
		p.expect(">")
		e.content = append(e.content, p.elementContent()...)
		p.expect(tag)
		p.expect(">")
	}
	return e.build
}

var (
	elementText   = regexp.MustCompile(`^(?:[^<{}]|\{\{|\}\})*`)
	attributeText = map[string]*regexp.Regexp{
		`"`: regexp.MustCompile(`^(?:[^"{}]|\{\{|\}\}|"")*`), `'`: regexp.MustCompile(`^(?:[^'{}]|\{\{|\}\}|'')*`),
	}
	singleBraces = strings.NewReplacer("{{", "{", "}}", "}")
)

func (p *parser) text(pattern *regexp.Regexp) string {
	text := pattern.FindString(p.src[p.pos:])
	p.pos += len(text)
	return singleBraces.Replace(text)
}

func (p *parser) attributeValue() (parts []part) {
	quote := `"`
	if !p.accept(quote) {
		quote = `'`
		p.expect(quote)
	}
	for {
		parts = append(parts, fixedText(unescape(strings.ReplaceAll(p.text(attributeText[quote]), quote+quote, quote))))
		if p.accept(quote) {
			return parts
		}
		p.expect("{")
		parts = append(parts, p.enclosed().Eval)
	}
}

// elementContent reads through the "</" of the end tag.
func (p *parser) elementContent() (parts []part) {
	for {
		if text := p.text(elementText); p.keepsSpace || !xmltree.IsSpace(text) {
			parts = append(parts, fixedText(unescape(text)))
		}
		switch {
		case p.accept("</"):
			return parts
		case p.accept("<![CDATA["):
			parts = append(parts, fixedText(p.through("]]>")))
		case p.accept("{"):
			parts = append(parts, p.enclosed().Eval)
		default:
			var child part
			if p.peek("<") {
				child = p.constructor()
			}
			if child == nil {
				p.unexpected("an end tag")
			}
			parts = append(parts, child)
		}
	}
}
