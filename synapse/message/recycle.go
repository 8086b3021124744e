package message

import "io"

// Recycle is Defer for pooled memory. Once the exchange owns a few things it leaves c to the garbage collector
// instead, so that a flow of many calls does not keep the body of each.
func (x *Exchange) Recycle(c io.Closer) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.cleanups == nil {
		x.cleanups = x.inline[:0]
	}
	if len(x.cleanups) < len(x.inline) {
		x.cleanups = append(x.cleanups, c)
	}
}
