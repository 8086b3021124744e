package delivery

import (
	"context"
	"crypto/sha256"
	"fmt"
	"sync"

	"github.com/google/uuid"
)

// parent is the stored message that a flow began with.
type parent struct {
	id string

	mu     sync.Mutex
	stored map[[sha256.Size]byte]int // how often the flow has stored each record
}

type parentKey struct{}

func withParent(ctx context.Context, id string) context.Context {
	return context.WithValue(ctx, parentKey{}, &parent{id: id})
}

// newID names a record that goes to a queue. A flow that began with a stored message runs again after a crash,
// so what it stores is named for that message and for its own bytes: a repeat has the same id, and nothing else does.
func newID(ctx context.Context, queue string, record []byte) string {
	p, ok := ctx.Value(parentKey{}).(*parent)
	if !ok {
		return uuid.NewString()
	}
	digest := sha256.Sum256(record)
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.stored == nil {
		p.stored = map[[sha256.Size]byte]int{}
	}
	p.stored[digest]++
	return uuid.NewSHA1(uuid.NameSpaceURL, fmt.Appendf(nil, "%q %q %x %d", p.id, queue, digest, p.stored[digest])).String()
}
