package xslt

import (
	"slices"

	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
)

// A key is all the xsl:key elements of one name.
type key struct{ parts []*keyPart }

type keyPart struct {
	frameShape
	match *pattern
	use   *expression
}

// An index gives the nodes of one document by key value. It is built when first used.
type index map[string][]xpath.Node

type indexID struct {
	key  *key
	root *xmltree.Node
}

func (c *compiler) declareKey(e element) {
	n, part := e.name("name"), &keyPart{}
	if c.sheet.keys[n] == nil {
		c.sheet.keys[n] = &key{}
	}
	c.sheet.keys[n].parts = append(c.sheet.keys[n].parts, part)
	e.only()
	c.later(e, &part.frameShape, func() {
		part.match, part.use = c.pattern(e, e.required("match")), c.expression(e, e.required("use"))
	})
}

func (s *Stylesheet) key(e element, qname string) *key {
	k := s.keys[e.resolve(qname)]
	if k == nil {
		e.fail("there is no key named %.80s", qname)
	}
	return k
}

func fnKey(r *run, e element, args []xpath.Value) xpath.Value {
	var top *xmltree.Node
	if len(args) < 3 {
		top = xmltree.Root(r.contextNode(e.site()).Tree)
	} else if nodes := args[2].Nodes(); len(nodes) > 0 {
		top = nodes[0].Tree
	}
	byValue, values := r.index(e, indexID{r.sheet.key(e, args[0].String()), top}), args[1]
	if values.Len() == 1 {
		return xpath.NodeSet(byValue[values.String()]...)
	}
	var found []xpath.Node
	seen := map[string]bool{}
	for i := range values.Len() {
		if value := values.Item(i).String(); !seen[value] {
			found, seen[value] = append(found, byValue[value]...), true
		}
	}
	return xpath.NodeSet(r.Sort(found)...)
}

func (r *run) index(e element, id indexID) index {
	if built, started := r.indexes[id]; built != nil {
		return built
	} else if started {
		e.fail("a key depends on itself")
	}
	if r.indexes == nil {
		r.indexes = map[indexID]index{}
	}
	r.indexes[id] = nil

	built, focus := index{}, r.Focus()
	withAttributes := slices.ContainsFunc(id.key.parts, func(part *keyPart) bool {
		return slices.ContainsFunc(part.match.alternatives, func(p *xpath.Pattern) bool { return p.CanMatch(xpath.Attribute) })
	})
	for n := id.root; n != nil; n = xmltree.Next(n, id.root) {
		built.add(r, id.key, xpath.Node{Tree: n})
		for i := 0; withAttributes && i < len(n.Attr); i++ {
			if !xmltree.IsDeclaration(&n.Attr[i]) {
				built.add(r, id.key, xpath.AttributeOf(n, i))
			}
		}
	}
	r.SetFocus(focus)
	r.indexes[id] = built
	return built
}

func (x index) add(r *run, k *key, n xpath.Node) {
	for _, part := range k.parts {
		if !part.match.matches(r, n) {
			continue
		}
		r.SetFocus(xpath.Focus{Node: n})
		values := part.use.value(r)
		for i := range values.Len() {
			value := values.Item(i).String()
			if nodes := x[value]; len(nodes) == 0 || nodes[len(nodes)-1] != n {
				r.produce(nodeCost / 4)
				x[value] = append(nodes, n)
			}
		}
	}
}
