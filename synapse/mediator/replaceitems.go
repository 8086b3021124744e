package mediator

import (
	"fmt"
	"slices"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// replaceItems puts each piece in the place of the item that it came of, which e selects in m.
func replaceItems(m *message.Message, e *expr.Expr, found items, pieces []piece) error {
	if found.isJSON {
		return replaceJSONItems(m, e, found, pieces)
	}
	nodes, err := editableNodes(m, e)
	if err != nil {
		return err
	}
	for _, p := range pieces {
		if p.index < len(nodes) && nodes[p.index].Parent != nil {
			for _, n := range p.nodes {
				xmltree.InsertBefore(nodes[p.index], n)
			}
			xmltree.Remove(nodes[p.index])
		}
	}
	return nil
}

// editableNodes evaluates e, having made sure that no other message shares the tree that it selects from.
func editableNodes(m *message.Message, e *expr.Expr) ([]*xmltree.Node, error) {
	nodes, err := e.Nodes(m)
	if len(nodes) == 0 || err != nil {
		return nil, err
	}
	root := xmltree.Root(nodes[0])
	if env, err := m.Envelope(); err == nil && env.Parent == root {
		if slices.Contains(nodes, env) || slices.Contains(nodes, message.SOAPBody(env)) {
			return nil, fmt.Errorf("%s selects the envelope, not items in it", e)
		}
		_, err = m.EditEnvelope()
		return nodes, err
	}
	// The expression may have selected from a copy of the holder's element, so the two are compared as text.
	if root.Type == xmltree.DocumentNode {
		root = xmltree.FirstElement(root)
	}
	for _, scope := range []message.Scope{message.Variables, message.Default} {
		for _, name := range m.PropertyNames(scope) {
			held := firstElement(m.Property(scope, name))
			if held != nil && strings.Contains(e.String(), name) && nodes[0] != root && xmltree.String(held) == xmltree.String(root) {
				own, ownNodes := cloneWith(root, nodes)
				return ownNodes, m.SetProperty(scope, name, own)
			}
		}
	}
	return nil, fmt.Errorf("the items of %s are not inside the payload, a variable or a property, so they cannot be updated", e)
}

// cloneWith returns a copy of root, and the copies in it of the nodes.
func cloneWith(root *xmltree.Node, nodes []*xmltree.Node) (own *xmltree.Node, ownNodes []*xmltree.Node) {
	own = xmltree.Clone(root)
	copyOf := map[*xmltree.Node]*xmltree.Node{}
	for n, c := root, own; n != nil; n, c = xmltree.Next(n, root), xmltree.Next(c, own) {
		copyOf[n] = c
	}
	for _, n := range nodes {
		if c := copyOf[n]; c != nil {
			ownNodes = append(ownNodes, c)
		}
	}
	return own, ownNodes
}

func replaceJSONItems(m *message.Message, e *expr.Expr, found items, pieces []piece) error {
	place, err := e.Place(m)
	if err != nil {
		return fmt.Errorf("the items cannot be updated: %w", err)
	}
	values := slices.Clone(found.values)
	for _, p := range pieces {
		values[p.index] = p.value
	}
	update := func(root any) any {
		next := 0
		root, _ = place.Path.Update(jsontree.Clone(root), func(old any) any {
			if place.Path.Definite() && !found.single {
				return &jsontree.Array{Items: values}
			}
			if next++; next > len(values) {
				return old
			}
			return values[next-1]
		})
		return root
	}
	scope, name := message.Variables, place.Variable
	if name == "" {
		scope, name = message.Default, place.Property
	}
	if name == "" {
		root, err := m.JSON()
		if err == nil {
			m.SetJSONValue(update(root))
		}
		return err
	}
	held, ok := m.Property(scope, name).(message.JSONValue)
	if !ok {
		if held.V, err = jsontree.ParseString(expr.Stringify(m.Property(scope, name)), 0); err != nil {
			return fmt.Errorf("%s does not hold JSON: %w", name, err)
		}
	}
	return m.SetProperty(scope, name, message.JSONValue{V: update(held.V)})
}
