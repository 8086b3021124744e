package xquery

import (
	"cmp"
	"slices"

	"github.com/esb/esb/internal/xpath"
)

// A flwor is for, let, where, order by and return.
type flwor struct {
	clauses []clause
	order   []orderKey
	result  *xpath.Expr
}

// A clause with no variable is a where.
type clause struct {
	value              *xpath.Expr
	variable, position *variable
	loops              bool
}

type orderKey struct {
	value                     *xpath.Expr
	descending, emptyGreatest bool
}

// A row is what one binding of the variables gave.
type row struct {
	keys   []xpath.Value
	result xpath.Value
}

func (p *parser) flwor() func(*xpath.Context) (xpath.Value, error) {
	defer func(outer []*variable) { p.scope = outer }(p.scope)
	f := &flwor{}
	for !p.accept("return") {
		switch {
		case p.accept("for"):
			f.clauses = append(f.clauses, p.bindings("in")...)
		case p.accept("let"):
			f.clauses = append(f.clauses, p.bindings(":=")...)
		case p.accept("where"):
			f.clauses = append(f.clauses, clause{value: p.compile(p.single())})
		case p.accept("order", "by"), p.accept("stable", "order", "by"):
			f.order = p.orderKeys()
		case p.peek("group", "by"), p.peek("count", "$"), p.peek("collation"):
			unsupported(p.word())
		default:
			p.unexpected(`"return"`)
		}
	}
	f.result = p.compile(p.single())
	return f.eval
}

func (p *parser) bindings(keyword string) (clauses []clause) {
	for more := true; more; more = p.accept(",") {
		c := clause{variable: p.binding(), loops: keyword == "in"}
		bound := []*variable{c.variable}
		if c.loops && p.accept("at") {
			c.position = p.binding()
			bound = append(bound, c.position)
		}
		p.expect(keyword)
		c.value = p.compile(p.single())
		clauses, p.scope = append(clauses, c), append(p.scope, bound...)
	}
	return clauses
}

func (p *parser) orderKeys() (keys []orderKey) {
	for more := true; more; more = p.accept(",") {
		key := orderKey{value: p.compile(p.single())}
		key.descending = !p.accept("ascending") && p.accept("descending")
		key.emptyGreatest = !p.accept("empty", "least") && p.accept("empty", "greatest")
		keys = append(keys, key)
	}
	return keys
}

func (f *flwor) eval(c *xpath.Context) (xpath.Value, error) {
	var rows []row
	err := bind(c, f.clauses, func() (err error) {
		r := row{keys: make([]xpath.Value, len(f.order))}
		for i, key := range f.order {
			if r.keys[i], err = key.value.Eval(c); err != nil {
				return err
			}
		}
		if r.result, err = f.result.Eval(c); err != nil {
			return err
		}
		rows = append(rows, r)
		return spend(c, 1+r.result.Len())
	})
	slices.SortStableFunc(rows, func(a, b row) (order int) {
		for i := 0; i < len(f.order) && order == 0 && err == nil; i++ {
			order, err = f.order[i].compare(a.keys[i], b.keys[i])
		}
		return order
	})
	results := make([]xpath.Value, len(rows))
	for i, r := range rows {
		results[i] = r.result
	}
	return xpath.Sequence(results...), err
}

// bind calls yield for each binding of the clauses' variables.
func bind(c *xpath.Context, clauses []clause, yield func() error) error {
	if len(clauses) == 0 {
		return yield()
	}
	first := clauses[0]
	value, err := first.value.Eval(c)
	switch {
	case err != nil:
		return err
	case first.variable == nil && !value.Bool():
		return nil
	case first.variable == nil:
		return bind(c, clauses[1:], yield)
	}
	items := []xpath.Value{value}
	if first.loops {
		items = value.Items()
	}
	for i, item := range items {
		if first.position != nil {
			*first.position.place(c) = xpath.Number(float64(i + 1))
		}
		if err := cmp.Or(first.variable.set(c, item), c.Spend(1)); err != nil {
			return err
		}
		if err := bind(c, clauses[1:], yield); err != nil {
			return err
		}
	}
	return nil
}

func (k orderKey) compare(a, b xpath.Value) (order int, err error) {
	if a.Len() > 0 && b.Len() > 0 {
		order, err = xpath.Compare(a.Item(0), b.Item(0))
	} else if order = cmp.Compare(a.Len(), b.Len()); k.emptyGreatest {
		order = -order
	}
	if k.descending {
		order = -order
	}
	return order, err
}
