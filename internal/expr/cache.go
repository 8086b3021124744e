package expr

import (
	"strings"
	"sync"

	"github.com/esb/esb/internal/javaregex"
)

const (
	maxCached    = 256
	maxCachedKey = 1024
)

var regexes cache[*javaregex.Regexp]

// cache keeps what was compiled from text that is known only at run time.
// It forgets everything when it is full.
type cache[T any] struct {
	mu      sync.RWMutex
	entries map[string]T
}

func (c *cache[T]) get(src string, compile func(string) (T, error)) (T, error) {
	c.mu.RLock()
	v, ok := c.entries[src]
	c.mu.RUnlock()
	if ok {
		return v, nil
	}
	if len(src) > maxCachedKey {
		return compile(src)
	}
	src = strings.Clone(src) // or the key could keep a whole message alive
	v, err := compile(src)
	if err == nil {
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.entries == nil || len(c.entries) >= maxCached {
			c.entries = map[string]T{}
		}
		c.entries[src] = v
	}
	return v, err
}
