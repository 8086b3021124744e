// Package registry holds what a config reaches by key: its local entries and its registry's items.
package registry

import (
	"iter"
	"maps"
	"path"
	"slices"
	"strings"
)

// Registry is filled at load and only read afterwards. A key can only name what was put in,
// so none leads out of the config.
type Registry struct {
	items map[string]*Resource
}

// New returns an empty registry.
func New() *Registry { return &Registry{items: map[string]*Resource{}} }

// Add files a resource under a key, in place of any that was there.
func (r *Registry) Add(key string, resource *Resource) { r.items[Normal(key)] = resource }

// Lookup returns the resource with that key, or nil.
func (r *Registry) Lookup(key string) *Resource { return r.items[Normal(key)] }

// All yields the resources in the order of their keys.
func (r *Registry) All() iter.Seq2[string, *Resource] {
	return func(yield func(string, *Resource) bool) {
		for _, key := range slices.Sorted(maps.Keys(r.items)) {
			if !yield(key, r.items[key]) {
				return
			}
		}
	}
}

// spellings maps each way to start a key to the one that is kept. Governance is the default, so it has no prefix.
var spellings = []struct{ prefix, normal string }{
	{"gov:", ""},
	{"conf:", "conf:"},
	{"local:", "local:"},
	{"resources:", "mi-resources/"},
	{"/_system/governance/", ""},
	{"/_system/config/", "conf:"},
	{"/_system/local/", "local:"},
}

// Normal gives the spellings of one key, such as gov:/a/b and a/b, one form. A plain name is its own.
func Normal(key string) string {
	if !strings.ContainsAny(key, ":/") {
		return key
	}
	space := ""
	for _, s := range spellings {
		if rest, ok := strings.CutPrefix(key, s.prefix); ok {
			space, key = s.normal, rest
			break
		}
	}
	return space + path.Clean(strings.TrimLeft(key, "/"))
}
