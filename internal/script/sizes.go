package script

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/dop251/goja"
)

// One call of a built-in cannot be interrupted, and an allocation that fails ends the process.
// So the built-ins that take a size, which may be a client's, refuse one that is absurd.
const (
	maxLength = 1 << 27 // of a string or a buffer
	maxItems  = 1 << 22 // of an array
)

var (
	namedMethod = regexp.MustCompile(`\.\s*(\w+)`)
	bufferType  = regexp.MustCompile(`\b(?:ArrayBuffer|(?:Big)?(?:Int|Uint|Float)\d+(?:Clamped)?Array)\b`)
	// arrayWalks visit every index below the length, even of an array that holds nothing.
	arrayWalks = strings.Fields(`concat copyWithin every fill filter flatMap forEach includes indexOf lastIndexOf map reduce
		reduceRight reverse shift slice some sort splice toReversed toSorted toSpliced unshift with`)
)

// sizeGuardsFor returns what guards the built-ins that the source names.
func sizeGuardsFor(source string) (guards []func(*run)) {
	var methods []string
	for _, call := range namedMethod.FindAllStringSubmatch(source, -1) {
		methods = append(methods, call[1])
	}
	for _, name := range distinct(methods) {
		if owner, check := sizeCheck(name); check != nil {
			guards = append(guards, func(r *run) { r.guardMethod(owner, name, check) })
		}
	}
	for _, name := range distinct(bufferType.FindAllString(source, -1)) {
		guards = append(guards, func(r *run) { r.guardConstructor(name) })
	}
	return guards
}

func distinct(names []string) []string { return slices.Compact(slices.Sorted(slices.Values(names))) }

// sizeCheck returns the path to the object that has a built-in method, and the check of a call to it, or nil.
func sizeCheck(method string) (owner []string, check func(*run, args)) {
	text, array := []string{"String", "prototype"}, []string{"Array", "prototype"}
	switch method {
	case "repeat":
		return text, func(r *run, a args) { r.limit(float64(len(a.This.String()))*a.Argument(0).ToFloat(), maxLength) }
	case "padStart", "padEnd":
		return text, func(r *run, a args) { r.limit(a.Argument(0).ToFloat(), maxLength) }
	case "from":
		return []string{"Array"}, func(r *run, a args) { r.limit(lengthOf(a.Argument(0)), maxItems) }
	case "apply":
		return []string{"Function", "prototype"}, func(r *run, a args) { r.limit(lengthOf(a.Argument(1)), maxItems) }
	case "join":
		return array, func(r *run, a args) {
			r.limit(lengthOf(a.This), maxItems)
			r.limit(lengthOf(a.This)*float64(len(a.text(0))), maxLength)
		}
	case "flat":
		return array, func(r *run, a args) {
			r.limit(lengthOf(a.This), maxItems)
			if a.Argument(0).ToFloat() > maxCallDepth { // an array that holds itself would overflow Go's stack
				a.Arguments[0] = r.vm.ToValue(maxCallDepth)
			}
		}
	}
	if slices.Contains(arrayWalks, method) {
		return array, func(r *run, a args) { r.limit(lengthOf(a.This), maxItems) }
	}
	return nil, nil
}

func lengthOf(v goja.Value) float64 {
	if object, ok := v.(*goja.Object); ok && nodeOf(v) == nil {
		if length := object.Get("length"); length != nil {
			return length.ToFloat()
		}
	}
	return 0
}

func (r *run) limit(size float64, most int) {
	if size > float64(most) {
		failure, err := r.vm.New(r.vm.Get("RangeError"), r.vm.ToValue(fmt.Sprintf("the size %g is more than the %d that a script may ask for", size, most)))
		panic(r.must(failure, err))
	}
}

func (r *run) guardMethod(owner []string, name string, check func(*run, args)) {
	object := r.vm.GlobalObject()
	for _, step := range owner {
		object = object.Get(step).ToObject(r.vm)
	}
	if builtIn, ok := goja.AssertFunction(object.Get(name)); ok {
		r.set(object, name, r.native(func(a args) any {
			check(r, a)
			return r.must(builtIn(a.This, a.Arguments...))
		}))
	}
}

var guardedConstructor = goja.MustCompile("sizes", `(builtIn, check) => {
	function guarded(...args) {
		check(typeof args[0] === "object" ? args[0]?.length : args[0]);
		return Reflect.construct(builtIn, args, new.target);
	}
	guarded.prototype = builtIn.prototype;
	return Object.setPrototypeOf(guarded, builtIn);
}`, false)

func (r *run) guardConstructor(name string) {
	if builtIn := r.vm.Get(name); builtIn != nil {
		guard, _ := goja.AssertFunction(r.must(r.vm.RunProgram(guardedConstructor)))
		check := r.native(func(a args) any { r.limit(a.Argument(0).ToFloat(), maxLength); return nil })
		r.set(r.vm.GlobalObject(), name, r.must(guard(goja.Undefined(), builtIn, check)))
	}
}
