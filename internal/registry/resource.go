package registry

import (
	"fmt"
	"strings"
	"sync"

	"github.com/esb/esb/internal/xmltree"
)

// Resource is a document that a config names: a local entry, a registry item, a file or a URL.
// It is read on first use and then kept. A read that fails is tried again next time.
type Resource struct {
	// Name says where it is, for diagnostics, and tells one resource from another.
	Name string
	// Remote is set when reading it takes the network.
	Remote bool
	// Properties are those of a registry item.
	Properties map[string]string

	read     func() ([]byte, error)
	relative func(href string) (*Resource, error)

	mu     sync.Mutex
	data   []byte
	loaded bool
	parsed bool
	doc    *xmltree.Node
	docErr error
}

// NewResource returns a resource whose bytes come from read, and whose neighbours from relative.
func NewResource(name string, read func() ([]byte, error), relative func(string) (*Resource, error)) *Resource {
	return &Resource{Name: name, read: read, relative: relative}
}

// Inline returns text that is written in a config. Its neighbours are those of the file that holds it.
func Inline(text string, in *Resource) *Resource {
	return &Resource{Name: in.Name, relative: in.relative, data: []byte(text), loaded: true}
}

// InlineXML is Inline for an element, whose line numbers stay those of the file.
func InlineXML(element *xmltree.Node, in *Resource) *Resource {
	r := Inline(xmltree.String(element), in)
	r.doc, r.parsed = xmltree.NewDocument(), true
	xmltree.AppendChild(r.doc, xmltree.Clone(element))
	return r
}

// Bytes returns the content, which the caller must not change.
func (r *Resource) Bytes() ([]byte, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.loaded {
		data, err := r.read()
		if err != nil {
			return nil, err
		}
		r.data, r.loaded = data, true
	}
	return r.data, nil
}

// Text returns the content as UTF-8, decoded by its byte-order mark or XML declaration.
func (r *Resource) Text() (string, error) {
	data, err := r.Bytes()
	if err == nil {
		data, err = xmltree.Decode(data, "")
	}
	return string(data), err
}

// XML returns the content as a document, which the caller must not change.
func (r *Resource) XML() (*xmltree.Node, error) {
	data, err := r.Bytes()
	if err != nil {
		return nil, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.parsed {
		r.doc, r.docErr = xmltree.Parse(data, xmltree.Options{AllowDoctype: true, Lines: true})
		r.parsed = true
	}
	return r.doc, r.docErr
}

// Value is the content as an expression sees it: the root element if it is XML, and otherwise text.
func (r *Resource) Value() (any, error) {
	if doc, err := r.XML(); err == nil {
		return xmltree.FirstElement(doc), nil
	}
	return r.Text()
}

// Relative returns what an import, an include or document() in this resource refers to.
// It never leads out of the folder, archive or registry that the resource was found in.
func (r *Resource) Relative(href string) (*Resource, error) {
	if r.relative == nil {
		return nil, fmt.Errorf("%s cannot refer to %q", r.Name, href)
	}
	return r.relative(strings.TrimSpace(href))
}
