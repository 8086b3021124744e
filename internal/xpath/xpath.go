// Package xpath evaluates XPath 1.0, and the parts of XPath 2.0 that docs/xslt.md lists, on xmltree nodes.
//
// An expression is compiled once and may then be shared by any number of goroutines. The host resolves
// variables and functions of its own at compile time, through Options, and reaches its state at run
// time through Context.Host.
//
// antchfx/xpath, which comes with xmlquery, is not used: it has no variables or custom functions, its
// compiled expressions are not safe to share, and it gets document order and several comparisons wrong.
package xpath

import (
	"errors"
	"fmt"
)

// ErrUnsupported ends the message about a construct that is valid but not implemented. It matches errors.ErrUnsupported.
var ErrUnsupported error = unsupportedError{}

type unsupportedError struct{}

func (unsupportedError) Error() string { return "is not supported" }
func (unsupportedError) Unwrap() error { return errors.ErrUnsupported }

// Options are the static context of an expression.
type Options struct {
	// Namespaces binds prefixes. "xml" is always bound; "fn" and "xs" need no binding.
	Namespaces map[string]string
	// ElementNamespace is the namespace of element names written without a prefix.
	ElementNamespace string
	// Version2 selects the XPath 2.0 meaning where the two differ: < and > compare text as text,
	// arithmetic on nothing is nothing, and decimals are exact. The 2.0 syntax is accepted either way.
	Version2 bool
	// Variable resolves $name. Returning nil means that there is no such variable.
	Variable func(name Name) (Func, error)
	// Function resolves a call, given its arguments so that it can count them and see literals.
	// Returning nil leaves the call to the built-in functions.
	Function func(name Name, args []*Expr) (Func, error)
	// FunctionNames are offered, with the built-in ones, in place of a misspelt name.
	FunctionNames []string
}

// A Name is that of a variable or function. URI is empty if the prefix is absent or not bound.
type Name struct{ Prefix, Local, URI string }

func (n Name) String() string {
	if n.Prefix == "" {
		return n.Local
	}
	return n.Prefix + ":" + n.Local
}

// A Func gives the value of a host's variable or function. It must not keep the args slice.
// Its error ends the evaluation and is returned as it is.
type Func func(c *Context, args []Value) (Value, error)

// An Expr is a compiled expression.
type Expr struct {
	src         string
	root        expr
	height      int
	usesContext bool
}

// Compile parses src. An unknown prefix, variable or function is an error.
func Compile(src string, o Options) (e *Expr, err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("XPath %.200q: %w", src, err)
		}
	}()
	defer catch(&err)
	p := parser{Options: o, src: src}
	root := p.sequence()
	p.expectEnd()
	return &Expr{src: src, root: root, height: p.height, usesContext: p.uses.node}, nil
}

// String returns the source of e.
func (e *Expr) String() string { return e.src }

// UsesContext reports whether e can read the context node, other than through a host's function.
// If not, the host need not supply one.
func (e *Expr) UsesContext() bool { return e.usesContext }

// Literal returns the text of an expression that is just a string literal.
func (e *Expr) Literal() (string, bool) { return stringLiteral(e.root) }

// Eval returns the value of e.
func (e *Expr) Eval(c *Context) (v Value, err error) {
	defer c.leave(c.enter(e.height), &err)
	return e.root.eval(c), nil
}

// Bool returns boolean(e). A path stops at the first node that its last step finds.
func (e *Expr) Bool(c *Context) (b bool, err error) {
	defer c.leave(c.enter(e.height), &err)
	return evalBool(c, e.root), nil
}

// Text returns string(e). A path stops at its first node where it can.
func (e *Expr) Text(c *Context) (s string, err error) {
	defer c.leave(c.enter(e.height), &err)
	return evalString(c, e.root), nil
}

// failure carries an error up the stack, as a panic, to the exported function that returns it.
type failure struct{ err error }

func fail(format string, args ...any) { panic(failure{fmt.Errorf(format, args...)}) }

func must[T any](v T, err error) T {
	if err != nil {
		panic(failure{err})
	}
	return v
}

func catch(err *error) {
	if r := recover(); r != nil {
		*err = failureOf(r)
	}
}

func failureOf(recovered any) error {
	f, ok := recovered.(failure)
	if !ok {
		panic(recovered)
	}
	return f.err
}
