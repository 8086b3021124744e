package xpath

import (
	"math"
	"slices"
)

// atomicTypes tells which items are of a type. A Value keeps too little to tell the types that are missing here.
var atomicTypes = map[string]func(Value) bool{
	"anyAtomicType": func(v Value) bool { return v.kind != NodeSetKind },
	"string":        isKind(StringKind),
	"boolean":       isKind(BoolKind),
	"double":        func(v Value) bool { return v.kind == NumberKind && !v.exact },
	"decimal":       func(v Value) bool { return v.exact },
	"integer":       func(v Value) bool { return v.exact && v.num == math.Trunc(v.num) },
	"QName":         isKind(QNameKind),
	"dateTime":      isKind(DateTimeKind),
	"date":          isKind(DateKind),
	"time":          isKind(TimeKind),
	"duration":      isKind(DurationKind),
}

func isKind(kind Kind) func(Value) bool { return func(v Value) bool { return v.kind == kind } }

// instanceOf parses the sequence type after "instance of".
func (p *parser) instanceOf(e expr) expr {
	matches := p.itemType()
	least, most := 1, 1
	switch p.acceptAny([]string{"?", "*", "+"}) {
	case "?":
		least = 0
	case "*":
		least, most = 0, math.MaxInt
	case "+":
		most = math.MaxInt
	}
	if matches == nil {
		least, most = 0, 0
	}
	return &call{args: []expr{e}, function: func(_ *Context, args []Value) Value {
		n := args[0].Len()
		return Bool(least <= n && n <= most && !slices.ContainsFunc(args[0].Items(), func(item Value) bool { return !matches(item) }))
	}}
}

// itemType returns nil for empty-sequence().
func (p *parser) itemType() func(Value) bool {
	start := p.pos
	name := p.qname()
	if _, isNodeKind := kindTests[name.String()]; isNodeKind {
		p.pos = start
		test := p.nodeTest(child)
		return func(v Value) bool { return v.kind == NodeSetKind && test.matches(v.nodes[0]) }
	}
	if name.String() == "item" || name.String() == "empty-sequence" {
		p.expect("(")
		if p.expect(")"); name.Local == "item" {
			return func(Value) bool { return true }
		}
		return nil
	}
	if !isSchemaName(name) || atomicTypes[name.Local] == nil {
		fail(`"instance of %s" %w`, name, ErrUnsupported)
	}
	return atomicTypes[name.Local]
}
