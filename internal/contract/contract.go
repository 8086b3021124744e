// Package contract compiles the XML Schemas and JSON Schemas that a config names. What they refer to is found
// in the config too, and never on the network or elsewhere on the disk.
package contract

import (
	"fmt"
	"strings"
	"sync"

	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xsd"
)

// Contract is the schemas of one validate mediator. It is safe to share.
type Contract struct {
	xml  *xsd.Schema
	json []jsonSchema
}

// WantsJSON reports whether a message is to be checked as JSON. Its own format decides only if there are schemas of both kinds.
func (c *Contract) WantsJSON(isJSON bool) bool { return c.xml == nil || c.json != nil && isJSON }

// CheckXML describes the first ways in which an element breaks the contract.
func (c *Contract) CheckXML(element *xmltree.Node) []string {
	var problems []string
	for _, v := range c.xml.Validate(element) {
		problems = append(problems, v.String())
	}
	return problems
}

// Compiler finds schemas by their keys and keeps what it compiles.
type Compiler struct {
	Registry *registry.Registry
	// Locations gives the resource for a schemaLocation or a $ref, as the schema writes it.
	Locations map[string]*registry.Resource

	mu       sync.Mutex
	compiled map[string]*Contract
}

// maxCompiled bounds the combinations of keys that messages may pick.
const maxCompiled = 1000

// Compile returns the contract that the schemas with those keys make together.
func (c *Compiler) Compile(keys []string) (*Contract, error) {
	identity := strings.Join(keys, "\x00")
	c.mu.Lock()
	defer c.mu.Unlock()
	if contract := c.compiled[identity]; contract != nil {
		return contract, nil
	}
	contract, err := c.compile(keys)
	if err != nil {
		return nil, err
	}
	if c.compiled == nil || len(c.compiled) >= maxCompiled {
		c.compiled = map[string]*Contract{}
	}
	c.compiled[identity] = contract
	return contract, nil
}

func (c *Compiler) compile(keys []string) (*Contract, error) {
	contract := &Contract{}
	documents := xmlDocuments{Compiler: c, byName: map[string]*registry.Resource{}}
	for _, key := range keys {
		resource := c.Registry.Lookup(key)
		if resource == nil {
			return nil, fmt.Errorf("there is no schema with the key %q", key)
		}
		text, err := resource.Text()
		if err != nil {
			return nil, err
		}
		if strings.HasPrefix(strings.TrimSpace(text), "<") {
			err = documents.add(resource)
		} else {
			err = c.addJSON(contract, resource)
		}
		if err != nil {
			return nil, err
		}
	}
	if documents.sources == nil {
		return contract, nil
	}
	var err error
	contract.xml, err = xsd.Compile(documents.sources, documents.resolve)
	return contract, err
}

// MissingError is a reference that leads to nothing in the config.
type MissingError struct{ Location string }

func (e *MissingError) Error() string {
	return fmt.Sprintf(`it is not in the config; add it, and name it with <resource location=%q key="..."/>`, e.Location)
}

// find resolves a reference that a schema makes. Only a schema that the config gave by URL may lead to another URL.
func (c *Compiler) find(location string, from *registry.Resource) (*registry.Resource, error) {
	if mapped := c.Locations[location]; mapped != nil {
		return mapped, nil
	}
	if neighbour, err := from.Relative(location); err == nil && (from.Remote || !neighbour.Remote) {
		if _, err := neighbour.Bytes(); err == nil {
			return neighbour, nil
		}
	}
	if keyed := c.Registry.Lookup(location); keyed != nil {
		return keyed, nil
	}
	return nil, &MissingError{location}
}

// xmlDocuments gathers XML Schemas, and remembers where each came from.
type xmlDocuments struct {
	*Compiler
	sources []xsd.Source
	byName  map[string]*registry.Resource
}

const wsdlNamespace = "http://schemas.xmlsoap.org/wsdl/"

// add takes a schema, or those in a WSDL's types.
func (d *xmlDocuments) add(resource *registry.Resource) error {
	source, err := d.open(resource)
	if err != nil {
		return err
	}
	types := xmltree.Child(xmltree.FirstElement(source.Root), wsdlNamespace, "types")
	before := len(d.sources)
	for schema := range xmltree.Elements(types) {
		if schema.Data == "schema" {
			d.sources = append(d.sources, xsd.Source{Name: source.Name, Root: schema})
		}
	}
	if len(d.sources) == before {
		d.sources = append(d.sources, source)
	}
	return nil
}

func (d *xmlDocuments) open(resource *registry.Resource) (xsd.Source, error) {
	doc, err := resource.XML()
	if err != nil {
		return xsd.Source{}, fmt.Errorf("%s: %w", resource.Name, err)
	}
	d.byName[resource.Name] = resource
	return xsd.Source{Name: resource.Name, Root: doc}, nil
}

func (d *xmlDocuments) resolve(location, from string) (xsd.Source, error) {
	resource, err := d.find(location, d.byName[from])
	if err != nil {
		return xsd.Source{}, err
	}
	return d.open(resource)
}
