package script

import (
	"math"
	"reflect"

	"github.com/dop251/goja"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

var (
	boolType = reflect.TypeFor[bool]()
	hostType = reflect.TypeFor[*host]()
)

type args struct{ goja.FunctionCall }

// text returns an argument as a string, or "" if it is null or missing.
func (a args) text(i int) string {
	if isNull(a.Argument(i)) {
		return ""
	}
	return a.Argument(i).String()
}

func isNull(v goja.Value) bool { return goja.IsUndefined(v) || goja.IsNull(v) }

// method returns a goja.Value or a property value. It fails by run.check.
type method func(a args) any

func (r *run) native(m method) goja.Value {
	return r.vm.ToValue(func(call goja.FunctionCall) goja.Value { return r.toJS(m(args{call})) })
}

// check throws an error into the script. If the script does not catch it, Run returns it as it is.
func (r *run) check(err error) {
	switch err.(type) { //nolint:errorlint // only goja's own errors, unwrapped, may be thrown again
	case nil:
	case *goja.Exception, *goja.InterruptedError, *goja.StackOverflowError:
		panic(err)
	default:
		panic(r.vm.NewGoError(err))
	}
}

func (r *run) must(v goja.Value, err error) goja.Value {
	r.check(err)
	return v
}

func (r *run) set(object *goja.Object, name string, value any) { r.check(object.Set(name, value)) }

// host is an object of ours, whose methods are made when they are asked for.
type host struct {
	r      *run
	name   string
	method func(r *run, name string) method
	node   *xmltree.Node // if it stands for one
}

func (r *run) object(name string, lookup func(r *run, name string) method) *goja.Object {
	return r.vm.NewDynamicObject(&host{r: r, name: name, method: lookup})
}

func (r *run) objectOf(name string, methods map[string]method) *goja.Object {
	return r.object(name, func(_ *run, name string) method { return methods[name] })
}

// Get throws for a name that we lack, so that a script cannot mistake it for a missing value.
func (h *host) Get(name string) goja.Value {
	switch m := h.method(h.r, name); {
	case m != nil:
		return h.r.native(m)
	case name == "toJSON" || name == "valueOf" || name == "toString" || name == "constructor" || name == "then":
		return nil
	case h.node != nil:
		panic(h.r.vm.NewTypeError("XML has no %q: %s", name, errE4X))
	}
	panic(h.r.vm.NewTypeError("%s.%s is not available", h.name, name))
}

func (h *host) Has(name string) bool { return h.method(h.r, name) != nil }
func (h *host) Keys() []string       { return nil }
func (h *host) Set(string, goja.Value) bool {
	panic(h.r.vm.NewTypeError("%s cannot be assigned to", h.name))
}
func (h *host) Delete(string) bool { panic(h.r.vm.NewTypeError("%s cannot be deleted from", h.name)) }

// nodeOf returns the XML that a value stands for, or nil.
func nodeOf(v goja.Value) *xmltree.Node {
	if v.ExportType() != hostType {
		return nil
	}
	h, _ := v.Export().(*host)
	return h.node
}

// toJS converts a property value. XML and JSON are copied, since properties share theirs.
func (r *run) toJS(v any) goja.Value {
	switch v := v.(type) {
	case goja.Value:
		return v
	case message.Markup:
		return r.vm.ToValue(r.trust(string(v)))
	case *xmltree.Node:
		return r.xml(xmltree.Clone(v))
	case []*xmltree.Node:
		return listOf(r, v, itself)
	case message.JSONValue:
		value := r.fromTree(v.V)
		if object, ok := value.(*goja.Object); ok { // so that JSON.parse takes it too, as it takes WSO2's
			toString := r.native(func(args) any { return r.trust(r.toJSON(object)) })
			r.check(object.DefineDataProperty("toString", toString, goja.FLAG_TRUE, goja.FLAG_TRUE, goja.FLAG_FALSE))
		}
		return value
	}
	return r.vm.ToValue(v)
}

// fromJS converts to a property value.
func (r *run) fromJS(v goja.Value) any {
	object, isObject := v.(*goja.Object)
	switch {
	case isNull(v):
		return nil
	case nodeOf(v) != nil:
		return xmltree.Clone(r.element(v))
	case isObject && (object.ClassName() == "Object" || object.ClassName() == "Array"):
		tree, err := jsontree.ParseString(r.toJSON(v), r.maxNesting())
		r.check(err)
		return message.JSONValue{V: tree}
	case goja.IsNumber(v):
		if f := v.ToFloat(); f != math.Trunc(f) || math.Abs(f) > 1<<53 {
			return f
		}
		return v.ToInteger()
	case v.ExportType() == boolType:
		return v.ToBoolean()
	}
	text := v.String()
	if r.markup[text] {
		return expr.Trusted(text)
	}
	return text
}

// trust notes that a string is serialised structure, so that it is still that if the script stores it.
func (r *run) trust(text string) string {
	const maxTrusted = 1000
	if r.markup == nil || len(r.markup) >= maxTrusted {
		r.markup = map[string]bool{}
	}
	r.markup[text] = true
	return text
}

func (r *run) maxNesting() int { return r.m.Exchange().Limits().MaxNesting }

// guardJSON replaces the runtime's JSON functions by a parse that has a depth limit
// and a stringify whose results count as structure.
func (r *run) guardJSON() {
	if r.stringify != nil {
		return
	}
	object := r.vm.Get("JSON").ToObject(r.vm)
	parse, canParse := goja.AssertFunction(object.Get("parse"))
	stringify, canStringify := goja.AssertFunction(object.Get("stringify"))
	if !canParse || !canStringify {
		panic(r.vm.NewTypeError("JSON has been replaced"))
	}
	r.stringify = stringify
	r.set(object, "parse", r.native(func(a args) any {
		text := a.Argument(0).String()
		if nesting(text) > r.maxNesting() {
			panic(r.vm.NewTypeError("the JSON is nested more than %d deep", r.maxNesting()))
		}
		return r.must(parse(object, r.vm.ToValue(text), a.Argument(1)))
	}))
	r.set(object, "stringify", r.native(func(a args) any {
		v := r.must(stringify(object, a.Arguments...))
		r.trust(v.String())
		return v
	}))
}

// nesting returns the depth of JSON text, which need not be valid.
func nesting(text string) (deepest int) {
	depth, inString := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case c == '"':
			inString = !inString
		case inString:
		case c == '[' || c == '{':
			depth++
			deepest = max(deepest, depth)
		case c == ']' || c == '}':
			depth--
		}
	}
	return deepest
}

// fromTree converts a jsontree value.
func (r *run) fromTree(v any) goja.Value {
	switch v := v.(type) {
	case jsontree.Number:
		return r.vm.ToValue(v.Float())
	case *jsontree.Array:
		items := make([]any, len(v.Items))
		for i, item := range v.Items {
			items[i] = r.fromTree(item)
		}
		return r.vm.NewArray(items...)
	case *jsontree.Object:
		object := r.vm.NewObject()
		for _, m := range v.Members { // defined, not set, so that __proto__ is a key like any other
			r.check(object.DefineDataProperty(m.Key, r.fromTree(m.Value), goja.FLAG_TRUE, goja.FLAG_TRUE, goja.FLAG_TRUE))
		}
		return object
	}
	return r.vm.ToValue(v)
}

func (r *run) toJSON(v goja.Value) string {
	r.guardJSON()
	if text := r.must(r.stringify(goja.Undefined(), v)); !isNull(text) {
		return text.String()
	}
	return "null"
}

// listOf returns an array that also has the methods of a Java list, set and iterator, and of a DOM node list.
func listOf[T any](r *run, items []T, convert func(T) any) goja.Value {
	values := make([]any, len(items))
	for i, item := range items {
		values[i] = r.toJS(convert(item))
	}
	array, position := r.vm.NewArray(values...), 0
	at := func(i int64) any {
		if i < 0 || i >= int64(len(values)) {
			return nil
		}
		return values[i]
	}
	get := func(a args) any { return at(a.Argument(0).ToInteger()) }
	size := func(args) any { return len(values) }
	for name, m := range map[string]method{
		"get": get, "item": get, "size": size, "getLength": size,
		"isEmpty":  func(args) any { return len(values) == 0 },
		"iterator": func(args) any { position = 0; return array },
		"hasNext":  func(args) any { return position < len(values) },
		"next":     func(args) any { position++; return at(int64(position - 1)) },
	} {
		r.check(array.DefineDataProperty(name, r.native(m), goja.FLAG_TRUE, goja.FLAG_TRUE, goja.FLAG_FALSE))
	}
	return array
}

func itself[T any](v T) any { return v }
