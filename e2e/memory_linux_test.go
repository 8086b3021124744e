package e2e

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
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
	"golang.org/x/sys/unix"

	"github.com/esb/esb/internal/esbtest"
)

const capMegabytes = 256

// TestUnderAMemoryCap builds an esb of its own, as the race detector multiplies what a process uses.
func TestUnderAMemoryCap(t *testing.T) {
	t.Parallel()
	program := filepath.Join(t.TempDir(), "esb")
	build := exec.Command("go", "build", "-o", program, "../cmd/esb")
	output, err := build.CombinedOutput()
	require.NoError(t, err, "%s", output)

	t.Run("a gibibyte", func(t *testing.T) { relayAGibibyte(t, program) })
	for name, trial := range map[string]func(*testing.T, *cappedEngine){
		"each limit at its default": tryDefaultLimits,
		"bombs":                     tryBombs,
		"a stalled backend":         tryStalledBackend,
		"clients that do not read":  tryDeafClients,
		"heads that never end":      tryEndlessHeads,
	} {
		t.Run(name, func(t *testing.T) {
			engine := startCapped(t, program)
			trial(t, engine)
			require.Eventually(t, func() bool {
				return engine.Send(t, "POST", "/services/Parse", "<a/>").Status == http.StatusOK
			}, esbtest.Patience, 20*time.Millisecond)
			peak := peakMegabytes(t, engine.Engine)
			t.Logf("the peak was %d MB", peak)
			assert.Less(t, peak, capMegabytes)
		})
	}
}

// cappedEngine has a backend that holds requests for /stall until they are released, and answers /large largely.
type cappedEngine struct {
	*esbtest.Engine
	arrived atomic.Int32
	release func()
}

func startCapped(t *testing.T, program string) *cappedEngine {
	released, large := make(chan struct{}), make([]byte, 64<<20)
	e := &cappedEngine{Engine: esbtest.Prepare(t), release: sync.OnceFunc(func() { close(released) })}
	backend := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		switch e.arrived.Add(1); r.URL.Path {
		case "/stall":
			<-released
		case "/large":
			_, _ = w.Write(large)
		}
	}))
	t.Cleanup(func() {
		e.release()
		e.Kill()
		backend.Close()
	})
	e.Program = program
	e.WriteFile(t, "conf/synapse.xml", bodyUsers(backend.URL))
	e.WriteFile(t, "conf/loop.xml", `<definitions>
		<proxy name="Loop"><target inSequence="loop"/></proxy><sequence name="loop"><sequence key="loop"/></sequence>
	</definitions>`)
	require.NoError(t, e.Start("--max-memory", fmt.Sprint(capMegabytes, "MiB")))
	// This limit counts all that was ever mapped, touched or not, so it only stops a runaway. The peak is the test.
	const mapped = 4 * capMegabytes << 20
	require.NoError(t, unix.Prlimit(e.Pid(), unix.RLIMIT_DATA, &unix.Rlimit{Cur: mapped, Max: mapped}, nil))
	return e
}

func tryDefaultLimits(t *testing.T, e *cappedEngine) {
	nested := func(depth int, open, end string) string {
		return strings.Repeat(open, depth) + strings.Repeat(end, depth)
	}
	for i, c := range []struct{ service, header, body, want string }{
		{"Parse", "", nested(1000, "<a>", "</a>"), `^200`},
		{"Parse", "", nested(1001, "<a>", "</a>"), `^400 .*1000.*--max-nesting`},
		{"Parse", "", nested(1000, "[", "]"), `^200`},
		{"Parse", "", nested(1001, "[", "]"), `^400 .*1000.*--max-nesting`},
		{"Parse", "", xmlOfSize(24 << 20), `^200`},
		{"Parse", "", xmlOfSize(65 << 20), `^413 .*--max-(body|held)`},
		{"Resend", "", xmlOfSize(80 << 20), `^200`},
		{"Relay", strings.Repeat("a", 63<<10), "", `^200`},
		{"Relay", strings.Repeat("a", 64<<10), "", `^431 .*65536.*--max-header`},
		{"Loop", "", "", `^500 .*256.*--max-call-depth`},
	} {
		request := esbtest.Request{URL: e.URL + "/services/" + c.service, Headers: []string{"A: a" + c.header}, Body: []byte(c.body), Chunked: true}
		// What the case before held may not have been freed yet.
		assert.EventuallyWithT(t, func(t *assert.CollectT) {
			response, err := request.Do()
			require.NoError(t, err)
			assert.Regexp(t, c.want, fmt.Sprint(response.Status, " ", response.Body))
		}, esbtest.Patience, 100*time.Millisecond, "case %d", i)
	}
}

// tryBombs sends small bodies that grow, by inflating or as trees, to gigabytes together.
func tryBombs(t *testing.T, e *cappedEngine) {
	pack := func(before, unit string, size int, after string) []byte {
		var packed bytes.Buffer
		w, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
		fmt.Fprint(w, before, strings.Repeat(unit, size/len(unit)), after)
		require.NoError(t, w.Close())
		return packed.Bytes()
	}
	const dense = 4 << 20
	for _, bomb := range []struct {
		contentType string
		body        []byte
	}{
		{"application/xml", bytes.Repeat(pack("", " ", 1<<20, ""), 2048)},
		{"application/xml", pack("<a>", "<b/>x", dense, "</a>")},
		{"application/xml", pack("<a>", `<b c="" d="" e="" f="" g="" h="" i="" j="" k="" l="" m="" n=""/>`, 3*dense, "</a>")},
		{"application/json", pack("[", "1,", dense, "1]")},
		{"application/json", pack("[", "[[[[[[[[[[[[[[[[[[[[]]]]]]]]]]]]]]]]]]]],", dense, "1]")},
		{"application/x-www-form-urlencoded", pack("", "a=1&", dense, "")},
	} {
		request := esbtest.Request{
			URL: e.URL + "/services/Parse", Body: bomb.body, Headers: []string{"Content-Encoding: gzip", "Content-Type: " + bomb.contentType},
		}
		var clients sync.WaitGroup
		for range 8 {
			clients.Go(func() {
				if response, err := request.Do(); assert.NoError(t, err) {
					assert.Regexp(t, `(?s)^HTTP/1.1 (413|503).*--max-(body|held|memory)`, response.String(), bomb.contentType)
				}
			})
		}
		clients.Wait()
	}
}

// tryStalledBackend offers twice the cap, in bodies that are small enough to be held in memory.
func tryStalledBackend(t *testing.T, e *cappedEngine) {
	const size, clients = 250 << 10, 2 * capMegabytes * 4
	body := xmlOfSize(size)
	var shed atomic.Int32
	var waiting sync.WaitGroup
	for range clients {
		client := dialEngine(t, e.Engine).post("Resend/stall", lengthOf(size), "")
		_, _ = io.WriteString(client, body)
		waiting.Go(func() {
			defer client.Close()
			if response, err := http.ReadResponse(client.in, nil); assert.NoError(t, err) && response.StatusCode != http.StatusOK {
				assert.Equal(t, "503 1", fmt.Sprint(response.StatusCode, " ", response.Header.Get("Retry-After")))
				shed.Add(1)
			}
		})
	}
	assert.Eventually(t, func() bool { return shed.Load()+e.arrived.Load() == clients }, esbtest.Patience, 10*time.Millisecond)
	e.release()
	waiting.Wait()
	t.Logf("%d of %d requests were shed", shed.Load(), clients)
	assert.Greater(t, int(e.arrived.Load()), 100)
	assert.Contains(t, e.Log(), "--max-memory")
}

func tryEndlessHeads(t *testing.T, e *cappedEngine) {
	const size = 60 << 10
	head := []byte("GET / HTTP/1.1\r\nA: " + strings.Repeat("a", size))
	for range capMegabytes << 20 / size {
		_, _ = dialEngine(t, e.Engine).Write(head)
	}
	assert.Eventually(t, func() bool {
		client := dialEngine(t, e.Engine)
		_, _ = client.Write(head)
		_ = client.SetReadDeadline(time.Now().Add(time.Second))
		reply, _ := io.ReadAll(client)
		return regexp.MustCompile(`(?s)^HTTP/1.1 503 .*Retry-After: 1.*--max-memory`).Match(reply)
	}, esbtest.Patience, time.Millisecond)
}

// tryDeafClients leaves many times the cap waiting at the backend.
func tryDeafClients(t *testing.T, e *cappedEngine) {
	for range 32 {
		client := dialEngine(t, e.Engine).post("Relay/large", lengthOf(0), "")
		status, err := client.in.ReadString('\n')
		require.NoError(t, err)
		require.Contains(t, status, "200")
	}
}
