// Package unittest runs WSO2's <unit-test> files: it deploys the artifacts that a suite names on an
// engine of its own, starts the suite's mock services, and checks each case's assertions.
package unittest

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/esb/esb/internal/xmltree"
)

// A suite is one <unit-test> file.
type suite struct {
	file string
	// artifacts has the one under test first.
	artifacts []document
	resources []resource
	mocks     []*mockService
	cases     []testCase
}

// A document is XML that a suite names by its path, or holds inline.
type document struct {
	file string
	text []byte
	root *xmltree.Node
}

// A resource is a file that a suite puts in the registry.
type resource struct{ file, registryPath string }

type testCase struct {
	name                  string
	method, path, payload string
	properties            []property
	assertions            []assertion
}

type property struct{ scope, name, value string }

// Find returns the suite at path, or those below it.
func Find(path string) ([]string, error) {
	var files []string
	err := filepath.WalkDir(path, func(file string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && file != path && (entry.Name() == "target" || strings.HasPrefix(entry.Name(), ".")):
			return filepath.SkipDir
		case entry.IsDir():
		case file == path || strings.EqualFold(filepath.Ext(file), ".xml") && isSuite(file):
			files = append(files, file)
		}
		return nil
	})
	if err == nil && len(files) == 0 {
		return nil, fmt.Errorf("there is no <unit-test> file in %s", path)
	}
	return files, err
}

// isSuite is true of a broken suite too, which must fail rather than go unnoticed.
func isSuite(file string) bool {
	doc, err := readDocument(file)
	if err != nil {
		return bytes.Contains(doc.text, []byte("<unit-test"))
	}
	return doc.root.Data == "unit-test"
}

func readDocument(file string) (doc document, err error) {
	doc.file = file
	if doc.text, err = os.ReadFile(file); err != nil {
		return doc, err
	}
	tree, err := xmltree.Parse(doc.text, xmltree.Options{AllowDoctype: true})
	if err != nil {
		return doc, fmt.Errorf("%s: %w", file, err)
	}
	doc.root = xmltree.FirstElement(tree)
	return doc, nil
}

func readSuite(file string) (*suite, error) {
	doc, err := readDocument(file)
	if err != nil {
		return nil, err
	}
	if doc.root.Data != "unit-test" {
		return nil, fmt.Errorf("the root element is <%s>, not <unit-test>", doc.root.Data)
	}
	s := &suite{file: file}
	if err := errors.Join(s.readArtifacts(doc.root), s.readMocks(doc.root), s.readCases(doc.root)); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *suite) readArtifacts(root *xmltree.Node) error {
	subject := all(root, "artifacts", "test-artifact", "artifact")
	if len(subject) != 1 {
		return errors.New("<test-artifact> must have one <artifact>")
	}
	var errs []error
	for _, n := range append(subject, all(root, "artifacts", "supportive-artifacts", "artifact")...) {
		doc, err := s.document(n, xmltree.FirstElement(n))
		s.artifacts, errs = append(s.artifacts, doc), append(errs, err)
	}
	for _, n := range all(root, "artifacts", "registry-resources", "registry-resource") {
		file, err := s.locate(text(n, "artifact"))
		name := cmp.Or(text(n, "file-name"), filepath.Base(file))
		s.resources, errs = append(s.resources, resource{file, text(n, "registry-path") + "/" + name}), append(errs, err)
	}
	return errors.Join(errs...)
}

func (s *suite) readMocks(root *xmltree.Node) error {
	for _, n := range all(root, "mock-services", "mock-service") {
		inline := n
		if xmltree.FirstElement(n) == nil {
			inline = nil
		}
		doc, err := s.document(n, inline)
		if err != nil {
			return err
		}
		service, err := readMockService(doc)
		if err != nil {
			return err
		}
		s.mocks = append(s.mocks, service)
	}
	return nil
}

func (s *suite) readCases(root *xmltree.Node) error {
	for i, n := range all(root, "test-cases", "test-case") {
		c := testCase{
			name:   cmp.Or(attr(n, "name"), fmt.Sprint("case ", i+1)),
			method: strings.ToUpper(text(n, "input", "request-method")),
			path:   text(n, "input", "request-path"), payload: text(n, "input", "payload"),
		}
		for _, p := range all(n, "input", "properties", "property") {
			c.properties = append(c.properties, property{cmp.Or(attr(p, "scope"), "default"), attr(p, "name"), attr(p, "value")})
		}
		for _, a := range all(n, "assertions", "*") {
			if a.Data != "assertEquals" && a.Data != "assertNotNull" {
				return fmt.Errorf("%s: <%s> is neither assertEquals nor assertNotNull", c.name, a.Data)
			}
			c.assertions = append(c.assertions, assertion{
				notNull: a.Data == "assertNotNull", actual: text(a, "actual"), expected: text(a, "expected"), message: text(a, "message"),
			})
		}
		s.cases = append(s.cases, c)
	}
	return nil
}

// document returns inline if there is one, and otherwise the file that n's text names.
func (s *suite) document(n, inline *xmltree.Node) (document, error) {
	if inline != nil {
		return document{file: s.file, text: xmltree.Append(nil, inline), root: xmltree.Clone(inline)}, nil
	}
	file, err := s.locate(text(n))
	if err != nil {
		return document{}, err
	}
	return readDocument(file)
}

// locate finds a file that the suite names from some folder above it. Integration Studio starts
// such a path with the project's name, which a checkout need not keep, so leading folders may be dropped.
func (s *suite) locate(ref string) (string, error) {
	name := strings.Trim(strings.ReplaceAll(ref, `\`, "/"), "/")
	for more := name != ""; more; _, name, more = strings.Cut(name, "/") {
		for _, dir := range foldersAbove(s.file) {
			if info, err := os.Stat(filepath.Join(dir, name)); err == nil && !info.IsDir() {
				return filepath.Join(dir, name), nil
			}
		}
	}
	return "", fmt.Errorf("there is no file %q in the folders above the suite", ref)
}

// foldersAbove lists the folders that hold file, nearest first, spelt as file is.
func foldersAbove(file string) []string {
	full, _ := filepath.Abs(file) // fails only without a working folder
	var folders []string
	for ; full != filepath.Dir(full); full = filepath.Dir(full) {
		file = filepath.Join(file, "..")
		folders = append(folders, file)
	}
	return folders
}

// all returns the elements at a path of local names below n. "*" is any name.
func all(n *xmltree.Node, path ...string) (found []*xmltree.Node) {
	if len(path) == 0 {
		return []*xmltree.Node{n}
	}
	for child := range xmltree.Elements(n) {
		if child.Data == path[0] || path[0] == "*" {
			found = append(found, all(child, path[1:]...)...)
		}
	}
	return found
}

// text returns the content of the first element at a path: its markup if it has any, or else its text.
func text(n *xmltree.Node, path ...string) string {
	found := all(n, path...)
	if len(found) == 0 {
		return ""
	}
	if markup := xmltree.FirstElement(found[0]); markup != nil {
		return xmltree.String(markup)
	}
	return strings.TrimSpace(xmltree.Text(found[0]))
}

func attr(n *xmltree.Node, name string) string {
	value, _ := xmltree.Attr(n, name)
	return value
}
