package mediator

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// Completion says when a gathering ends before all of its parts are there.
type Completion struct {
	// Min and Max, where set and positive, are each a number of parts that is enough.
	Min, Max *expr.Value
	// Timeout, if positive, ends it with the parts that it has.
	Timeout time.Duration
}

// enough returns how many of so many parts complete the gathering. 0 stands for an unknown number in both.
func (c Completion) enough(m *message.Message, parts int) (int, error) {
	for _, limit := range []*expr.Value{c.Min, c.Max} {
		n, err := countOf(limit, m, 0)
		if err != nil {
			return 0, err
		}
		if n > 0 && (parts == 0 || n < parts) {
			parts = n
		}
	}
	return parts, nil
}

// piece is what one part gives to the result. It shares nothing that can change with the part's message.
type piece struct {
	index int // of the part in its split
	nodes []*xmltree.Node
	value any
}

// inSplitOrder makes a result independent of which backend was quickest.
func inSplitOrder(pieces []piece) []piece {
	slices.SortStableFunc(pieces, func(a, b piece) int { return cmp.Compare(a.index, b.index) })
	return pieces
}

func elementCopies(nodes []*xmltree.Node) (copies []*xmltree.Node) {
	for _, n := range nodes {
		if n.Type == xmltree.ElementNode && !message.IsEnvelope(n) {
			copies = append(copies, xmltree.Clone(n))
		}
	}
	return copies
}

func jsonArrayOf(pieces []piece) *jsontree.Array {
	a := &jsontree.Array{Items: make([]any, len(pieces))}
	for i, p := range pieces {
		a.Items[i] = p.value
	}
	return a
}

func nodesOf(pieces []piece) (nodes []*xmltree.Node) {
	for _, p := range pieces {
		nodes = append(nodes, p.nodes...)
	}
	return nodes
}

func enclose(parent *xmltree.Node, nodes []*xmltree.Node) *xmltree.Node {
	for _, n := range nodes {
		xmltree.AppendChild(parent, n)
	}
	return parent
}

// Result says what foreach or scatter-gather makes of its pieces.
type Result struct {
	// Element, if set, is the name of the element that encloses XML pieces. Otherwise the result is a JSON array.
	Element string
	// Variable, if set, takes the result in place of the body.
	Variable string
}

func (r Result) store(m *message.Message, pieces []piece) error {
	if r.Element == "" && r.Variable == "" {
		m.SetJSONValue(jsonArrayOf(pieces))
		return m.SetProperty(message.Axis2, "NO_ENTITY_BODY", nil)
	}
	if r.Element == "" {
		return m.SetProperty(message.Variables, r.Variable, message.JSONValue{V: jsonArrayOf(pieces)})
	}
	root := enclose(xmltree.NewElement("", r.Element, ""), nodesOf(pieces))
	if r.Variable != "" {
		return m.SetProperty(message.Variables, r.Variable, root)
	}
	if err := cmp.Or(m.SetXML(root), m.ConvertTo(message.POX)); err != nil {
		return err
	}
	return m.SetProperty(message.Axis2, "NO_ENTITY_BODY", nil)
}

// forkJoin runs branches, and then resumes their parent with what those that reached their end have left.
// A branch that drops its message is left out. One that faults or responds keeps the parent from resuming,
// unless the others are enough or there is a timeout.
type forkJoin struct {
	parts, parallelism int
	completion         Completion
	// begin readies the message of branch i, and returns what it runs.
	begin func(m *message.Message, i int) (*Sequence, error)
	// pick takes a branch's piece from its message, or leaves the branch out.
	pick func(m *message.Message) (p piece, keep bool, err error)
	// resume is the parent's next step. last is the message of the last branch that gave a piece, or nil.
	resume func(f *Flow, pieces []piece, last *message.Message) error

	enough int
	parent *Flow
	cancel func()

	mu        sync.Mutex
	pieces    []piece
	last      *message.Message
	lastIndex int
	settled   map[int]bool
	done      bool
}

// run stops f, and gives the branches copies of the template, which it takes over.
func (j *forkJoin) run(f *Flow, template *message.Message) (err error) {
	if j.enough, err = j.completion.enough(f.Message, j.parts); err != nil {
		return err
	}
	j.parent, j.settled, j.cancel = f.suspend(), map[int]bool{}, func() {}
	j.parent.called = true // as after a call, a branch of an iterate around it carries on
	if j.completion.Timeout > 0 {
		j.cancel = template.Exchange().Later(j.completion.Timeout, func() {
			j.mu.Lock()
			defer j.mu.Unlock()
			j.finish()
		})
	}
	return fanOut{parts: j.parts, parallelism: j.parallelism, begin: j.beginBranch, ended: func(b *Flow, i int) {
		if b.dropped {
			j.settle(i, nil, piece{})
		}
	}}.run(f.Branch(template))
}

func (j *forkJoin) beginBranch(b *Flow, i int) error {
	b.then(Func(func(b *Flow) error {
		p, keep, err := j.pick(b.Message)
		if p.index = i; err == nil && keep {
			j.settle(i, b.suspend().Message, p)
		} else if err == nil {
			j.settle(i, nil, piece{})
		}
		return err
	}))
	s, err := j.begin(b.Message, i)
	b.Enter(s)
	return err
}

// settle notes that branch i is over. m is nil if it is left out.
func (j *forkJoin) settle(i int, m *message.Message, p piece) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.done || j.settled[i] {
		return
	}
	j.settled[i] = true
	if m != nil {
		j.pieces = append(j.pieces, p)
		if i >= j.lastIndex {
			j.last, j.lastIndex = m, i
		}
	}
	if len(j.pieces) >= j.enough || len(j.settled) == j.parts {
		j.cancel()
		j.finish()
	}
}

func (j *forkJoin) finish() {
	if j.done {
		return
	}
	j.done = true
	x := j.parent.Message.Exchange()
	j.parent.then(Func(func(f *Flow) error { return j.resume(f, inSplitOrder(j.pieces), j.last) }))
	if err := j.parent.start(); err != nil {
		x.Fail(err)
	}
}
