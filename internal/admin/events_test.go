package admin

import (
	"bufio"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/engine"
)

// follow returns a function that reads the stream's next event.
func (r *rig) follow(lastID string) func() engine.Event {
	body := r.open("GET", r.url+"/management/events/stream", "", "Authorization", "Bearer "+testToken, "Last-Event-ID", lastID).Body
	giveUp := time.AfterFunc(30*time.Second, func() { body.Close() })
	r.t.Cleanup(func() { giveUp.Stop() })
	lines := bufio.NewScanner(body)
	return func() (e engine.Event) {
		for lines.Scan() {
			if data, ok := strings.CutPrefix(lines.Text(), "data: "); ok {
				require.NoError(r.t, json.Unmarshal([]byte(data), &e))
				return e
			}
		}
		require.FailNow(r.t, "the stream ended")
		return e
	}
}

func TestTheStreamTellsOfEachKindOfChange(t *testing.T) {
	r := newRig(t)
	next := r.follow("")
	expect := func(want string) {
		e := next()
		require.Equal(t, want, strings.TrimSpace(fmt.Sprintln(e.Type, e.Name, e.Level, e.State)), e.Message)
	}
	expect("engine esb info")
	r.send("/orders/1")
	expect("endpoint dead error SUSPENDED")
	r.engine.Reload(engine.ByAPI)
	expect("reload " + r.conf + " info")
	r.engine.Endpoints().OpenHost(r.live, time.Now().Add(time.Hour))
	expect("host " + r.live + " error open")
	r.call("POST", "/management/hosts", `{"host": "`+r.live+`"}`)
	expect("host " + r.live + " info closed")
	r.send("/services/keep")
	expect("store backlog error")
	r.call("POST", "/management/message-processors", `{"name": "forward", "status": "inactive"}`)
	expect("processor forward warning inactive")
	r.call("POST", "/management/proxy-services", `{"name": "keep", "status": "inactive"}`)
	expect("proxy keep info inactive")

	assert.EqualValues(t, 3, r.follow("2")().ID)
	assert.EqualValues(t, 1, r.follow("99")().ID, "an id from before a restart")
}

func TestHistoryAndStreamsAreBounded(t *testing.T) {
	r := newRig(t)
	for range 2000 {
		r.engine.Timeline.Add(engine.Event{Message: "two\n\ndata: lines"})
	}
	oldest := r.follow("1")()
	assert.EqualValues(t, 2001-500+1, oldest.ID)
	assert.Equal(t, "two\n\ndata: lines", oldest.Message)
	for range maxStreams - 1 {
		r.follow("2001")
	}
	assert.Equal(t, http.StatusServiceUnavailable, r.call("GET", "/management/events/stream", "").StatusCode)
}
