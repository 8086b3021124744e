package xmltree

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

const cdataStart, cdataEnd = "<![CDATA[", "]]>"

// text reads character data up to the next '<'. What cannot yet be a node waits in p.buf.
func (p *parser) text(start int) int {
	s := p.src
	for i := start; ; {
		i = textEnd(s, i)
		switch {
		case i == len(s) || s[i] == '<':
			p.addText(TextNode, s[start:i], i)
			return i
		case s[i] == '>':
			if strings.HasSuffix(s[start:i], "]]") {
				p.fail(i, "']]>' is not allowed in text")
			}
			i++
		default:
			p.buf = append(p.buf, s[start:i]...)
			name := p.reference(i, s[i:])
			if !p.addCharacter(i, name) {
				p.expandEntity(i, name, p.entityContent)
			}
			i += len(name) + len("&;")
			start = i
		}
	}
}

func (p *parser) cdata(i int) int {
	text, end := p.until(i+len(cdataStart), cdataEnd, "a CDATA section")
	if text != "" {
		p.addText(CDATANode, text, end)
	}
	return end
}

// addText makes a node of a run that ends at src[end], unless it joins the text before or after it.
func (p *parser) addText(kind NodeType, run string, end int) {
	s := p.src
	if len(p.buf) > 0 || end+1 >= len(s) || s[end] != '<' || s[end+1] == '!' && strings.HasPrefix(s[end:], cdataStart) {
		p.buf = append(p.buf, run...)
	} else if run != "" {
		n := p.Arena.NewNode()
		n.Type, n.Data = kind, run
		link(p.parent, n)
	}
}

func (p *parser) flushText() {
	n := p.Arena.NewNode()
	n.Type, n.Data = TextNode, p.takeBuf()
	link(p.parent, n)
}

func (p *parser) takeBuf() string {
	s := string(p.buf)
	p.buf = p.buf[:0]
	return s
}

// reference returns what lies between the '&' that starts s and its ';'.
func (p *parser) reference(at int, s string) string {
	end := nameEnd(s, 1)
	if strings.HasPrefix(s, "&#") {
		for end = 2; end < len(s) && nameBytes[s[end]] != 0; end++ {
		}
	}
	if end == 1 || end == len(s) || s[end] != ';' {
		p.fail(at, "'&' must start a reference; write it as &amp;")
	}
	return s[1:end]
}

// addCharacter adds the character that a reference stands for to p.buf, unless it names a declared entity.
func (p *parser) addCharacter(at int, name string) bool {
	var r rune
	switch name {
	case "lt":
		r = '<'
	case "gt":
		r = '>'
	case "amp":
		r = '&'
	case "quot":
		r = '"'
	case "apos":
		r = '\''
	default:
		if name[0] != '#' {
			return false
		}
		digits, base := name[1:], 10
		if hex, ok := strings.CutPrefix(digits, "x"); ok {
			digits, base = hex, 16
		}
		code, err := strconv.ParseUint(digits, base, 21)
		if r = rune(code); err != nil || !IsChar(r) {
			p.fail(at, "&%s; is not an XML character", name)
		}
	}
	p.buf = utf8.AppendRune(p.buf, r)
	return true
}
