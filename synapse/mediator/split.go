package mediator

import (
	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// DefaultParallelism is how many branches of one split run at once, unless the config says otherwise.
const DefaultParallelism = 100

// Split is what iterate and clone have in common.
type Split struct {
	// ID ties the parts to the aggregate that has the same one.
	ID string
	// Parallelism is how many branches run at once. With 1 they run in order, before the parent goes on.
	Parallelism int
	// ContinueParent lets the message that was split go on too.
	ContinueParent bool
	// Stores says that a branch may store its message, so the client's 202 has to wait for the branches.
	Stores bool
}

// run makes n copies of the template, which it takes over, and gives each to the sequence that prepare returns.
func (s Split) run(f *Flow, template *message.Message, n int, prepare func(part *message.Message, i int) (*Sequence, error)) error {
	if s.ContinueParent && f.holdsReply { // a branch's reply must not wait for the parent to end
		moved := f.suspend()
		moved.then(Func(func(f *Flow) error { return s.run(f, template, n, prepare) }))
		return moved.start()
	}
	parent, rest := f.Message.ID(), f.Branch(template)
	rest.push(frame{barrier: true})
	if s.Stores {
		template.Exchange().AcceptLast()
	}
	if !s.ContinueParent {
		f.Stop()
		if acceptsEarly(template) {
			template.Exchange().Answer(nil)
		}
	}
	return fanOut{parts: n, parallelism: s.Parallelism, parentGoesOn: s.ContinueParent, begin: func(b *Flow, i int) error {
		markPart(b.Message, parent, s.ID, i, n)
		target, err := prepare(b.Message, i)
		b.Enter(target)
		return err
	}}.run(rest)
}

// items is what an expression selects for splitting: XML nodes or JSON values, which belong to the message.
type items struct {
	nodes  []*xmltree.Node
	values []any
	isJSON bool
	single bool // the one value is no array's item
}

func selectItems(e *expr.Expr, m *message.Message) (items, error) {
	result, err := e.Eval(m)
	if err != nil {
		return items{}, err
	}
	switch result := result.(type) {
	case nil:
		return items{isJSON: e.Language() != expr.XPath}, nil
	case []*xmltree.Node:
		return items{nodes: result}, nil
	case *xmltree.Node:
		return items{nodes: []*xmltree.Node{result}}, nil
	}
	v, _, err := e.JSON(m)
	switch v := v.(type) {
	case nil:
		return items{isJSON: true}, err
	case *jsontree.Array:
		return items{values: v.Items, isJSON: true}, err
	case *jsontree.Object:
	default:
		if e.Language() == expr.XPath {
			return items{}, errorcodes.Errorf(errorcodes.Mediation, "%s selects no elements to split", e)
		}
	}
	return items{values: []any{v}, isJSON: true, single: true}, err
}

func (it items) count() int { return len(it.nodes) + len(it.values) }

// load makes item i the payload of m.
func (it items) load(m *message.Message, i int) error {
	if it.isJSON {
		m.SetJSONValue(it.values[i])
		return nil
	}
	return replacePayload(m, xmltree.Clone(it.nodes[i]))
}

// emptied returns a copy of m with no payload, which is cheap to copy again for each part.
func emptied(m *message.Message) (*message.Message, error) {
	c, err := m.Clone()
	if err != nil {
		return nil, err
	}
	return c, replacePayload(c)
}

// replacePayload is SetXML, except that a JSON message stays JSON, as it does in Synapse when XPath splits it.
func replacePayload(m *message.Message, nodes ...*xmltree.Node) error {
	wasJSON := m.IsJSON()
	if err := m.SetXML(nodes...); err != nil || !wasJSON {
		return err
	}
	return m.ConvertTo(message.JSON)
}
