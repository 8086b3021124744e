package xpath

import (
	"fmt"
	"slices"
)

// A Pattern is one alternative of an XSLT match pattern. It is safe to share.
type Pattern struct {
	anchor expr // what the first step starts from: the root, id() or key(); nil for anywhere
	steps  []patternStep
	height int
}

type patternStep struct {
	*step
	deep bool // "//" comes before it
}

// siblingMatches remembers which children of one parent a step with a positional predicate selects.
type siblingMatches struct {
	parent   Node
	selected map[Node]bool
}

// CompilePattern parses an XSLT pattern and returns the alternatives that "|" separates.
func CompilePattern(src string, o Options) (alternatives []*Pattern, err error) {
	defer func() {
		if err != nil {
			alternatives, err = nil, fmt.Errorf("pattern %.200q: %w", src, err)
		}
	}()
	defer catch(&err)
	p := parser{Options: o, src: src}
	for more := true; more; more = p.accept("|") {
		alternatives = append(alternatives, p.pattern())
	}
	p.expectEnd()
	return alternatives, nil
}

func (p *parser) pattern() *Pattern {
	defer p.restoreDepth(p.depth)
	pattern := &Pattern{}
	switch {
	case p.peek("/"):
		if pattern.anchor = (&path{absolute: true}); p.acceptLoneSlash() {
			return pattern
		}
	case p.peekPair("id", "(") || p.peekPair("key", "("):
		pattern.anchor = p.primary()
	default:
		pattern.steps = append(pattern.steps, patternStep{step: p.step()})
	}
	for p.peek("/") {
		p.deepen()
		deep := p.acceptAny([]string{"//", "/"}) == "//"
		pattern.steps = append(pattern.steps, patternStep{p.step(), deep})
	}
	for _, s := range pattern.steps {
		if s.axis != child && s.axis != attribute {
			fail("a pattern can only use the child and attribute axes")
		}
	}
	pattern.height = p.height
	return pattern
}

// Priority returns the default priority of a template with this pattern.
func (p *Pattern) Priority() float64 {
	if p.anchor != nil || len(p.steps) > 1 || len(p.steps[0].conditions)+len(p.steps[0].positional) > 0 {
		return 0.5
	}
	switch t := p.steps[0].test; {
	case t.local != "" && (t.hasURI || t.kind == ProcInst):
		return 0
	case t.local != "" || t.hasURI:
		return -0.25
	}
	return -0.5
}

// Local returns the local name of all the nodes that p matches, or "" if they can differ.
func (p *Pattern) Local() string {
	if len(p.steps) == 0 {
		return ""
	}
	return p.steps[len(p.steps)-1].test.local
}

// CanMatch reports whether p can match any node of that kind.
func (p *Pattern) CanMatch(kind NodeKind) bool {
	if len(p.steps) == 0 {
		_, isRoot := p.anchor.(*path)
		return !isRoot || kind == Document
	}
	return p.steps[len(p.steps)-1].reaches(kind)
}

func (s *step) reaches(kind NodeKind) bool {
	if !s.test.anyKind {
		return s.test.kind == kind && (kind == Attribute) == (s.axis == attribute)
	}
	return (kind == Attribute) == (s.axis == attribute) && kind != Document && kind != Namespace
}

// Matches reports whether n matches p.
func (p *Pattern) Matches(c *Context, n Node) (matches bool, err error) {
	defer c.leave(c.enter(p.height), &err)
	return p.matchesUpTo(c, n, len(p.steps)-1), nil
}

// matchesUpTo reports whether n matches the pattern that ends with step i.
func (p *Pattern) matchesUpTo(c *Context, n Node, i int) bool {
	if i < 0 {
		focus := c.Focus()
		c.SetFocus(Focus{Node: n})
		anchors := p.anchor.eval(c).mustNodes()
		c.SetFocus(focus)
		return slices.Contains(anchors, n)
	}
	s := p.steps[i]
	if c.spend(1); !s.reaches(n.Kind()) || !s.test.matches(n) {
		return false
	}
	if i > 0 || p.anchor != nil {
		up, ok := n.Parent()
		for ok && !p.matchesUpTo(c, up, i-1) {
			up, ok = up.Parent()
			ok = ok && s.deep
		}
		if !ok {
			return false
		}
	}
	if len(s.positional) > 0 {
		return s.selectsFromParent(c, n)
	}
	return len(s.conditions) == 0 || s.meetsConditions(c, n)
}

func (s *step) selectsFromParent(c *Context, n Node) bool {
	up, ok := n.Parent()
	if !ok {
		return false
	}
	cache := c.rareState().siblings
	if cache[s].parent != up || s.usesHost { // the host's answers may depend on n
		start := len(c.stack)
		s.push(c, up, unlimited)
		selected := map[Node]bool{}
		for _, sibling := range c.stack[start:] {
			selected[sibling] = true
		}
		c.stack = c.stack[:start]
		cache[s] = siblingMatches{up, selected}
	}
	return cache[s].selected[n]
}
