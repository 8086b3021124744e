package mediator

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/golang/groupcache/lru"

	"github.com/esb/esb/internal/javaregex"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// maxCacheBytes bounds what one cache holds, whatever its number of entries.
const maxCacheBytes = 64 << 20

// Cache answers a request from the response to an equal one, which CollectForCache stored.
type Cache struct {
	Timeout time.Duration
	// MaxEntries is how many responses it keeps, and MaxSize the largest body in bytes.
	MaxEntries int
	MaxSize    int64
	// Methods are those that are cached; none means all. Statuses must match a response's status.
	Methods  []string
	Statuses *javaregex.Regexp
	// Hashes reports whether a request header, in lower case, tells requests apart.
	Hashes func(header string) bool
	// CacheControl obeys that header in responses. Age adds that header to hits.
	CacheControl, Age bool
	// OnHit, if set, gets the stored response, and must reply itself.
	OnHit *Sequence

	mu      sync.Mutex
	entries *lru.Cache
	bytes   int
}

type cacheKey [sha256.Size]byte

type cacheEntry struct {
	status          int
	headers         message.Headers
	body            []byte
	stored, expires time.Time
}

// cacheMiss is a request whose response is yet to be stored.
type cacheMiss struct {
	cache *Cache
	key   cacheKey
}

// Mediate ends the flow with the stored response, if there is one.
func (c *Cache) Mediate(f *Flow) error {
	m := f.Message
	if f.miss = nil; len(c.Methods) > 0 && !slices.Contains(c.Methods, m.Method) {
		return nil
	}
	key, err := c.keyOf(m)
	if err != nil {
		return err
	}
	entry := c.find(key)
	if entry == nil {
		f.miss = &cacheMiss{c, key}
		return nil
	}
	response := m.NewResponse()
	response.Status, response.Headers = entry.status, slices.Clone(entry.headers)
	response.SetContent(message.Bytes(entry.body))
	if c.Age {
		response.Headers.Set("Age", strconv.Itoa(int(time.Since(entry.stored).Seconds())))
	}
	f.Message = response
	if f.Stop(); c.OnHit == nil {
		return f.reply(response)
	}
	f.Enter(c.OnHit)
	return nil
}

// keyOf leaves out the SOAP header, whose message id would make every request new.
func (c *Cache) keyOf(m *message.Message) (key cacheKey, err error) {
	var body []byte
	if m.Format().IsSOAP() {
		env, err := m.Envelope()
		if err != nil {
			return key, err
		}
		body = xmltree.Append(nil, message.SOAPBody(env))
	} else if err = m.Encode(); err == nil {
		body, err = m.ReadContent()
	}
	var lines []string
	for _, h := range m.Headers {
		if name := strings.ToLower(h.Name); c.Hashes(name) {
			lines = append(lines, name+": "+h.Value)
		}
	}
	slices.Sort(lines)
	hash := sha256.New()
	fmt.Fprintf(hash, "%q %q %q %q\n", m.Method, m.To, m.Action(), lines)
	hash.Write(body)
	return cacheKey(hash.Sum(nil)), err
}

func (c *Cache) find(key cacheKey) *cacheEntry {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.entries == nil {
		c.entries = lru.New(c.MaxEntries)
		c.entries.OnEvicted = func(_ lru.Key, entry any) { c.bytes -= entry.(*cacheEntry).size() }
	}
	if entry, found := c.entries.Get(key); found && time.Now().Before(entry.(*cacheEntry).expires) {
		return entry.(*cacheEntry)
	}
	c.entries.Remove(key)
	return nil
}

func (e *cacheEntry) size() int {
	const overhead = 256
	n := overhead + len(e.body)
	for _, h := range e.headers {
		n += len(h.Name) + len(h.Value)
	}
	return n
}

func (c *Cache) store(key cacheKey, entry *cacheEntry) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.entries.Remove(key)
	c.entries.Add(key, entry)
	for c.bytes += entry.size(); c.bytes > maxCacheBytes; {
		c.entries.RemoveOldest()
	}
}

// CollectForCache stores the message as the response to the request that a Cache did not find.
func CollectForCache(f *Flow) error {
	miss, m := f.miss, f.Message
	if f.miss = nil; miss == nil {
		return nil
	}
	c := miss.cache
	entry := &cacheEntry{status: replyStatus(m), stored: time.Now()}
	lifetime := c.lifetimeOf(m)
	limit := min(c.MaxSize, maxCacheBytes, m.Exchange().Limits().MaxBody)
	if cached, err := c.Statuses.Matches(strconv.Itoa(entry.status)); !cached || lifetime <= 0 || m.Content().Len() > limit {
		return err
	}
	stored, err := m.Clone()
	if err != nil || stored.Content().Len() > limit {
		return err
	}
	// The next client may not accept this one's compression, and must not get its session.
	stored.Headers.Del("Set-Cookie")
	if stored.SetProperty(message.Transport, "Content-Encoding", nil) != nil || stored.Encode() != nil {
		return nil //nolint:nilerr // what cannot be stored is still relayed
	}
	body, err := stored.ReadContent()
	if err != nil || int64(len(body)) > limit {
		return err
	}
	// Both may point into the exchange's buffers.
	entry.body, entry.expires = slices.Clone(body), entry.stored.Add(lifetime)
	for _, h := range stored.Headers {
		entry.headers.Add(strings.Clone(h.Name), strings.Clone(h.Value))
	}
	c.store(miss.key, entry)
	return nil
}

func (c *Cache) lifetimeOf(response *message.Message) time.Duration {
	lifetime := c.Timeout
	if !c.CacheControl {
		return lifetime
	}
	for directive := range strings.SplitSeq(strings.ToLower(response.Headers.Get("Cache-Control")), ",") {
		switch name, value, _ := strings.Cut(strings.TrimSpace(directive), "="); name {
		case "no-store", "no-cache", "private":
			return 0
		case "max-age", "s-maxage":
			seconds, _ := strconv.ParseInt(value, 10, 32) // 0 if it is malformed
			lifetime = min(lifetime, time.Duration(seconds)*time.Second)
		}
	}
	return lifetime
}
