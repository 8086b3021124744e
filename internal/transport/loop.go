package transport

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"time"

	"github.com/esb/esb/internal/resilience"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// Loop is a Listener that fetches its own messages, from a broker or a folder. It feeds the inbox until ctx ends,
// and returns once the messages in hand are settled. While the other side is down it keeps trying.
type Loop func(ctx context.Context, inbox Inbox)

// Start runs the loop in the background.
func (loop Loop) Start(inbox Inbox) (func(context.Context), error) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		loop(ctx, inbox)
	}()
	return func(patience context.Context) {
		cancel()
		select {
		case <-done:
		case <-patience.Done():
		}
	}, nil
}

// Asked reports whether any flow of the request set one of the properties that steer its acknowledgement.
func Asked(request *message.Message, properties ...string) bool {
	return slices.ContainsFunc(properties, func(name string) bool { return request.IsTrue(message.Operation, name) })
}

// Interrupted reports whether a request failed through no fault of its own: the engine shed it, or gave up on it.
func Interrupted(request *message.Message, outcome message.Outcome) bool {
	if outcome.Failure == nil {
		return false
	}
	err := errorcodes.From(outcome.Failure)
	shed := err.Code == errorcodes.Mediation && err.Status == http.StatusServiceUnavailable
	return shed || request.Context().Err() != nil
}

// Sleep waits for d, and reports false if ctx ends first.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

// Reconnect spaces out the attempts to reach a server that is down.
var Reconnect = resilience.Backoff{Delay: 200 * time.Millisecond, MaxDelay: 5 * time.Second, Jitter: 0.2}

// KeepConnected runs session again each time that it fails, until ctx ends. The session calls up once it works.
// An outage is logged when it begins, and when its cause changes.
func KeepConnected(ctx context.Context, log *slog.Logger, pause resilience.Backoff, session func(up func()) error) {
	failures, lastCause := 0, ""
	for {
		var since time.Time
		err := session(func() {
			since, lastCause = time.Now(), ""
			log.Info("listening")
		})
		if ctx.Err() != nil {
			return
		}
		if !since.IsZero() && time.Since(since) > pause.Wait(failures) {
			failures = 0
		}
		if cause := fmt.Sprint(err); cause != lastCause {
			log.Warn("not connected; trying again", "error", cause)
			lastCause = cause
		}
		if !Sleep(ctx, pause.Wait(failures)) {
			return
		}
		failures++
	}
}

// KeepOnce wraps what takes a store's records from a broker. If the connection was lost while keep blocked,
// the record that it then kept comes again at once; that copy is only acknowledged.
func KeepOnce(keep func(id string, record []byte) error) func(string, []byte) error {
	last := ""
	return func(id string, record []byte) error {
		if id != "" && id == last {
			return nil
		}
		err := keep(id, record)
		if err == nil {
			last = id
		}
		return err
	}
}
