package xslt

import (
	"cmp"
	"slices"

	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
)

// maxDepth bounds the instructions that are running at once, and so the stack. It allows a simple
// template to recurse some ten thousand times.
const maxDepth = 40_000

// A run is the state of one transformation.
type run struct {
	xpath.Context
	sheet *Stylesheet
	in    Input
	out   builder

	current xpath.Focus // what current() returns
	dynamicScope

	slots   []xpath.Value // the frames of the templates being run
	base    int           // where the innermost frame starts
	site    *site         // of the innermost frame
	depth   int
	args    []argument // of the calls being made
	globals []globalValue
	budget  int // how much more may be produced before extend is called
	granted int // the budgets so far

	indexes   map[indexID]index
	documents map[string]*xmltree.Node
	ids       map[xpath.Node]string
}

// A dynamicScope is what templates inherit from their callers. Functions and top-level variables start without it.
type dynamicScope struct {
	rule   *rule // the template rule being applied
	mode   *mode
	group  group
	match  match
	tunnel []argument
}

func newRun(s *Stylesheet, in Input) *run {
	r := &run{sheet: s, in: in, globals: make([]globalValue, s.globals), site: &s.site}
	r.Host, r.Timeout, r.in.MaxOutput = r, in.Timeout, cmp.Or(in.MaxOutput, DefaultMaxOutput)
	r.granted = min(grant, r.in.MaxOutput)
	r.budget = r.granted
	if in.Arena == nil {
		r.in.Arena = new(xmltree.Arena)
	}
	r.out.run = r
	return r
}

func (r *run) transform() *Result {
	r.in.Source = r.stripSpace(r.in.Source)
	r.Node = xpath.Node{Tree: r.in.Source}
	doc := r.newNode(xmltree.DocumentNode, "")
	r.out.parent, r.out.final = doc, true
	r.apply(r.sheet.modes[name{}], nil)
	r.out.flush()
	return r.finish(doc)
}

// frame is what leave needs to return to the caller's frame.
type frame struct {
	base, depth int
	site        *site
}

func (r *run) enter(shape *frameShape) frame {
	outer := frame{r.base, r.depth, r.site}
	r.base, r.site = len(r.slots), &shape.site
	if r.depth += shape.height + shape.slots/8; r.depth > maxDepth {
		r.site.fail("templates or functions recurse too deeply")
	}
	r.spend(1)
	r.slots = slices.Grow(r.slots, shape.slots)[:r.base+shape.slots]
	return outer
}

func (r *run) leave(outer frame) {
	r.slots = r.slots[:r.base]
	r.base, r.depth, r.site = outer.base, outer.depth, outer.site
}

// spend counts work against the time limit.
func (r *run) spend(work int) {
	if err := r.Spend(work); err != nil {
		r.site.check(err)
	}
}

// produce counts bytes against the output limit.
func (r *run) produce(bytes int) {
	if r.budget -= bytes; r.budget < 0 {
		r.extend()
	}
}

const (
	nodeCost = 64
	// grant is how much output is allowed at a time. The first needs no reservation.
	grant = 4 << 20
	// memoryPerByte is what a byte of output may take, since a node is larger than its cost.
	memoryPerByte = 3
)

func (r *run) extend() {
	more := min(grant-r.budget, r.in.MaxOutput-r.granted)
	if r.budget, r.granted = r.budget+more, r.granted+more; r.budget < 0 {
		r.site.fail("the output is larger than %d bytes", r.in.MaxOutput)
	}
	if r.in.Reserve != nil {
		r.site.check(r.in.Reserve(int64(more) * memoryPerByte))
	}
}

func (r *run) newNode(kind xmltree.NodeType, data string) *xmltree.Node {
	r.produce(nodeCost + len(data))
	n := r.in.Arena.NewNode()
	n.Type, n.Data = kind, data
	return n
}

// buildTree runs body and returns what it makes as a document.
func (r *run) buildTree(body instruction) *xmltree.Node {
	outer, doc := r.out, r.newNode(xmltree.DocumentNode, "")
	r.out = builder{run: r, parent: doc}
	body(r)
	r.out.flush()
	r.out = outer
	return doc
}

// buildSequence runs body and returns what it makes as separate items.
func (r *run) buildSequence(body instruction) xpath.Value {
	outer := r.out
	r.out = builder{run: r}
	body(r)
	items := r.out.items
	r.out = outer
	return xpath.Sequence(items...)
}

// contextNode is for instructions that cannot work on a string or a number.
func (r *run) contextNode(at site) xpath.Node {
	if r.Item != nil || r.Node.Tree == nil {
		at.fail("there is no context node")
	}
	return r.Node
}
