package xpath

import (
	"errors"
	"strings"

	"github.com/esb/esb/internal/xmltree"
)

var kindTests = map[string]nodeTest{
	"node": {anyKind: true}, "text": {kind: Text}, "comment": {kind: Comment}, "processing-instruction": {kind: ProcInst},
	"element": {kind: Element}, "attribute": {kind: Attribute}, "document-node": {kind: Document},
}

func (p *parser) path() expr {
	defer p.restoreDepth(p.depth)
	var e expr
	if p.peek("/") {
		p.uses.node = true
		if e = (&path{absolute: true}); p.acceptLoneSlash() {
			return e
		}
	} else if e = p.filtered(); e == nil {
		p.uses.node = true
		e = &path{steps: []*step{p.step()}}
	}
	for p.peek("/") {
		p.deepen()
		deep := p.acceptAny([]string{"//", "/"}) == "//"
		each, _ := p.underNewFocus(p.filtered)
		switch {
		case each == nil:
			e = extend(e, deep, p.step())
		case each == contextItem{}:
			e = extend(e, deep, anyNodeOn(self))
		case deep:
			e = &mapping{extend(e, false, anyNodeOn(descendantOrSelf)), each}
		default:
			e = &mapping{e, each}
		}
	}
	return e
}

// acceptLoneSlash takes a "/" that no step follows.
func (p *parser) acceptLoneSlash() bool {
	start := p.pos
	p.expect("/")
	if rest := p.rest(); rest == "" || xmltree.NameLen(rest) == 0 && strings.IndexByte("/@*.($", rest[0]) < 0 {
		return true
	}
	p.pos = start
	return false
}

func anyNodeOn(a axis) *step { return &step{axis: a, test: nodeTest{anyKind: true}} }

// extend returns e/s or, if deep, e//s.
func extend(e expr, deep bool, s *step) expr {
	p, ok := e.(*path)
	if e == (contextItem{}) {
		p = &path{}
	} else if !ok {
		p = &path{start: e}
	}
	switch {
	case !deep:
	case s.axis == child && len(s.positional) == 0:
		s.axis = descendant
	case s.axis == child && s.test.local != "": // only parents of such nodes need be tried
		p.steps = append(p.steps,
			&step{axis: descendant, test: s.test, narrowsParents: true},
			&step{axis: parent, test: nodeTest{anyKind: true}, narrowsParents: true})
	default:
		p.steps = append(p.steps, anyNodeOn(descendantOrSelf))
	}
	p.steps = append(p.steps, s)
	return p
}

// filtered parses a primary expression and its predicates, or returns nil.
func (p *parser) filtered() expr {
	e := p.primary()
	for e != nil && p.accept("[") {
		p.deepen()
		predicate, _ := p.underNewFocus(p.sequence)
		p.expect("]")
		e = &filter{e, predicate}
	}
	return e
}

func (p *parser) step() *step {
	s := anyNodeOn(parent)
	if !p.accept("..") {
		var named bool
		s.axis, named = p.axis()
		if s.test = p.nodeTest(s.axis); s.test.kind == Attribute && !named {
			s.axis = attribute
		}
	}
	for p.accept("[") {
		predicate, uses := p.underNewFocus(p.sequence)
		p.expect("]")
		s.usesHost = s.usesHost || uses.host
		if len(s.positional) > 0 || uses.position || mayBeNumber(predicate) {
			s.positional = append(s.positional, predicate)
		} else {
			s.conditions = append(s.conditions, predicate)
		}
	}
	return s
}

func mayBeNumber(e expr) bool {
	switch e := e.(type) {
	case *path, *union, test:
		return false
	case *call:
		return e.mayBeNumber
	}
	return true
}

func (p *parser) axis() (a axis, named bool) {
	if p.accept("@") {
		return attribute, true
	}
	start := p.pos
	name := p.ncname()
	if !p.accept("::") {
		p.pos = start
		return child, false
	}
	a, ok := axes[name]
	if !ok {
		fail("there is no axis %q", name)
	}
	return a, true
}

func (p *parser) nodeTest(a axis) nodeTest {
	p.rest()
	start := p.pos
	if t, ok := kindTests[p.ncname()]; ok && p.accept("(") {
		switch {
		case p.peek(")"):
		case t.kind == ProcInst:
			if t.local, ok = p.quoted(); !ok {
				t.local = p.ncname()
			}
		case t.kind == Element || t.kind == Attribute:
			t = p.nameTest(t.kind)
		}
		p.expect(")")
		return t
	}
	p.pos = start
	switch a {
	case attribute:
		return p.nameTest(Attribute)
	case namespace:
		return p.nameTest(Namespace)
	default:
		return p.nameTest(Element)
	}
}

// ErrUndeclared ends the message about a step whose prefix has no namespace.
var ErrUndeclared = errors.New("is not declared")

func (p *parser) nameTest(kind NodeKind) nodeTest {
	t := nodeTest{kind: kind}
	if p.accept("*") {
		if after, ok := strings.CutPrefix(p.src[p.pos:], ":"); ok && xmltree.NameLen(after) > 0 {
			p.pos++
			t.local = p.ncname()
		}
		return t
	}
	name := p.qname()
	if name.Local == "" {
		p.unexpected("an expression")
	}
	if name.Prefix == "" && strings.HasPrefix(p.src[p.pos:], ":*") {
		p.pos += len(":*")
		name = Name{Prefix: name.Local, URI: p.namespace(name.Local)}
	}
	if name.Prefix != "" && name.URI == "" {
		fail("the prefix %q %w", name.Prefix, ErrUndeclared)
	}
	if name.Prefix == "" && kind == Element {
		name.URI = p.ElementNamespace
	}
	t.local, t.uri, t.hasURI = name.Local, name.URI, true
	return t
}
