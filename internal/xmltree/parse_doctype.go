package xmltree

import (
	"encoding/xml"
	"slices"
	"strings"
)

// Bounds on what a DOCTYPE may add to a document, against the "billion laughs".
const (
	maxEntityDepth = 16
	maxExpansion   = 1 << 20 // bytes
)

// dtd is what a parser that does not validate must take from a DOCTYPE's internal subset.
type dtd struct {
	entities map[string]entity
	defaults map[string][]Attribute // by element name
	ids      []string               // "element attribute", for each attribute of type ID
	depth    int                    // of the entity being expanded
	floor    int                    // the elements that were open before that entity, which it may not close
	expanded int
}

type entity struct {
	text     string
	external bool
}

func (d *dtd) expanding() bool { return d != nil && d.depth > 0 }

func (p *parser) doctype(start int) int {
	if !p.AllowDoctype {
		p.fail(start, "a DOCTYPE is not allowed")
	}
	p.dtd = &dtd{entities: map[string]entity{}, defaults: map[string][]Attribute{}}
	words, i := p.declarationWords(start + len("<!"))
	if len(words) < 2 || words[0] != "DOCTYPE" {
		p.fail(start, "the DOCTYPE is malformed")
	}
	if p.src[i] == '[' {
		i = skipSpace(p.src, p.internalSubset(i+1))
	}
	if !strings.HasPrefix(p.src[i:], ">") {
		p.fail(i, "the DOCTYPE lacks its '>'")
	}
	p.parent.Data = strings.Join(p.dtd.ids, "\n") // a document node has no other use for it
	return i + 1
}

// ID returns the ID of an element of doc: its xml:id, or an attribute that the DOCTYPE gave that type.
func ID(doc, element *Node) (string, bool) {
	if doc.Type == DocumentNode && doc.Data != "" && len(element.Attr) > 0 {
		for declared := range strings.SplitSeq(doc.Data, "\n") {
			if attribute, ok := strings.CutPrefix(declared, Name(element)+" "); ok {
				return Attr(element, attribute)
			}
		}
	}
	return AttrNS(element, XMLNamespace, "id")
}

func (p *parser) internalSubset(i int) int {
	for {
		i = skipSpace(p.src, i)
		switch rest := p.src[i:]; {
		case strings.HasPrefix(rest, "]"):
			return i + 1
		case strings.HasPrefix(rest, "<!--"):
			_, i = p.until(i+len("<!--"), "-->", "a comment")
		case strings.HasPrefix(rest, "<?"):
			_, i = p.until(i, "?>", "a processing instruction")
		case strings.HasPrefix(rest, "%"):
			_, i = p.until(i, ";", "a parameter entity reference")
		case strings.HasPrefix(rest, "<!"):
			words, end := p.declarationWords(i + len("<!"))
			if len(words) < 2 || p.src[end] != '>' {
				p.fail(i, "a declaration in the DOCTYPE is malformed")
			}
			switch words[0] {
			case "ENTITY":
				p.declareEntity(i, words[1], words[2:])
			case "ATTLIST":
				p.declareDefaults(i, words[1], words[2:])
			}
			i = end + 1
		default:
			p.fail(i, "the DOCTYPE is malformed")
		}
	}
}

// declarationWords splits a declaration, up to its '>' or '[', into words and literals with their quotes.
func (p *parser) declarationWords(i int) (words []string, end int) {
	s := p.src
	for {
		start := skipSpace(s, i)
		if start == len(s) {
			p.fail(start, "the DOCTYPE is never closed")
		}
		switch s[start] {
		case '>', '[':
			return words, start
		case '"', '\'':
			_, i = p.until(start+1, s[start:start+1], "a literal in the DOCTYPE")
		case '(':
			_, i = p.until(start, ")", "a group in the DOCTYPE")
		default:
			for i = start; i < len(s) && strings.IndexByte(" \t\n>[\"'", s[i]) < 0; i++ {
			}
		}
		words = append(words, s[start:i])
	}
}

func unquote(word string) (string, bool) {
	if word[0] != '"' && word[0] != '\'' {
		return "", false
	}
	return word[1 : len(word)-1], true
}

func (p *parser) declareEntity(at int, name string, words []string) {
	if len(words) == 0 {
		p.fail(at, "the entity %s has no value", name)
	}
	if _, declared := p.dtd.entities[name]; declared || name == "%" {
		return
	}
	raw, internal := unquote(words[0])
	for { // character references are replaced now, entity references where the entity is used
		amp := strings.Index(raw, "&#")
		if amp < 0 {
			break
		}
		p.buf = append(p.buf, raw[:amp]...)
		ref := p.reference(at, raw[amp:])
		p.addCharacter(at, ref)
		raw = raw[amp+len(ref)+len("&;"):]
	}
	p.dtd.entities[name] = entity{text: p.takeBuf() + raw, external: !internal}
}

// declareDefaults reads the definitions of an ATTLIST: a name, a type, then a default or a keyword.
func (p *parser) declareDefaults(at int, element string, words []string) {
	name := ""
	for _, word := range words {
		raw, isDefault := unquote(word)
		switch {
		case name == "":
			name = word
		case word == "ID":
			p.dtd.ids = append(p.dtd.ids, element+" "+name)
		case word == "#REQUIRED" || word == "#IMPLIED":
			name = ""
		case isDefault:
			prefix, local, prefixed := strings.Cut(name, ":")
			if !prefixed {
				prefix, local = "", name
			}
			if !IsName(local) || prefixed && !IsName(prefix) {
				p.fail(at, "%s is not an attribute name", name)
			}
			p.expandValue(at, raw)
			a := Attribute{Name: xml.Name{Space: prefix, Local: local}, Value: p.takeBuf()}
			p.dtd.defaults[element], name = append(p.dtd.defaults[element], a), ""
		}
	}
}

func (p *parser) addDefaults(at int, element string) {
	for _, d := range p.dtd.defaults[element] {
		p.spend(at, len(p.attrs)+len(d.Value))
		if !slices.ContainsFunc(p.attrs, func(a Attribute) bool { return a.Name == d.Name }) {
			p.attrs = append(p.attrs, d)
		}
	}
}

func (p *parser) spend(at, bytes int) {
	if p.dtd.expanded += bytes + 1; p.dtd.expanded > maxExpansion {
		p.fail(at, "the DOCTYPE expands to more than %d bytes", maxExpansion)
	}
}

func (p *parser) expandEntity(at int, name string, read func(text string)) {
	var e entity
	declared := false
	if p.dtd != nil {
		e, declared = p.dtd.entities[name]
	}
	switch {
	case !declared:
		p.fail(at, "the entity &%s; is not declared", name)
	case e.external:
		p.fail(at, "the entity &%s; is external, and is never read", name)
	case p.dtd.depth == maxEntityDepth:
		p.fail(at, "the entity &%s; refers to itself or nests too deeply", name)
	}
	p.spend(at, len(e.text))
	p.lineAt(at) // errors inside the entity get the line of the reference
	p.dtd.depth++
	read(e.text)
	p.dtd.depth--
}

// entityContent reads an entity's text as content, in which elements must be balanced.
func (p *parser) entityContent(text string) {
	outer, outerFloor := p.src, p.dtd.floor
	p.src, p.dtd.floor = text, len(p.open)
	if i := p.content(0, len(text), 0); i < len(text) && p.text(i) < len(text) {
		p.fail(0, "an entity ends inside a tag")
	}
	p.checkClosed(p.dtd.floor)
	p.src, p.dtd.floor = outer, outerFloor
}
