// Package script runs JavaScript on a message, through Synapse's mc object.
//
// A script is compiled once. Each message gets a runtime of its own, which costs microseconds and is the only way
// to be sure that no global, prototype or closure carries one client's data to the next.
package script

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/dop251/goja"
	"github.com/dop251/goja/parser"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/synapse/message"
)

const maxCallDepth = 1000

// Program is a compiled script. It is safe to share.
type Program struct {
	code *goja.Program
	// extras install what the source mentions beyond plain JavaScript, so that other scripts do not pay for it.
	extras []func(*run)
}

// Compile reads a script. The error matches errors.ErrUnsupported if it needs E4X or Java.
func Compile(name, source string) (*Program, error) {
	code := codeOf(source)
	if err := checkJava(code); err != nil {
		return nil, err
	}
	tree, err := goja.Parse(name, source, parser.WithDisableSourceMaps) // a source map would be read from any file
	if err != nil && e4x.MatchString(code) {
		return nil, errE4X
	}
	if err != nil {
		return nil, err
	}
	p := &Program{}
	for _, extra := range extras {
		if extra.mention.MatchString(source) {
			p.extras = append(p.extras, extra.install)
		}
	}
	p.extras = append(p.extras, sizeGuardsFor(source)...)
	p.code, err = goja.CompileAST(tree, false)
	return p, err
}

// Call is one use of a script.
type Call struct {
	// Programs run in order, in one global scope.
	Programs []*Program
	// Function, if set, is then called with mc and the Arguments, which are property values.
	Function  string
	Arguments []any
	// WantsResult asks for any result. Without it, only a boolean is reported.
	WantsResult bool
	Timeout     time.Duration
	Env         *expr.Env
	Logger      *slog.Logger

	heap *heapWatch // nil for processHeap
}

// run is the state of a Call on one message.
type run struct {
	*Call
	m  *message.Message
	vm *goja.Runtime
	mc *goja.Object
	// interrupted is closed when the script must stop.
	interrupted chan struct{}

	payloadJSON, jsonText goja.Value
	stringify             goja.Callable
	// markup holds the strings that are known to be serialised structure.
	markup map[string]bool
}

// Run returns the function's result, or the last value of the last program, as a property value.
func (c *Call) Run(m *message.Message) (result any, err error) {
	r := &run{Call: c, m: m, vm: goja.New()}
	r.vm.SetMaxCallStackSize(maxCallDepth)
	r.vm.SetParserOptions(parser.WithDisableSourceMaps)
	defer r.watch()()

	// Everything runs inside one call, so that a getter or a toString that throws or loops is caught too.
	main, _ := goja.AssertFunction(r.vm.ToValue(func(goja.FunctionCall) goja.Value {
		var value goja.Value
		if value, err = r.execute(); err == nil && value != nil && (c.WantsResult || value.ExportType() == boolType) {
			result = r.fromJS(value)
		}
		err = r.explain(err)
		return goja.Undefined()
	}))
	if _, failure := main(goja.Undefined()); failure != nil {
		err = plainly(failure)
	}
	return result, err
}

func (r *run) execute() (value goja.Value, err error) {
	r.mc = r.object("mc", contextMethod)
	r.set(r.vm.GlobalObject(), "mc", r.mc)
	for _, p := range r.Programs {
		for _, install := range p.extras {
			install(r)
		}
		if value, err = r.vm.RunProgram(p.code); err != nil {
			return nil, err
		}
	}
	if r.Function == "" {
		return value, nil
	}
	function, ok := goja.AssertFunction(r.vm.Get(r.Function))
	if !ok {
		return nil, fmt.Errorf("there is no function %q", r.Function)
	}
	args := []goja.Value{r.mc}
	for _, arg := range r.Arguments {
		args = append(args, r.toJS(arg))
	}
	return function(goja.Undefined(), args...)
}

// explain returns an error that holds nothing of the runtime. It may run the script's own toString.
func (r *run) explain(err error) error {
	thrown, ok := errors.AsType[*goja.Exception](err)
	if !ok || thrown.Value() == nil {
		return plainly(err)
	}
	if cause := thrown.Unwrap(); cause != nil {
		return cause
	}
	text := thrown.Value().String()
	for _, frame := range thrown.Stack() {
		if at := frame.Position(); at.Line > 0 {
			return fmt.Errorf("%s (line %d of %s)", strings.TrimSpace(text), at.Line, at.Filename)
		}
	}
	return errors.New(text)
}

// plainly is explain for what a script cannot catch. It runs no script.
func plainly(err error) error {
	if _, ok := errors.AsType[*goja.StackOverflowError](err); ok {
		return fmt.Errorf("its calls are nested more than %d deep", maxCallDepth)
	}
	if interrupted, ok := errors.AsType[*goja.InterruptedError](err); ok {
		return interrupted.Unwrap()
	}
	if _, ok := errors.AsType[*goja.Exception](err); ok {
		return errors.New("it threw or returned a value that cannot be read")
	}
	return err
}
