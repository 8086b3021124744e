package e2e

import (
	"fmt"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/esb/esb/internal/esbtest"
	"github.com/esb/esb/internal/mock"
)

const plainRelay = `<proxy name="P"><target><endpoint><address uri="%s"/></endpoint></target></proxy>`

func peakMegabytes(t *testing.T, engine *esbtest.Engine) (peak int) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", engine.Pid()))
	require.NoError(t, err)
	_, value, _ := strings.Cut(string(status), "VmHWM:")
	_, err = fmt.Sscan(value, &peak)
	require.NoError(t, err)
	return peak >> 10
}

// cycle repeats a block without end. The block's length is odd, so a piece that is lost or doubled changes the sum.
type cycle struct {
	block []byte
	at    int
}

func (c *cycle) Read(p []byte) (int, error) {
	n := copy(p, c.block[c.at:])
	c.at = (c.at + n) % len(c.block)
	return n, nil
}

// relayAGibibyte sends it up with its length, and gets it back in chunks.
func relayAGibibyte(t *testing.T, program string) {
	const size = 1 << 30
	backend := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_ = http.NewResponseController(w).EnableFullDuplex()
		_, _ = io.CopyBuffer(struct{ io.Writer }{w}, r.Body, make([]byte, 1<<20))
	}))
	defer backend.Close()
	engine := esbtest.Prepare(t)
	engine.Program = program
	engine.WriteFile(t, "conf/synapse.xml", fmt.Sprintf(plainRelay, backend.URL))
	require.NoError(t, engine.Start())
	idle := peakMegabytes(t, engine)

	block := make([]byte, 1<<20+1)
	_, _ = rand.NewChaCha8([32]byte{}).Read(block)
	sent, received := crc32.NewIEEE(), crc32.NewIEEE()
	request, err := http.NewRequest(http.MethodPost, engine.URL+"/services/P", io.LimitReader(&cycle{block: block}, size))
	require.NoError(t, err)
	request.ContentLength = size
	response, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	defer response.Body.Close()
	n, err := io.CopyBuffer(received, response.Body, make([]byte, 1<<20))
	require.NoError(t, err)
	require.EqualValues(t, size, n)
	_, _ = io.CopyN(sent, &cycle{block: block}, size)
	assert.Equal(t, sent.Sum32(), received.Sum32())

	peak := peakMegabytes(t, engine)
	t.Logf("the peak was %d MB idle and %d MB after", idle, peak)
	assert.Less(t, peak, 64)
}

func TestRunningOutOfDescriptors(t *testing.T) {
	t.Parallel()
	backend := mock.New(t, "backend", mock.Behavior{})
	engine := esbtest.Start(t, fmt.Sprintf(plainRelay, backend.URL()), "--endpoint-suspend", "1h")
	const limit = 48
	allow := func(files uint64) {
		require.NoError(t, unix.Prlimit(engine.Pid(), unix.RLIMIT_NOFILE, &unix.Rlimit{Cur: files, Max: limit}, nil))
	}
	allow(limit)

	var crowd []net.Conn
	for range 2 * limit {
		conn, err := net.Dial("tcp", strings.TrimPrefix(engine.URL, "http://"))
		require.NoError(t, err)
		defer conn.Close()
		crowd = append(crowd, conn)
	}
	require.Eventually(t, func() bool { return strings.Contains(engine.Log(), "too many open files") }, esbtest.Patience, 10*time.Millisecond)

	allow(0) // or a descriptor that has just been closed, such as the readiness probe's, would serve
	fmt.Fprint(crowd[0], "GET /services/P HTTP/1.0\r\n\r\n")
	reply, err := io.ReadAll(crowd[0])
	require.NoError(t, err)
	assert.Regexp(t, `(?s)^HTTP/1.1 503 .*Retry-After: 1.*ulimit -n`, string(reply))

	allow(limit)
	for _, conn := range crowd {
		require.NoError(t, conn.Close())
	}
	// Were the shortage held against the endpoint, it would now be suspended for an hour.
	assert.Eventually(t, func() bool { return engine.Send(t, "GET", "/services/P", "").Status == http.StatusOK }, esbtest.Patience, 10*time.Millisecond)
}
