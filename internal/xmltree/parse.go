package xmltree

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"
)

// DefaultMaxDepth is how deep elements may nest unless Options say otherwise.
const DefaultMaxDepth = 1000

// Options say how to parse. The zero value suits a message from the network.
type Options struct {
	// Charset is the one that the transport names. A byte order mark overrides it; without either,
	// the XML declaration decides, and the default is UTF-8.
	Charset string
	// MaxDepth limits how deep elements nest. Zero means DefaultMaxDepth.
	MaxDepth int
	// AllowDoctype accepts a DOCTYPE and applies the entities and attribute defaults written in it.
	// Nothing external is ever read.
	AllowDoctype bool
	// Lines sets the LineNumber of each element to the line of its '<'.
	Lines bool
	// Arena, if set, supplies the nodes.
	Arena *Arena
	// Outline, if set, lets the tree lack what it does not name.
	Outline *Outline
	// Unfinished says that the text is only the start of a document, so that elements may be left open.
	Unfinished bool
}

// A SyntaxError says why and where a document is not well formed.
type SyntaxError struct {
	Line int
	Msg  string
	// TooDeep says that the fault is only against Options.MaxDepth.
	TooDeep bool
}

func (e *SyntaxError) Error() string { return fmt.Sprintf("XML line %d: %s", e.Line, e.Msg) }

// Parse returns the document node of data, or a *SyntaxError. It copies data once; names and text are
// substrings of that copy. Adjacent text and CDATA become one node.
func Parse(data []byte, o Options) (*Node, error) {
	data, err := Decode(data, o.Charset)
	if err != nil {
		return nil, &SyntaxError{Line: 1, Msg: err.Error()}
	}
	return ParseString(string(data), o)
}

// ParseString is Parse for text that is already decoded: it ignores any charset, and copies nothing.
func ParseString(src string, o Options) (doc *Node, err error) {
	if o.MaxDepth <= 0 {
		o.MaxDepth = DefaultMaxDepth
	}
	if o.Arena == nil {
		o.Arena = new(Arena)
	}
	src = strings.TrimPrefix(src, utf8BOM)
	if strings.IndexByte(src, '\r') >= 0 {
		src = strings.ReplaceAll(strings.ReplaceAll(src, "\r\n", "\n"), "\r", "\n")
	}
	if o.Outline == nil && len(o.Arena.nodes.all) == 0 {
		o.Arena.nodes.expect = strings.Count(src, "<") + 1
	}

	p := parsers.Get().(*parser)
	p.Options, p.src, p.line = o, src, 1
	defer func() {
		p.release()
		switch r := recover().(type) {
		case nil:
		case *SyntaxError:
			doc, err = nil, r
		default:
			panic(r)
		}
	}()
	return p.document(), nil
}

// parser methods take an offset in src and return the offset after what they read. They report a
// *SyntaxError by panicking, which keeps error checks out of the inner loops.
type parser struct {
	Options
	src    string
	parent *Node
	open   []openElement
	scope  scope
	attrs  []Attribute // of the tag being read
	buf    []byte      // text that is not one plain run of src

	// The last prefix looked up, since neighbours tend to share one. Any change of scope forgets it.
	lastPrefix, lastURI string

	line, lineCounted int // src[lineCounted] is on this line
	dtd               *dtd
}

type openElement struct {
	name        string
	scopeHeight int
}

var parsers = sync.Pool{New: func() any { return new(parser) }}

func (p *parser) release() {
	const maxKept = 64
	if cap(p.open) > maxKept || cap(p.attrs) > maxKept || cap(p.scope.stack) > maxKept || cap(p.buf) > 1<<16 {
		return
	}
	*p = parser{open: wipe(p.open), attrs: wipe(p.attrs), scope: scope{stack: wipe(p.scope.stack)}, buf: p.buf[:0]}
	parsers.Put(p)
}

// wipe empties a slice so that it keeps no document alive.
func wipe[T any](s []T) []T {
	clear(s[:cap(s)])
	return s[:0]
}

func (p *parser) fail(at int, format string, args ...any) {
	for i, arg := range args {
		if s, ok := arg.(string); ok && len(s) > 80 {
			args[i] = strings.ToValidUTF8(s[:80], "") + "..."
		}
	}
	panic(&SyntaxError{Line: p.lineAt(at), Msg: fmt.Sprintf(format, args...)})
}

func (p *parser) lineAt(at int) int {
	if at = min(at, len(p.src)); at > p.lineCounted && !p.dtd.expanding() {
		p.line += strings.Count(p.src[p.lineCounted:at], "\n")
		p.lineCounted = at
	}
	return p.line
}

func (p *parser) document() *Node {
	s := p.src
	if at := firstIllegal(s); at >= 0 {
		if r, _ := utf8.DecodeRuneInString(s[at:]); r != utf8.RuneError {
			p.fail(at, "character %U is not allowed in XML", r)
		}
		p.fail(at, "byte 0x%02X is not valid UTF-8", s[at])
	}
	doc := p.Arena.NewNode()
	doc.Type, p.parent = DocumentNode, doc

	hasRoot := false
	for i := skipSpace(s, p.declaration(skipSpace(s, 0))); i < len(s); i = skipSpace(s, i) {
		switch rest := s[i:]; {
		case rest[0] != '<':
			p.fail(i, "text outside the root element")
		case strings.HasPrefix(rest, "<?"):
			i = p.procInst(i)
		case strings.HasPrefix(rest, "<!--"):
			i = p.comment(i)
		case hasRoot:
			p.fail(i, "markup after the end of the root element")
		case strings.HasPrefix(rest, "<!DOCTYPE") && p.dtd == nil:
			i = p.doctype(i)
		default:
			hasRoot = true
			i = p.root(i)
		}
	}
	if !hasRoot {
		p.fail(len(s), "there is no root element")
	}
	return doc
}

func (p *parser) root(i int) int {
	switch i = p.startTag(i); {
	case len(p.open) == 0:
	case p.Outline != nil && p.dtd == nil && !slices.Contains(p.Outline.Whole, p.parent.Data):
		i = p.outlineContent(i)
	default:
		i = p.content(i, len(p.src), 0)
	}
	if len(p.open) > 0 && i < len(p.src) && p.src[i] != '<' { // content stops short of the last byte
		i = p.text(i)
	}
	if !p.Unfinished {
		p.checkClosed(0)
	}
	return i
}

func (p *parser) checkClosed(depth int) {
	if len(p.open) > depth {
		p.fail(len(p.src), "<%s> is never closed", p.open[len(p.open)-1].name)
	}
}

var declarationSyntax = regexp.MustCompile(`^\s+version\s*=\s*("1\.\d+"|'1\.\d+')` +
	`(\s+encoding\s*=\s*("[A-Za-z][\w.-]*"|'[A-Za-z][\w.-]*'))?` +
	`(\s+standalone\s*=\s*("(yes|no)"|'(yes|no)'))?\s*$`)

func (p *parser) declaration(i int) int {
	s := p.src
	if !strings.HasPrefix(s[i:], "<?xml") || nameEnd(s, i+2) != i+len("<?xml") {
		return i
	}
	body, end := p.until(i+len("<?xml"), "?>", "the XML declaration")
	switch body {
	case ` version="1.0"`, ` version="1.0" encoding="UTF-8"`, ` version="1.0" encoding="utf-8"`,
		` version='1.0' encoding='UTF-8'`, ` version='1.0' encoding='utf-8'`:
	default:
		if !declarationSyntax.MatchString(body) {
			p.fail(i, "the XML declaration is malformed")
		}
	}
	return end
}

// until returns the text from i to the terminator, and the offset after the terminator.
func (p *parser) until(i int, terminator, what string) (string, int) {
	n := strings.Index(p.src[i:], terminator)
	if n < 0 {
		p.fail(i, "%s is never closed", what)
	}
	return p.src[i : i+n], i + n + len(terminator)
}

// content reads what starts before limit and before the last byte, or until an end tag leaves depth elements open.
func (p *parser) content(i, limit, depth int) int {
	s := p.src
	for limit = min(limit, len(s)-1); i < limit; {
		if s[i] != '<' {
			i = p.text(i)
			continue
		}
		if s[i+1] == '!' && strings.HasPrefix(s[i:], cdataStart) {
			i = p.cdata(i)
			continue
		}
		if len(p.buf) > 0 {
			p.flushText()
		}
		switch s[i+1] {
		case '/':
			if p.dtd != nil && len(p.open) == p.dtd.floor {
				p.fail(i, "an entity closes an element that it did not open")
			}
			if i = p.endTag(i); len(p.open) == depth {
				return i
			}
		case '!':
			i = p.comment(i)
		case '?':
			i = p.procInst(i)
		default:
			i = p.startTag(i)
		}
	}
	return i
}

func (p *parser) comment(i int) int {
	if !strings.HasPrefix(p.src[i:], "<!--") {
		p.fail(i, "'<!' must start a comment or CDATA here")
	}
	text, end := p.until(i+len("<!--"), "--", "a comment")
	if !strings.HasPrefix(p.src[end:], ">") {
		p.fail(end, "'--' is not allowed in a comment")
	}
	n := p.Arena.NewNode()
	n.Type, n.Data = CommentNode, text
	link(p.parent, n)
	return end + 1
}

func (p *parser) procInst(i int) int {
	s := p.src
	targetEnd := nameEnd(s, i+2)
	target := s[i+2 : targetEnd]
	if strings.EqualFold(target, "xml") {
		p.fail(i, "the XML declaration is only allowed at the start")
	}
	dataStart := skipSpace(s, targetEnd)
	data, end := p.until(dataStart, "?>", "a processing instruction")
	if target == "" || data != "" && dataStart == targetEnd {
		p.fail(i, "a processing instruction needs a name for its target")
	}
	link(p.parent, NewProcInst(target, data))
	return end
}
