package httpio

import (
	"context"
	"io"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/synapse/message"
)

func TestACrowdIsServedAsAFewAre(t *testing.T) {
	for name, clients := range map[string]int{"few": 3, "crowd": crowd + maxResting + 3} {
		t.Run(name, func(t *testing.T) {
			arrived, proceed := make(chan struct{}, clients), make(chan struct{})
			listener := listen(t)
			server := serveOn(t, listener, ServerOptions{}, func(m *message.Message) *message.Message {
				switch m.To {
				case "/held":
					arrived <- struct{}{}
					<-proceed
				case "/panic":
					panic("a bug")
				}
				return textReply(m, http.StatusOK, m.To)
			})
			expect := func(p *peer, status int, text string) {
				response, err := http.ReadResponse(p.in, nil)
				require.NoError(t, err)
				defer response.Body.Close()
				body, err := io.ReadAll(response.Body)
				require.NoError(t, err)
				require.Equal(t, status, response.StatusCode)
				require.Contains(t, string(body), text)
			}

			// All are mediated at once, and a request that comes meanwhile is the next.
			peers := make([]*peer, clients)
			for i := range peers {
				peers[i] = dialPeer(t, listener.Addr().String())
				peers[i].say("GET /held HTTP/1.1\r\nHost: h\r\n\r\n")
				<-arrived
				peers[i].say("GET /next HTTP/1.1\r\nHost: h\r\n\r\n")
			}
			close(proceed)
			for _, p := range peers {
				expect(p, http.StatusOK, "/held")
				expect(p, http.StatusOK, "/next")
			}
			require.Eventually(t, func() bool { return (server.crew.resting.Load() > 0) == (clients > crowd) }, patience, time.Millisecond)

			peers[0].say("GET /panic HTTP/1.1\r\nHost: h\r\n\r\n")
			expect(peers[0], http.StatusInternalServerError, "")
			require.NoError(t, peers[1].CloseWrite())
			for _, p := range peers[:2] {
				_, err := p.in.ReadByte()
				require.ErrorIs(t, err, io.EOF)
			}

			ctx, cancel := context.WithTimeout(t.Context(), patience)
			defer cancel()
			require.NoError(t, server.Shutdown(ctx))
			assert.Eventually(t, func() bool { return server.crew.resting.Load() == 0 }, patience, time.Millisecond)
		})
	}
}
