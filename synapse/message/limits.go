package message

import (
	"bytes"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/esb/esb/synapse/errorcodes"
)

// Limits bounds what messages may cost. One value is shared by all the messages of an engine.
type Limits struct {
	// MaxBody is the size in bytes, after inflating, of a body that must be parsed. A relayed body has no limit.
	MaxBody int64
	// MaxSpool is the size in bytes of a body that is kept on disk for resending.
	MaxSpool int64
	// MaxHeld is the sum, in bytes, of the bodies that all messages hold in memory for parsing, and of their trees.
	MaxHeld int64
	// MaxNesting is the depth of XML elements or JSON values.
	MaxNesting int
	// MaxCallDepth is the depth of sequence and template calls.
	MaxCallDepth int
	// SpoolDir holds spooled bodies. Empty means the system's temporary folder.
	SpoolDir string

	held atomic.Int64
}

// DefaultLimits returns the limits of an engine that sets none.
func DefaultLimits() *Limits {
	return &Limits{MaxBody: 64 << 20, MaxSpool: 1 << 30, MaxHeld: 1 << 30, MaxNesting: 1000, MaxCallDepth: 256}
}

// Reserve counts n bytes against MaxHeld until the exchange is over. An exchange that would pass it all by itself
// is not asked to try again.
func (x *Exchange) Reserve(n int64) error {
	if x.reserved.Load()+n > x.limits.MaxHeld {
		return errorcodes.Refuse(http.StatusRequestEntityTooLarge, "The body would take more than %d bytes of memory (--max-held)", x.limits.MaxHeld)
	}
	if x.limits.held.Add(n) > x.limits.MaxHeld {
		x.limits.held.Add(-n)
		err := errorcodes.Refuse(http.StatusServiceUnavailable, "Too many message bodies are held in memory (--max-held)")
		err.RetryAfter = time.Second
		return err
	}
	x.reserved.Add(n)
	return nil
}

// What a tree takes for a tag with the text beside it, for an attribute, and for a JSON value.
const tagBytes, attributeBytes, valueBytes = 200, 64, 64

// A tree's size is told from its text before it is built, as a dense one is fifty times larger.
func xmlTreeSize(text []byte) int64 {
	return count(text, "<")*tagBytes + count(text, "=")*attributeBytes
}
func countValues(text []byte) int64 { return count(text, ",") + count(text, "[") + count(text, "{") }

func count(text []byte, mark string) int64 { return int64(bytes.Count(text, []byte(mark))) }

// reserveTree counts a tree of that many bytes against MaxHeld. Only an exchange's largest tree counts,
// since most are garbage long before it is over.
func (x *Exchange) reserveTree(size int64) error {
	largest := x.largestTree.Load()
	if size <= largest {
		return nil
	}
	if err := x.Reserve(size - largest); err != nil {
		return err
	}
	x.largestTree.Store(size)
	return nil
}

func tooLarge(limit int64, flag string) error {
	return errorcodes.Refuse(http.StatusRequestEntityTooLarge, "The body is larger than %d bytes (%s)", limit, flag)
}
