package admin

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/esb/esb/internal/engine"
)

const (
	maxStreams = 64
	// pingInterval keeps a proxy from closing a quiet stream. It is also how long a reader may take nothing.
	pingInterval = 15 * time.Second
	// batchInterval gathers a storm of events into few writes.
	batchInterval = 50 * time.Millisecond
)

func (a *API) listEvents(w http.ResponseWriter, r *http.Request) {
	events, _ := a.engine.Timeline.After(0)
	writeList(w, r, events, func(e engine.Event) string { return e.Name })
}

// streamEvents sends the history and then each event, as server-sent events, for as long as the token is good.
func (a *API) streamEvents(w http.ResponseWriter, r *http.Request) {
	defer a.streams.Add(-1)
	if a.streams.Add(1) > maxStreams {
		writeError(w, http.StatusServiceUnavailable, fmt.Sprintf("%d event streams are open already", maxStreams))
		return
	}
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Accel-Buffering", "no") // or nginx holds events back
	stream := http.NewResponseController(w)
	last, _ := strconv.ParseUint(r.Header.Get("Last-Event-ID"), 10, 64) // any other text asks for everything
	for r.Method != http.MethodHead && a.auth.allows(r) {
		events, more := a.engine.Timeline.After(last)
		_ = stream.SetWriteDeadline(time.Now().Add(pingInterval)) // if that fails, so does the flush
		if len(events) == 0 {
			fmt.Fprint(w, ": ping\n\n")
		}
		for _, e := range events {
			data, _ := json.Marshal(e) // it has only texts, numbers and the time
			fmt.Fprintf(w, "id: %d\ndata: %s\n\n", e.ID, data)
			last = e.ID
		}
		if stream.Flush() != nil {
			return
		}
		time.Sleep(batchInterval)
		select {
		case <-more:
		case <-time.After(pingInterval):
		case <-r.Context().Done():
			return
		}
	}
}
