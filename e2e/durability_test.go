//go:build unix

package e2e

import (
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/esbtest"
	"github.com/esb/esb/internal/mock"
	"github.com/esb/esb/internal/testserver"
)

const conversations = 100

// numbered is a message. Try tells apart the sends of a client that got no answer, each of which may be accepted.
type numbered struct{ Conversation, N, Try int }

// ledger sends numbered messages through a webhook channel to a backend that fails now and then, and checks what arrives.
type ledger struct {
	t       *testing.T
	backend *mock.Server
	// While stall is locked, requests wait unanswered; stalled counts them.
	stall   sync.RWMutex
	stalled atomic.Int64

	mu           sync.Mutex
	random       *rand.Rand
	acknowledged map[numbered]bool
	delivered    map[numbered]bool
	ids          map[numbered]string
	next         [conversations]int // the lowest N not yet delivered
	duplicates   int
}

func newLedger(t *testing.T) *ledger {
	l := &ledger{
		t: t, random: rand.New(rand.NewPCG(5, 6)),
		acknowledged: map[numbered]bool{}, delivered: map[numbered]bool{}, ids: map[numbered]string{},
	}
	l.backend = mock.New(t, "backend", mock.Behavior{Func: l.receive})
	return l
}

func (l *ledger) config() string {
	return `<definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:esb="urn:esb:extensions">
		<sequence name="main"><esb:deliver to="crm"/></sequence>
		<esb:webhooks name="crm" conversation="json-eval($.Conversation)" retentionTime="1h" initialBackoff="2ms" maxBackoff="20ms" concurrency="16" timeout="1m">
			<esb:webhook><endpoint name="hook"><address uri="` + l.backend.URL() + `"/></endpoint></esb:webhook>
		</esb:webhooks></definitions>`
}

func (l *ledger) receive(r *mock.Request) mock.Reply {
	l.stalled.Add(1)
	l.stall.RLock()
	defer l.stall.RUnlock()
	l.stalled.Add(-1)
	var m numbered
	assert.NoError(l.t, json.Unmarshal(r.Body, &m))
	l.mu.Lock()
	defer l.mu.Unlock()
	id := r.Header.Get("webhook-id")
	if first, seen := l.ids[m]; seen {
		assert.Equal(l.t, first, id, "%v came again with another id", m)
	}
	l.ids[m] = id
	assert.LessOrEqual(l.t, m.N, l.next[m.Conversation], "%v overtook another", m)
	switch l.random.IntN(40) {
	case 0:
		return mock.Reply{Status: http.StatusServiceUnavailable}
	case 1:
		return mock.Reply{Fault: mock.Reset}
	}
	if l.delivered[m] {
		l.duplicates++
	}
	l.delivered[m], l.next[m.Conversation] = true, max(l.next[m.Conversation], m.N+1)
	return mock.Reply{Delay: 2 * time.Millisecond}
}

// send has a client for each conversation send its messages, each until it is acknowledged, to any of the engines.
func (l *ledger) send(engines ...*esbtest.Engine) (stop func()) {
	ctx, cancel := context.WithCancel(l.t.Context())
	var clients sync.WaitGroup
	for c := range conversations {
		clients.Go(func() {
			for m := (numbered{Conversation: c}); ctx.Err() == nil; m.Try++ {
				body, _ := json.Marshal(m)
				r, err := esbtest.Request{URL: engines[(c+m.Try)%len(engines)].URL, Body: body, Timeout: 2 * time.Second}.Do()
				if err == nil && r.Status == http.StatusAccepted {
					l.mu.Lock()
					l.acknowledged[m] = true
					l.mu.Unlock()
					m.N++
				}
				time.Sleep(time.Duration(100+c) * time.Millisecond)
			}
		})
	}
	stop = func() {
		cancel()
		clients.Wait()
	}
	l.t.Cleanup(stop)
	return stop
}

func (l *ledger) counts() (acknowledged, delivered int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.acknowledged), len(l.delivered)
}

// awaitProgress returns once that many more messages have been both accepted and delivered.
func (l *ledger) awaitProgress(more int) {
	l.t.Helper()
	acknowledged, delivered := l.counts()
	require.Eventually(l.t, func() bool {
		a, d := l.counts()
		return a >= acknowledged+more && d >= delivered+more
	}, 2*esbtest.Patience, time.Millisecond)
}

func (l *ledger) expectNothingLost(engine *esbtest.Engine) {
	l.t.Helper()
	require.Eventually(l.t, func() bool {
		return strings.Contains(engine.Admin(l.t, "GET", "/management/channels", "").Body, `"state":"UP","pending":0,"deadLetters":0`)
	}, 4*esbtest.Patience, 50*time.Millisecond)
	l.mu.Lock()
	defer l.mu.Unlock()
	for m := range l.acknowledged {
		assert.True(l.t, l.delivered[m], "%v was acknowledged and lost", m)
	}
	assert.NotContains(l.t, l.next, 0, "a conversation had no traffic")
	l.t.Logf("%d messages were acknowledged and %d delivered, with %d duplicates", len(l.acknowledged), len(l.delivered), l.duplicates)
}

func TestTwentyKillsLoseNothingAndKeepOrder(t *testing.T) {
	t.Parallel()
	l := newLedger(t)
	engine := esbtest.Start(t, l.config())
	stop := l.send(engine)
	for kill := range 20 {
		l.awaitProgress(10 + 3*kill)
		engine.Kill()
		if kill%5 == 0 {
			l.backend.Stop()
		}
		require.NoError(t, engine.Start())
		if kill%5 == 0 {
			require.NoError(t, l.backend.Restart())
		}
	}
	l.awaitProgress(2 * conversations)
	stop()
	l.expectNothingLost(engine)
}

const storeOnly = `<definitions xmlns="http://ws.apache.org/ns/synapse">
	<sequence name="main"><property name="FORCE_SC_ACCEPTED" value="true" scope="axis2"/><store messageStore="s"/></sequence>
	<sequence name="fault"><drop/></sequence>
	<messageStore name="s"/></definitions>`

// wrapEngine makes the engine's next start go through a line of shell, in which $esb is the real command.
func wrapEngine(t *testing.T, engine *esbtest.Engine, line string) {
	esb, err := exec.LookPath("esb")
	require.NoError(t, err)
	engine.Program = filepath.Join(engine.Dir, "wrapper")
	require.NoError(t, os.WriteFile(engine.Program, fmt.Appendf(nil, "#!/bin/sh\nesb='%s'\n%s\n", esb, line), 0o700))
}

// A kill leaves the page cache alone, so only the system calls can show that a power cut would lose nothing.
func TestSyncComesBeforeTheReply(t *testing.T) {
	t.Parallel()
	strace := testserver.Program(t, "strace")
	engine := esbtest.Prepare(t)
	engine.WriteFile(t, "conf/synapse.xml", storeOnly)
	// The sync is slowed, so that a reply which did not wait for it would come first.
	wrapEngine(t, engine, `exec `+strace+` -D -f -q -s 9000 -o trace -e trace=pwrite64,fdatasync,write,writev,sendto,sendmsg `+
		`-e inject=fdatasync:delay_enter=20000 "$esb" "$@"`)
	require.NoError(t, engine.Start())
	for n := range 3 {
		require.Equal(t, http.StatusAccepted, engine.Send(t, "POST", "/", fmt.Sprint("traced message ", n)).Status)
	}
	require.NoError(t, engine.Stop())

	trace, err := os.ReadFile(filepath.Join(engine.Dir, "trace"))
	require.NoError(t, err)
	synced, calls := regexp.MustCompile(`fdatasync.*= 0`), ""
	for line := range strings.Lines(string(trace)) {
		switch {
		case strings.Contains(line, "pwrite64(") && strings.Contains(line, "traced message"):
			calls += "message "
		case strings.Contains(line, "pwrite64("):
			calls += "page "
		case synced.MatchString(line):
			calls += "sync "
		case strings.Contains(line, `"HTTP/1.1 202`):
			calls += "reply "
		}
	}
	assert.Regexp(t, `^(page |sync )*((page |sync )*message (page |message )*sync page sync reply ){3}$`, calls)
}

func TestFullDiskGivesAnErrorAndNeverAFalse202(t *testing.T) {
	t.Parallel()
	engine := esbtest.Prepare(t)
	engine.WriteFile(t, "conf/synapse.xml", storeOnly)
	wrapEngine(t, engine, `ulimit -f 2048; exec "$esb" "$@"`)
	require.NoError(t, engine.Start())

	var accepted, refused atomic.Int64
	var clients sync.WaitGroup
	for range 8 {
		clients.Go(func() {
			for range 20 {
				r, err := esbtest.Request{URL: engine.URL, Body: []byte(strings.Repeat("x", 20<<10))}.Do()
				if !assert.NoError(t, err) {
					return
				}
				if r.Status == http.StatusAccepted {
					accepted.Add(1)
					continue
				}
				refused.Add(1)
				assert.Equal(t, http.StatusServiceUnavailable, r.Status)
				assert.NotContains(t, r.Body, "queues.db")
			}
		})
	}
	clients.Wait()
	require.Positive(t, accepted.Load())
	require.Positive(t, refused.Load())

	engine.Kill()
	engine.Program = ""
	require.NoError(t, engine.Start())
	assert.Contains(t, engine.Admin(t, "GET", "/management/message-stores", "").Body, fmt.Sprintf(`"size":%d,`, accepted.Load()))
}
