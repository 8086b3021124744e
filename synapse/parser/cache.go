package parser

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/esb/esb/synapse/mediator"
)

const (
	defaultCacheTimeout = 5000 * time.Second
	defaultCacheEntries = 1000
)

func (b *builder) cache(e *element) mediator.Mediator {
	e.has("id")
	if e.field("scope").choice("per-host", "per-host", "per-mediator", "distributed") == "distributed" {
		e.advice("each engine keeps a cache of its own, whatever the scope")
	}
	if e.field("collector").boolean(false) {
		e.skip() // tools repeat the finder's settings here, and Synapse reads none of them
		return mediator.Func(mediator.CollectForCache)
	}
	c := &mediator.Cache{
		Timeout:    e.field("timeout").duration(defaultCacheTimeout, time.Second),
		MaxSize:    int64(e.field("maxMessageSize").limit(math.MaxInt)),
		MaxEntries: defaultCacheEntries,
	}
	if store := e.child("implementation"); store != nil {
		store.field("type").choice("memory", "memory", "disk")
		c.MaxEntries = store.field("maxSize").limit(defaultCacheEntries)
	}
	if hit := e.child("onCacheHit"); hit != nil && (hit.attr("sequence") != "" || len(hit.elements()) > 0) {
		c.OnHit = b.branch(hit)
	}
	protocol := e.child("protocol")
	if protocol != nil {
		protocol.field("type").choice("HTTP", "HTTP")
	}
	if c.Methods = strings.Fields(strings.ToUpper(strings.Join(protocol.childField("methods").list(), " "))); slices.Contains(c.Methods, "*") {
		c.Methods = nil
	}
	statuses := protocol.childField("responseCodes")
	c.Statuses = field{statuses.or(".*"), statuses.name, e}.regex()
	c.CacheControl = protocol.childField("enableCacheControl").boolean(false)
	c.Age = protocol.childField("includeAgeHeader").boolean(false)
	c.Hashes = b.hashedHeaders(e, protocol)
	return c
}

// limit is a positive number. Synapse writes 0 or -1 for none, which gives the fallback.
func (f field) limit(fallback int) int {
	if n := f.integer(0, -1, math.MaxInt); n > 0 {
		return n
	}
	return fallback
}

// hashedHeaders returns which request headers are part of a cache's key.
func (b *builder) hashedHeaders(e, protocol *element) func(string) bool {
	names := func(setting string) []string {
		f := protocol.childField(setting)
		f.text = strings.ToLower(f.text)
		return f.list()
	}
	included, excluded := names("headersToIncludeInHash"), names("headersToExcludeInHash")
	generator := protocol.childField("hashGenerator").or(e.attr("hashGenerator"))
	bodyOnly := b.options.Apache
	switch generator[strings.LastIndexByte(generator, '.')+1:] {
	case "":
	case "DOMHASHGenerator":
		bodyOnly = true
	case "HttpRequestHashGenerator", "REQUESTHASHGenerator":
		bodyOnly = false
	default:
		e.unsupported("the hashGenerator %s is a Java class; use headersToIncludeInHash or headersToExcludeInHash", generator)
	}
	if len(included) == 0 && bodyOnly {
		included = []string{"authorization", "cookie"} // one client must not get another's response
	}
	// These two differ from one request to the next.
	excluded = append(excluded, "date", "traceparent")
	return func(header string) bool {
		if slices.Contains(excluded, header) || slices.Contains(excluded, "*") || slices.Contains(excluded, "exclude-all") {
			return false
		}
		return len(included) == 0 || slices.Contains(included, header)
	}
}
