package transport

import (
	"io"

	"github.com/esb/esb/synapse/message"
)

// Discard throws a response away, and frees its connection now rather than at the end of the exchange.
func Discard(response *message.Message) {
	if response == nil {
		return
	}
	if body, err := response.Content().Open(); err == nil {
		if closer, ok := body.(io.Closer); ok {
			_ = closer.Close() // the body is unwanted, and so is news of it
		}
	}
}
