// Package xsd validates XML trees against W3C XML Schema 1.0.
//
// Schemas are compiled once into a Schema, which is safe to share. The package
// reads nothing by itself: includes and imports go through the caller's
// Resolver, and an instance's xsi:schemaLocation is never followed.
package xsd

import (
	"fmt"

	"github.com/esb/esb/internal/xmltree"
)

const (
	xsNamespace = "http://www.w3.org/2001/XMLSchema"
)

// Source is one schema document.
type Source struct {
	Name string        // shown in errors, and given back to the Resolver
	Root *xmltree.Node // the xs:schema element or its document; it is only read
}

// Resolver finds the document that a schemaLocation in the document named from refers to.
type Resolver func(location, from string) (Source, error)

// Schema is a set of compiled schema documents.
type Schema struct {
	elements   map[qname]*element
	attributes map[qname]*attribute
	types      map[qname]*typeDef
}

// SchemaError says why a schema did not compile.
type SchemaError struct {
	Source      string
	Line        int // 0 if the tree has no line numbers
	Message     string
	Unsupported bool  // the schema may be right, but uses something that this package lacks
	Cause       error // the Resolver's error, if that was the trouble
}

func (e *SchemaError) Error() string {
	if e.Line == 0 {
		return e.Source + ": " + e.Message
	}
	return fmt.Sprintf("%s:%d: %s", e.Source, e.Line, e.Message)
}

func (e *SchemaError) Unwrap() error { return e.Cause }

// Violation is one way in which an instance breaks its schema.
type Violation struct {
	Path    string // such as /order/item[2]/@sku, from the validated element down
	Rule    string // the rule's name in the standard, such as cvc-pattern-valid
	Message string
}

func (v Violation) String() string { return v.Rule + ": " + v.Path + ": " + v.Message }

// Compile builds one Schema from the documents and all that they include and
// import. An error is a *SchemaError. resolve may be nil.
func Compile(sources []Source, resolve Resolver) (schema *Schema, err error) {
	// The compiler is a deep recursion with nothing to undo, so it leaves by panic.
	defer func() {
		switch failure := recover().(type) {
		case nil:
		case *SchemaError:
			schema, err = nil, failure
		default:
			panic(failure)
		}
	}()
	c := newCompiler(resolve)
	c.loadAll(sources)
	return c.compile(), nil
}

// Validate checks an element, or a document's root, against the global element
// of its name. It returns the first violations in document order, or none if
// the element is valid. The tree is not changed: defaults are not filled in.
func (s *Schema) Validate(n *xmltree.Node) []Violation {
	root := rootElement(n)
	if root == nil {
		return []Violation{{Path: "/", Rule: "cvc-elt.1", Message: "there is no element to validate"}}
	}
	v := validator{schema: s, root: root}
	v.global(root, strict)
	v.checkIDRefs()
	return v.violations
}
