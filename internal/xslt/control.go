package xslt

import (
	"strings"

	"github.com/esb/esb/internal/xpath"
)

func (c *compiler) ifThen(e element) instruction {
	test, body := c.expression(e, e.required("test")), c.body(e, "")
	return func(r *run) {
		if test.holds(r) {
			body(r)
		}
	}
}

func (c *compiler) choose(e element) instruction {
	type branch struct {
		test *expression // nil for otherwise
		body instruction
	}
	var branches []branch
	children := e.only("when", "otherwise")
	for i, child := range children {
		b := branch{body: c.body(child, "")}
		if child.is("when") {
			b.test = c.expression(child, child.required("test"))
		} else if i != len(children)-1 {
			child.fail("%s must come last", child)
		}
		branches = append(branches, b)
	}
	if len(branches) == 0 || branches[0].test == nil {
		e.fail("%s needs an xsl:when", e)
	}
	return func(r *run) {
		for _, b := range branches {
			if b.test == nil || b.test.holds(r) {
				b.body(r)
				return
			}
		}
	}
}

func (c *compiler) forEach(e element) instruction {
	selection, order, body := c.expression(e, e.required("select")), c.sortKeys(e), c.body(e, "sort")
	return func(r *run) {
		items, focus := order.sort(r, selection.value(r)), r.Focus()
		for i := range items.Len() {
			r.spend(1)
			r.FocusOn(items, i)
			body(r)
		}
		r.SetFocus(focus)
	}
}

// A group is what current-group() and current-grouping-key() return.
type group struct{ items, key xpath.Value }

func (c *compiler) forEachGroup(e element) instruction {
	selection, keysOf := c.expression(e, e.required("select")), c.groupingKeys(e)
	order, body, byValue := c.sortKeys(e), c.body(e, "sort"), e.has("group-by")
	keyed := byValue || e.has("group-adjacent")
	return func(r *run) {
		items, focus, outer := selection.value(r), r.Focus(), r.group
		groups := splitGroups(r, items, keysOf, byValue)
		enter := func(i, position int) {
			r.FocusOn(groups[i].items, 0)
			if r.group, r.Position, r.Size = groups[i], position, len(groups); !keyed {
				r.group.key = xpath.Value{}
			}
		}
		for position, i := range order.permutation(r, len(groups), func(i int) { enter(i, i+1) }) {
			enter(i, position+1)
			body(r)
		}
		r.SetFocus(focus)
		r.group = outer
	}
}

// groupingKeys returns what gives the keys of the context item, which is told the previous item's key.
// For the kinds of grouping that go by a pattern, a key counts the groups so far.
func (c *compiler) groupingKeys(e element) func(r *run, items xpath.Value, previous xpath.Value) xpath.Value {
	var given []string
	for _, attribute := range []string{"group-by", "group-adjacent", "group-starting-with", "group-ending-with"} {
		if e.has(attribute) {
			given = append(given, attribute)
		}
	}
	if len(given) != 1 {
		e.fail("%s needs one of group-by, group-adjacent, group-starting-with and group-ending-with", e)
	}
	if !strings.HasSuffix(given[0], "-with") {
		key := c.expression(e, e.required(given[0]))
		return func(r *run, _, _ xpath.Value) xpath.Value {
			if keys := key.value(r); keys.Len() > 0 || given[0] == "group-by" {
				return keys
			}
			return xpath.String("")
		}
	}
	boundary, lookBack := c.pattern(e, e.required(given[0])), 0
	if given[0] == "group-ending-with" {
		lookBack = 1
	}
	return func(r *run, items, previous xpath.Value) xpath.Value {
		if items.Kind() != xpath.NodeSetKind {
			e.fail("%s can only group nodes", given[0])
		}
		if r.Position == 1 || boundary.matches(r, items.Nodes()[r.Position-1-lookBack]) {
			return xpath.Number(float64(r.Position))
		}
		return previous
	}
}

// splitGroups puts items with equal keys together: from anywhere if byValue, else only when adjacent.
func splitGroups(r *run, items xpath.Value, keysOf func(*run, xpath.Value, xpath.Value) xpath.Value, byValue bool) []group {
	var (
		groups  []group
		members [][]xpath.Value
		lastIn  []int // the last item put in each group
		key     xpath.Value
	)
	open := map[string]int{}
	for i := range items.Len() {
		r.spend(1)
		r.FocusOn(items, i)
		for _, key = range keysOf(r, items, key).Items() {
			text := key.String()
			if key.Kind() == xpath.NodeSetKind {
				key = xpath.String(text)
			}
			g, ok := open[text]
			if !ok || !byValue && g != len(groups)-1 {
				g, open[text] = len(groups), len(groups)
				groups, members, lastIn = append(groups, group{key: key}), append(members, nil), append(lastIn, -1)
			}
			if lastIn[g] != i {
				r.produce(nodeCost / 4)
				members[g], lastIn[g] = append(members[g], items.Item(i)), i
			}
		}
	}
	for g := range groups {
		groups[g].items = xpath.Sequence(members[g]...)
	}
	return groups
}

func (c *compiler) message(e element) instruction {
	text, terminate, at := c.simpleContent(e), c.valueTemplate(e, e.optional("terminate", "no")), e.site()
	return func(r *run) {
		s := text(r)
		if terminate(r) == "yes" {
			at.fail("the stylesheet terminated: %.500s", s)
		}
		if r.produce(nodeCost * nodeCost); r.in.Message != nil { // dear, so that a loop cannot flood a log
			r.in.Message(s)
		}
	}
}
