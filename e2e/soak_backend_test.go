package e2e

import (
	"context"
	"math/rand/v2"
	"net/http"
	"strings"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/mock"
)

// moods are what a backend does to a share of its requests for a while.
var moods = []struct {
	name  string
	reply mock.Reply
}{
	{"stalled", mock.Reply{Fault: mock.Hang}},
	{"slow", mock.Reply{Delay: 80 * time.Millisecond}},
	{"at the timeout", mock.Reply{Delay: 499 * time.Millisecond}},
	{"reset", mock.Reply{Fault: mock.Reset}},
	{"closed", mock.Reply{Fault: mock.Drop}},
	{"malformed", mock.Reply{Fault: mock.Malformed}},
	{"cut short", mock.Reply{Fault: mock.Truncate}},
	{"cut short in chunks", mock.Reply{Fault: mock.Truncate, Chunked: true}},
	{"overloaded", mock.Reply{Status: http.StatusServiceUnavailable}},
	{"chunked", mock.Reply{Chunked: true}},
	{"no keep-alive", mock.Reply{Headers: []string{"Connection: close"}}},
}

// A moodyBackend echoes what it gets, when it is well.
type moodyBackend struct {
	*mock.Server
	soak *soak
}

func newMoodyBackend(s *soak, name string) *moodyBackend {
	server, err := mock.Start(mock.Options{Name: name, Forget: true})
	require.NoError(s.t, err)
	s.t.Cleanup(server.Close)
	b := &moodyBackend{server, s}
	b.behave("", mock.Reply{}, 0)
	return b
}

// run changes the mood until the round ends, and leaves the backend well.
func (b *moodyBackend) run(ctx context.Context, dice *rand.Rand) {
	for b.soak.pause(ctx, dice, 700*time.Millisecond) {
		if choice := dice.IntN(len(moods) + 2); choice < len(moods) {
			b.behave(moods[choice].name, moods[choice].reply, []uint32{5, 30, 100}[dice.IntN(3)])
			b.soak.pause(ctx, dice, 500*time.Millisecond)
			b.behave("", mock.Reply{}, 0)
			continue
		}
		for range 1 + dice.IntN(4) {
			b.Stop()
			b.soak.count("backend: crashed")
			b.soak.pause(ctx, dice, 100*time.Millisecond)
			assert.NoError(b.soak.t, b.Restart())
			b.soak.pause(ctx, dice, 50*time.Millisecond)
		}
	}
}

func (b *moodyBackend) behave(mood string, odd mock.Reply, percent uint32) {
	b.Set(mock.Behavior{Func: func(request *mock.Request) (reply mock.Reply) {
		if request.Time.UnixMicro()%100 < int64(percent) {
			reply = odd
			b.soak.count("backend: " + mood)
		}
		if request.Target == "/health" {
			return reply
		}
		order, err := orderIn(request.Body)
		if !assert.NoError(b.soak.t, err, "%s got a damaged request:\n%s", b.Name(), request.Head) {
			return reply
		}
		// Only an answer of 200 promises that the message is kept. A cut body does not take that back.
		if strings.HasPrefix(request.Target, "/keep") && reply.Status == 0 && (reply.Fault == "" || reply.Fault == mock.Truncate) {
			b.soak.settle(order, true)
		}
		reply.Echo = true
		reply.Headers = append([]string{"Set-Cookie: JSESSIONID=" + request.Header.Get("X-Client")}, reply.Headers...)
		return reply
	}})
}
