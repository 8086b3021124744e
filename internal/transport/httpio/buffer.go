package httpio

import (
	"math/bits"
	"sync"

	"github.com/esb/esb/synapse/message"
)

const (
	smallestBuffer = 1 << 10
	// maxBuffered is the largest body that is read whole before it is mediated. A larger one is streamed.
	maxBuffered = 256 << 10

	headBuffer = 4 << 10
	readBuffer = 16 << 10
	copyBuffer = 128 << 10
)

// pools has one pool for each power of two from smallestBuffer to maxBuffered.
var pools [9]sync.Pool

// buffer is pooled memory. One that is never closed is ordinary garbage.
type buffer struct{ data []byte }

func sizeClass(size int) int { return bits.Len(uint(max(size, 1)-1) / smallestBuffer) }

// newBuffer returns at least size bytes, which are not cleared.
func newBuffer(size int) *buffer {
	class := sizeClass(size)
	if class >= len(pools) {
		return &buffer{make([]byte, size)}
	}
	if b, ok := pools[class].Get().(*buffer); ok {
		return b
	}
	return &buffer{make([]byte, smallestBuffer<<class)}
}

// Close returns b to its pool.
func (b *buffer) Close() error {
	if class := sizeClass(len(b.data)); class < len(pools) {
		pools[class].Put(b)
	}
	return nil
}

// content gives the first n bytes of b to an exchange.
func (b *buffer) content(x *message.Exchange, n int) message.Content {
	x.Recycle(b)
	return message.Bytes(b.data[:n:n])
}
