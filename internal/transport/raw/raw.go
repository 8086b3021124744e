// Package raw listens for messages on bare TCP and UDP ports, where there are no headers and no status.
package raw

import (
	"context"
	"errors"
	"net"
	"net/http"
	"os"
	"sync"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/message"
)

// mediate runs a message, and returns the body of its reply, if it has one.
func mediate(inbox transport.Inbox, m *message.Message, contentType string, body []byte) []byte {
	m.Method = http.MethodPost
	m.Headers.Set("Content-Type", contentType)
	m.SetContent(message.Bytes(body))
	reply := inbox.Mediate(m).Reply
	if reply == nil {
		return nil
	}
	content, err := reply.ReadContent()
	if err != nil {
		inbox.Log().Warn("a reply could not be read", "error", err)
		return nil
	}
	return content
}

// wait returns when the group is done, or the context is.
func wait(ctx context.Context, group *sync.WaitGroup) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		group.Wait()
	}()
	select {
	case <-done:
	case <-ctx.Done():
	}
}

func newMessage(inbox transport.Inbox, scheme string, client net.Addr) *message.Message {
	m := inbox.NewMessage()
	origin := &m.Exchange().Origin
	origin.Transport = scheme
	origin.RemoteAddr, _, _ = net.SplitHostPort(client.String())
	return m
}

func isTimeout(err error) bool { return errors.Is(err, os.ErrDeadlineExceeded) }
