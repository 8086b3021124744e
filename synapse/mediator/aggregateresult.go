package mediator

import (
	"fmt"
	"slices"

	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// complete makes the pieces the payload, and enters OnComplete.
func (a *Aggregate) complete(f *Flow, pieces []piece) error {
	m := f.Message
	var enclosing *xmltree.Node
	if a.Enclosing != "" {
		if enclosing = firstElement(m.Property(message.Default, a.Enclosing)); enclosing == nil {
			return fmt.Errorf("the property %s holds no element to enclose the aggregate in", a.Enclosing)
		}
	}
	if pieces = inSplitOrder(pieces); a.isJSON() {
		m.SetJSONValue(a.combineJSON(pieces, enclosing))
	} else {
		nodes := nodesOf(pieces)
		if f.library.apache && a.Expression != nil && len(pieces) > 0 {
			var err error
			if nodes, err = a.graft(m, pieces); err != nil {
				return err
			}
		}
		if enclosing != nil {
			nodes = []*xmltree.Node{enclose(xmltree.Clone(enclosing), nodes)}
		}
		if err := replacePayload(m, nodes...); err != nil {
			return err
		}
	}
	f.Enter(a.OnComplete)
	return m.SetProperty(message.Axis2, "NO_ENTITY_BODY", nil)
}

// graft is Apache's way with XML: the message keeps what surrounds its own piece, and the others join that
// under its parent. It returns the new children of the Body.
func (a *Aggregate) graft(m *message.Message, pieces []piece) ([]*xmltree.Node, error) {
	env, err := m.EditEnvelope()
	if err != nil {
		return nil, err
	}
	own, err := a.Expression.Nodes(m)
	if err != nil {
		return nil, err
	}
	body := message.SOAPBody(env)
	parent := body
	if own = slices.DeleteFunc(own, func(n *xmltree.Node) bool { return !isInside(n, body) }); len(own) > 0 {
		parent = own[0].Parent
		for _, n := range pieces[0].nodes {
			xmltree.InsertBefore(own[0], n)
		}
		for _, n := range own {
			xmltree.Remove(n)
		}
		pieces = pieces[1:]
	}
	enclose(parent, nodesOf(pieces))
	return elementCopies(slices.Collect(xmltree.Elements(body))), nil
}

func (a *Aggregate) combineJSON(pieces []piece, enclosing *xmltree.Node) (result any) {
	if result = jsonArrayOf(pieces); a.Merge {
		result = &jsontree.Object{}
		for _, p := range pieces {
			result = mergeJSON(result, jsontree.Clone(p.value))
		}
	}
	if enclosing != nil {
		return &jsontree.Object{Members: []jsontree.Member{{Key: enclosing.Data, Value: result}}}
	}
	return result
}

// mergeJSON merges objects key by key and joins arrays. Any other two values become an array. It changes into.
func mergeJSON(into, v any) any {
	switch into := into.(type) {
	case *jsontree.Array:
		if more, ok := v.(*jsontree.Array); ok {
			into.Items = append(into.Items, more.Items...)
		} else {
			into.Items = append(into.Items, v)
		}
		return into
	case *jsontree.Object:
		if more, ok := v.(*jsontree.Object); ok {
			mergeMembers(into, more)
			return into
		}
	}
	return &jsontree.Array{Items: []any{into, v}}
}

func mergeMembers(into, more *jsontree.Object) {
	positions := make(map[string]int, len(into.Members))
	for i, member := range into.Members {
		positions[member.Key] = i
	}
	for _, member := range more.Members {
		if i, taken := positions[member.Key]; taken {
			into.Members[i].Value = mergeJSON(into.Members[i].Value, member.Value)
		} else {
			into.Members = append(into.Members, member)
		}
	}
}
