package registry

import (
	"fmt"
	"strings"
	"sync"
)

const maxWritten = 10_000

// Written holds the values that messages put in the registry and system scopes. It outlives a reload,
// but not the process. The zero value is empty.
type Written struct {
	mu     sync.RWMutex
	values map[string]any
}

// Set stores a value; nil removes it.
func (w *Written) Set(key string, value any) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if value == nil {
		delete(w.values, key)
		return nil
	}
	if _, known := w.values[key]; !known && len(w.values) >= maxWritten {
		return fmt.Errorf("messages have written %d global properties, and there is no room for %q", maxWritten, key)
	}
	if w.values == nil {
		w.values = map[string]any{}
	}
	w.values[key] = value
	return nil
}

// Get returns a value that was set.
func (w *Written) Get(key string) (any, bool) {
	w.mu.RLock()
	defer w.mu.RUnlock()
	value, ok := w.values[key]
	return value, ok
}

// Value is a resource as an expression sees it. The key path@name stands for one of an item's properties.
func (r *Registry) Value(key string) (any, bool) {
	if resource := r.Lookup(key); resource != nil {
		value, err := resource.Value()
		return value, err == nil
	}
	if path, name, ok := strings.Cut(key, "@"); ok {
		if resource := r.Lookup(path); resource != nil {
			value, ok := resource.Properties[name]
			return value, ok
		}
	}
	return nil, false
}
