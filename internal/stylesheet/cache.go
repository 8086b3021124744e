// Package stylesheet compiles the XSLT stylesheets that a config names by key, each once.
package stylesheet

import (
	"fmt"
	"sync"

	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xslt"
)

// maxNeighbours bounds the files that are kept, since a stylesheet may compute what document() asks for.
const maxNeighbours = 1024

// A Cache holds the stylesheets of one mediator. It is safe for concurrent use once its fields are set.
type Cache struct {
	Registry *registry.Registry
	// Locations gives the key to use for an href in xsl:import, xsl:include or document().
	// Any other href is a file beside the stylesheet or, failing that, a key itself.
	Locations map[string]string

	sheets sync.Map // *registry.Resource to *xslt.Stylesheet

	mu         sync.Mutex
	neighbours map[string]*registry.Resource // by name
}

// Get returns the stylesheet with that key. One that does not compile gives an *xslt.Error.
func (c *Cache) Get(key string) (*xslt.Stylesheet, error) {
	resource, err := c.lookup(key)
	if err != nil {
		return nil, err
	}
	cached, _ := c.sheets.Load(resource)
	if sheet, ok := cached.(*xslt.Stylesheet); ok {
		return sheet, nil
	}
	doc, err := resource.XML()
	if err != nil {
		return nil, err
	}
	sheet, err := xslt.Compile(doc, registry.Normal(key), c.load)
	if err != nil {
		return nil, err
	}
	c.sheets.Store(resource, sheet)
	return sheet, nil
}

// Resource returns what an xslt.Error's Location stands for, or nil. A location is a key or a file's name.
func (c *Cache) Resource(location string) *registry.Resource {
	c.mu.Lock()
	defer c.mu.Unlock()
	if neighbour := c.neighbours[location]; neighbour != nil {
		return neighbour
	}
	return c.Registry.Lookup(location)
}

func (c *Cache) lookup(key string) (*registry.Resource, error) {
	if resource := c.Registry.Lookup(key); resource != nil {
		return resource, nil
	}
	return nil, fmt.Errorf("there is no local entry or registry item %.200q", key)
}

func (c *Cache) load(href, base string) (*xmltree.Node, string, error) {
	resource, location, err := c.find(href, base)
	if err != nil {
		return nil, "", err
	}
	doc, err := resource.XML()
	return doc, location, err
}

func (c *Cache) find(href, base string) (resource *registry.Resource, location string, err error) {
	key, mapped := c.Locations[href]
	if from := c.Resource(base); !mapped && from != nil {
		if resource, err = from.Relative(href); err == nil {
			return c.keep(resource), resource.Name, nil
		}
		if key = href; c.Registry.Lookup(key) == nil {
			return nil, "", err
		}
	}
	resource, err = c.lookup(key)
	return resource, registry.Normal(key), err
}

// keep returns the copy of a file that has been read already, if there is one.
func (c *Cache) keep(resource *registry.Resource) *registry.Resource {
	c.mu.Lock()
	defer c.mu.Unlock()
	if kept := c.neighbours[resource.Name]; kept != nil {
		return kept
	}
	if c.neighbours == nil {
		c.neighbours = map[string]*registry.Resource{}
	}
	if len(c.neighbours) < maxNeighbours {
		c.neighbours[resource.Name] = resource
	}
	return resource
}
