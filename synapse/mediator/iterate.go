package mediator

import (
	"fmt"
	"slices"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/jsonpath"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// Iterate gives the target one message for each item that an expression selects.
type Iterate struct {
	Split
	Expression *expr.Expr
	// PreservePayload keeps what surrounds the items in each part.
	PreservePayload bool
	// AttachPath is where in that the item goes. If it is nil, an XML item goes where the first one stood,
	// and a JSON item is the whole payload.
	AttachPath *expr.Expr
	Target     Target
}

// attacher puts item i into a copy of the template.
type attacher func(part *message.Message, i int) error

// Mediate starts the branches.
func (it *Iterate) Mediate(f *Flow) error {
	template, err := f.Message.Clone()
	if err != nil {
		return err
	}
	found, err := selectItems(it.Expression, template)
	if err != nil {
		return err
	}
	if found.count() == 0 {
		return it.none(f, it.Target)
	}
	attach := found.load
	switch {
	case it.PreservePayload && !found.isJSON:
		attach, err = it.preserveXML(template, found.nodes)
	case it.PreservePayload && it.AttachPath != nil:
		attach, err = it.preserveJSON(template, found.values)
	default:
		found.own()
		err = replacePayload(template)
	}
	if err != nil {
		return err
	}
	return it.run(f, template, found.count(), func(part *message.Message, i int) (*Sequence, error) {
		return it.Target.address(part), attach(part, i)
	})
}

// own replaces the nodes by copies, which keep the namespaces that they inherit when their tree is taken apart.
func (it items) own() {
	for i, n := range it.nodes {
		it.nodes[i] = xmltree.Clone(n)
	}
}

func (it *Iterate) preserveXML(template *message.Message, nodes []*xmltree.Node) (attacher, error) {
	env, err := template.EditEnvelope()
	if err != nil {
		return nil, err
	}
	parent := nodes[0].Parent
	if !isInside(nodes[0], message.SOAPBody(env)) {
		parent = message.SOAPBody(env)
	}
	copies := make([]*xmltree.Node, len(nodes))
	for i, n := range nodes {
		copies[i] = xmltree.Clone(n)
	}
	for _, n := range nodes {
		if isInside(n, env) && n != message.SOAPBody(env) {
			xmltree.Remove(n)
		}
	}
	if it.AttachPath != nil {
		places, err := it.AttachPath.Nodes(template)
		if err != nil {
			return nil, err
		}
		if len(places) == 0 || places[0].Type != xmltree.ElementNode || !isInside(places[0], env.Parent) {
			return nil, fmt.Errorf("the attachPath %s selects no element of the message", it.AttachPath)
		}
		parent = places[0]
	}
	route := routeTo(parent, env)
	return func(part *message.Message, i int) error {
		env, err := part.EditEnvelope()
		if err == nil {
			xmltree.AppendChild(follow(route, env), copies[i])
		}
		return err
	}, nil
}

func isInside(n, ancestor *xmltree.Node) bool {
	for n = n.Parent; n != nil; n = n.Parent {
		if n == ancestor {
			return true
		}
	}
	return false
}

// routeTo returns the positions of the children that lead from root to n, by which follow finds n in a copy.
func routeTo(n, root *xmltree.Node) (route []int) {
	for ; n != root; n = n.Parent {
		position := 0
		for sibling := n.PrevSibling; sibling != nil; sibling = sibling.PrevSibling {
			position++
		}
		route = append(route, position)
	}
	slices.Reverse(route)
	return route
}

func follow(route []int, n *xmltree.Node) *xmltree.Node {
	for _, position := range route {
		n = n.FirstChild
		for range position {
			n = n.NextSibling
		}
	}
	return n
}

func (it *Iterate) preserveJSON(template *message.Message, values []any) (attacher, error) {
	root, err := template.JSON()
	if err != nil {
		return nil, err
	}
	root = jsontree.Clone(root)
	if source := payloadPath(it.Expression, template); source != nil && source.Definite() {
		root, _ = source.Set(root, &jsontree.Array{})
	} else if source != nil {
		source.Delete(root)
	}
	target := payloadPath(it.AttachPath, template)
	if target == nil {
		return nil, fmt.Errorf("the attachPath %s is not a path in the JSON payload", it.AttachPath)
	}
	template.SetJSONValue(root)
	return func(part *message.Message, i int) error {
		payload, n := target.Set(jsontree.Clone(root), values[i])
		if n == 0 {
			return fmt.Errorf("the attachPath %s selects nothing in the message", it.AttachPath)
		}
		part.SetJSONValue(payload)
		return nil
	}, nil
}

// payloadPath returns the path in the JSON payload that e is, or nil if it is something else.
func payloadPath(e *expr.Expr, m *message.Message) *jsonpath.Path {
	place, err := e.Place(m)
	if err != nil || place.Variable != "" || place.Property != "" {
		return nil
	}
	return place.Path
}
