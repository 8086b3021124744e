package endpoint_test

import (
	"context"
	"flag"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/mock"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/internal/transport/httpio"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// The race detector slows down with every live goroutine, so the default is small.
var waitingMessages = flag.Int("waiting", 500, "how many messages wait to retry at once")

// throttled lets a few sends through at a time, so that they need no more connections than that unless they keep them.
type throttled struct {
	transport.Sender
	places chan struct{}
}

func (s throttled) Send(m *message.Message, to transport.Target) (*message.Message, error) {
	s.places <- struct{}{}
	defer func() { <-s.places }()
	return s.Sender.Send(m, to)
}

func heapInUse() int64 {
	runtime.GC()
	runtime.GC() // pools take two
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestWaitingMessagesHoldNoConnectionAndLeaveNothingBehind(t *testing.T) {
	const connections = 8
	waiting := *waitingMessages
	backend := mock.New(t, "busy", mock.Behavior{Reply: mock.Reply{Status: 503}})
	client := httpio.NewClient(httpio.ClientOptions{})
	defer client.Close()
	r := newRig(t, endpoint.Options{Senders: map[string]transport.Sender{"http": throttled{client, make(chan struct{}, connections)}}})
	r.load(`<endpoint name="e"><address uri="` + backend.URL() + `">` + busy(`delay="1h" deadline="2h" budget="off"`) + neverSuspends + `</address></endpoint>`)
	goroutines, heap := runtime.NumGoroutine(), heapInUse()

	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	var messages sync.WaitGroup
	var gaveUp atomic.Int64
	for range waiting {
		messages.Go(func() {
			m := message.New(ctx, nil)
			defer m.Exchange().Close()
			m.SetText(strings.Repeat("x", 1024))
			if _, err := r.set.Lookup("e").Send(m); errorcodes.From(err).Code == errorcodes.Busy {
				gaveUp.Add(1)
			}
		})
	}
	require.Eventually(t, func() bool { return r.get("e").BusySignals["503"] == uint64(waiting) }, 2*time.Minute, 10*time.Millisecond)
	assert.EqualValues(t, waiting, r.get("e").InFlight)
	assert.LessOrEqual(t, backend.Connections(), connections)
	peak, opened := heapInUse(), backend.Connections()

	stop()
	messages.Wait()
	assert.EqualValues(t, waiting, gaveUp.Load())
	backend.Clear()
	backend.Stop()
	assert.Eventually(t, func() bool { return runtime.NumGoroutine() <= goroutines+2 }, time.Minute, 10*time.Millisecond)
	// Go keeps the descriptor of each goroutine that it has had, for the next.
	assert.Less(t, heapInUse()-heap, int64(256<<10+waiting*700))
	t.Logf("%d connections; heap %d KB before, %d KB while waiting, %d KB after", opened, heap>>10, peak>>10, heapInUse()>>10)
}
