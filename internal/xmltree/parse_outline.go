package xmltree

import (
	"slices"
	"strings"
)

// An Outline names, by local name, the elements that a parse must not leave out. Their ancestors come too.
// The rest of the document is checked as strictly as ever, but most of it gets no nodes: any other element, and
// any attribute or text outside a Whole one, may be missing. Namespace declarations never are.
type Outline struct {
	// Whole elements come with all that is in them.
	Whole []string
	// Bare elements come with their attributes.
	Bare []string
}

func (o *Outline) has(local string) bool {
	return slices.Contains(o.Whole, local) || slices.Contains(o.Bare, local)
}

// lengths returns a bit for the length of each name, which rules out most names at once.
func (o *Outline) lengths() (set uint64) {
	for _, names := range [][]string{o.Whole, o.Bare} {
		for _, name := range names {
			set |= 1 << (len(name) % 64)
		}
	}
	return set
}

// outlineContent is content for an Outline. It skips what is plain, and leaves the rest to the general parser.
func (p *parser) outlineContent(i int) int {
	lengths := p.Outline.lengths()
	for len(p.open) > 0 && i+1 < len(p.src) {
		if len(p.buf) == 0 {
			made := len(p.open)
			i = p.skip(i, lengths)
			p.makeOpenElements(made)
		}
		depth := len(p.open)
		i = p.content(i, i+1, 0)
		if len(p.open) > depth && slices.Contains(p.Outline.Whole, p.parent.Data) {
			i = p.content(i, len(p.src), depth)
		}
	}
	return i
}

// skip passes over tags and plain text, making no nodes. It stops at anything else: an element that is wanted or
// declares a namespace, the end of one that has a node, a reference, a comment, or what looks like an error.
func (p *parser) skip(i int, wantedLengths uint64) int {
	s, made := p.src, len(p.open)
	for i < len(s) {
		start := i
		if s[i] != '<' {
			start = textEnd(s, i)
		}
		if start+1 >= len(s) || s[start] != '<' {
			break
		}
		if s[start+1] == '/' {
			top := len(p.open) - 1
			end := start + len("</") + len(p.open[top].name)
			if top < made || end >= len(s) || s[end] != '>' || s[start+len("</"):end] != p.open[top].name {
				return start
			}
			p.open, i = p.open[:top], end+1
			continue
		}

		prefix, local, end := p.qname(start + 1)
		if local == "" || len(p.open) >= p.MaxDepth || wantedLengths>>(len(local)%64)&1 != 0 && p.Outline.has(local) {
			return start
		}
		name, height := s[start+1:end], len(p.scope.stack)
		if end == len(s) || s[end] != '>' {
			if end = p.attributes(end, name); len(p.scope.stack) > height {
				p.leaveScope(height)
				return start
			}
		}
		if prefix != "" {
			p.elementNamespace(start, prefix)
		}
		if i = end + 1; s[end] == '/' {
			i++
		} else {
			p.open = append(p.open, openElement{name, height})
		}
	}
	return i
}

// makeOpenElements gives nodes to the elements that skip has left open. None of them declares a namespace.
func (p *parser) makeOpenElements(from int) {
	for _, open := range p.open[from:] {
		n := p.Arena.NewNode()
		n.Type, n.Data = ElementNode, open.name
		if prefix, local, ok := strings.Cut(open.name, ":"); ok {
			n.Prefix, n.Data = prefix, local
		}
		n.NamespaceURI, _ = p.scope.lookup(n.Prefix)
		link(p.parent, n)
		p.parent = n
	}
}
