package engine

import (
	"cmp"
	"context"
	"net/http"
	"slices"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// localSender serves local:// addresses: it hands a message to one of the engine's own services, without a socket.
type localSender struct{ engine *Engine }

type localDepth struct{}

func (s localSender) Send(m *message.Message, to transport.Target) (*message.Message, error) {
	limits := m.Exchange().Limits()
	depth, _ := m.Context().Value(localDepth{}).(int)
	if depth >= limits.MaxCallDepth {
		return nil, errorcodes.Refuse(http.StatusLoopDetected, "Services call each other more than %d deep (--max-call-depth)", depth)
	}
	body, err := m.Content().Open()
	if err != nil {
		return nil, err
	}
	request := message.New(context.WithValue(m.Context(), localDepth{}, depth+1), limits)
	request.Method, request.To, request.Headers = cmp.Or(to.Method, m.Method), to.Path, slices.Clone(m.Headers)
	request.SetContent(message.Stream(body, m.Content().Len()))
	outer, inner := m.Exchange(), request.Exchange()
	inner.Origin = message.Origin{
		Transport: "local", Method: request.Method, Target: to.Path, Host: outer.Origin.Host, REST: outer.Origin.REST,
		RemoteAddr: outer.Origin.RemoteAddr, ContentType: m.Headers.Get("Content-Type"), Accept: m.Headers.Get("Accept"),
	}
	// The inner exchange may outlive the outer one, whose buffers it must not go on reading.
	if err := request.MakeReplayable(); err != nil {
		inner.Close()
		return nil, err
	}

	replies := make(chan *message.Message, 1)
	go func() { replies <- s.engine.Serve(request) }()
	ctx, cancel := context.WithTimeout(m.Context(), to.Timeout)
	defer cancel()
	select {
	case reply := <-replies:
		outer.Defer(exchangeCloser{inner})
		response := m.NewResponse()
		response.Status, response.Reason, response.Headers = reply.Status, reply.Reason, reply.Headers
		response.SetContent(reply.Content())
		return response, nil
	case <-ctx.Done():
		go func() {
			<-replies
			inner.Close()
		}()
		return nil, errorcodes.New(errorcodes.ResponseTimeout, ctx.Err())
	}
}

type exchangeCloser struct{ x *message.Exchange }

func (c exchangeCloser) Close() error {
	c.x.Close()
	return nil
}
