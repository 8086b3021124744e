package mediator

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestCacheIsBoundedInBytes(t *testing.T) {
	c := &Cache{MaxEntries: 1000}
	entry := &cacheEntry{body: make([]byte, 1<<20), expires: time.Now().Add(time.Hour)}
	for i := range byte(200) {
		assert.Nil(t, c.find(cacheKey{i}))
		c.store(cacheKey{i}, entry)
		c.store(cacheKey{i}, entry)
	}
	assert.Equal(t, maxCacheBytes/entry.size(), c.entries.Len())
	assert.NotNil(t, c.find(cacheKey{199}))
	assert.Nil(t, c.find(cacheKey{0}))
}
