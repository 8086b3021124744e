// Package xslt runs XSLT 1.0, and the parts of XSLT 2.0 that docs/xslt.md lists, on xmltree nodes.
//
// A stylesheet is compiled once, into closures, and may then be shared by any number of goroutines.
// What is not supported is a compile error. The package reads no file and no URL by itself.
package xslt

import (
	"errors"
	"fmt"
	"time"

	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
)

// Namespace is that of XSLT's own elements.
const Namespace = "http://www.w3.org/1999/XSL/Transform"

// DefaultMaxOutput applies to an Input that has no MaxOutput.
const DefaultMaxOutput = 128 << 20

// A Loader returns the document that href names, for xsl:import, xsl:include and document().
// base is the location of the stylesheet that asks. The document is never changed, so it may be shared.
type Loader func(href, base string) (doc *xmltree.Node, location string, err error)

// A Stylesheet is a compiled stylesheet.
type Stylesheet struct {
	site     site
	version2 bool
	load     Loader
	globals  int
	modes    map[name]*mode
	keys     map[name]*key
	formats  map[name]*decimalFormat
	spaces   []spaceRule
	output   Output
}

// An Error is a fault in a stylesheet, found when compiling or running it.
type Error struct {
	Location string
	Line     int // 0 unless the stylesheet was parsed with lines
	Err      error
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.Location, e.Err)
	}
	return fmt.Sprintf("%s:%d: %v", e.Location, e.Line, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }

// Compile compiles the stylesheet that is root, or its document element. location names it in errors
// and to load, which may be nil. Errors are of type *Error, and match errors.ErrUnsupported if they say so.
func Compile(root *xmltree.Node, location string, load Loader) (sheet *Stylesheet, err error) {
	defer catch(&err)
	if load == nil {
		load = func(string, string) (*xmltree.Node, string, error) {
			return nil, "", errors.New("nothing can be loaded here")
		}
	}
	c := newCompiler(load)
	c.compile(root, location)
	return c.sheet, nil
}

// Input is what one transformation works on.
type Input struct {
	// Source is the document node. It is not changed.
	Source *xmltree.Node
	// Params sets the stylesheet's parameters, by name. Those that it lacks are ignored.
	Params map[string]xpath.Value
	// Message, if set, is given the text of each xsl:message.
	Message func(text string)
	// Arena, if set, supplies the nodes of the result.
	Arena *xmltree.Arena
	// Timeout bounds the transformation. Zero means xpath.DefaultTimeout.
	Timeout time.Duration
	// MaxOutput bounds the result and the temporary trees together, in bytes of text plus 64 for each
	// node. Zero means DefaultMaxOutput.
	MaxOutput int
	// Reserve, if set, is asked for memory as a large output grows. Its error ends the transformation.
	Reserve func(bytes int64) error
}

// Transform applies the stylesheet. Errors are of type *Error.
func (s *Stylesheet) Transform(in Input) (result *Result, err error) {
	r := newRun(s, in)
	defer catch(&err)
	return r.transform(), nil
}

// A site is the place in a stylesheet that an error is reported at.
type site struct {
	location string
	line     int
}

// fail unwinds, as a panic, to the nearest catch.
func (s site) fail(format string, args ...any) { s.check(fmt.Errorf(format, args...)) }

func (s site) check(err error) {
	if err != nil {
		panic(s.locate(err))
	}
}

func (s site) locate(err error) *Error {
	if located, ok := errors.AsType[*Error](err); ok {
		return located
	}
	return &Error{s.location, s.line, err}
}

func catch(err *error) {
	switch r := recover().(type) {
	case nil:
	case *Error:
		*err = r
	default:
		panic(r)
	}
}
