package message

import "context"

// SetContext replaces the context of the exchange's messages with one derived from it, such as one that
// carries a span. It must come before mediation starts.
func (x *Exchange) SetContext(ctx context.Context) { x.ctx = ctx }
