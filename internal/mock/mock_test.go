package mock_test

import (
	"io"
	"net"
	"net/http"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/mock"
)

func start(t *testing.T, args ...string) *mock.Server {
	t.Helper()
	b, err := mock.Parse(args, os.ReadFile)
	require.NoError(t, err)
	return mock.New(t, "alpha", b)
}

// post returns "STATUS BODY". It uses a new connection, so that net/http never resends.
func post(url, body string) (string, error) {
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	resp, err := client.Post(url, "text/plain", strings.NewReader(body))
	if err != nil {
		return "", err
	}
	defer resp.Body.Close()
	got, err := io.ReadAll(resp.Body)
	return strconv.Itoa(resp.StatusCode) + " " + strings.TrimSpace(string(got)), err
}

func series(s *mock.Server, n int) (got []string) {
	for range n {
		reply, err := post(s.URL(), "hello")
		if err != nil {
			reply = "failed"
		}
		got = append(got, reply)
	}
	return got
}

func TestReplies(t *testing.T) {
	for args, want := range map[string]string{
		"":                       "200 alpha",
		"--echo":                 "200 hello",
		"--echo --chunked":       "200 hello",
		"--status 503 --body no": "503 no",
		"--status 204":           "204 ",
		"--body= --delay 1ms":    "200 ",
	} {
		assert.Equal(t, []string{want}, series(start(t, strings.Fields(args)...), 1), args)
	}
}

func TestFaults(t *testing.T) {
	for args, want := range map[string]string{
		"--fault drop":               "EOF",
		"--fault reset":              "reset",
		"--fault malformed":          "malformed HTTP",
		"--fault truncate":           "unexpected EOF",
		"--fault truncate --chunked": "unexpected EOF",
	} {
		_, err := post(start(t, strings.Fields(args)...).URL(), "hello")
		assert.ErrorContains(t, err, want, args)
	}
}

func TestStopCutsAHangingRequest(t *testing.T) {
	s := start(t, "--fault", "hang")
	done := make(chan []string)
	go func() { done <- series(s, 1) }()
	require.Eventually(t, func() bool { return s.Count() == 1 }, time.Minute, time.Millisecond)
	s.Stop()
	assert.Equal(t, []string{"failed"}, <-done)
}

func TestScript(t *testing.T) {
	s := start(t, "--script", "drop*2,503+1ms,ok,404")
	assert.Equal(t, []string{"failed", "failed", "503 alpha", "200 alpha", "404 alpha", "200 alpha"}, series(s, 6))
}

func TestRandomFaultsFollowTheSeed(t *testing.T) {
	run := func(seed string) []string {
		return series(start(t, "--random", "drop=0.3,503=0.3", "--seed", seed), 30)
	}
	first := run("7")
	assert.Equal(t, first, run("7"))
	assert.NotEqual(t, first, run("8"))
	assert.Subset(t, first, []string{"failed", "503 alpha", "200 alpha"})
}

func TestRestartKeepsThePort(t *testing.T) {
	s := start(t)
	s.Stop()
	_, err := post(s.URL(), "")
	require.ErrorIs(t, err, syscall.ECONNREFUSED)
	require.NoError(t, s.Restart())
	assert.Equal(t, []string{"200 alpha"}, series(s, 1))
}

func TestRoutes(t *testing.T) {
	s := start(t)
	s.Route("POST /a", mock.Behavior{Func: func(r *mock.Request) mock.Reply { return mock.Reply{Body: []byte(r.Target)} }})
	s.Route("GET /b", mock.Behavior{Reply: mock.Reply{Status: 500}})
	s.Set(mock.Behavior{Reply: mock.Reply{Status: 404}})
	for path, want := range map[string]string{"/a/1?x": "200 /a/1?x", "/b": "404 alpha"} {
		got, err := post(s.URL()+path, "")
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
}

func TestControl(t *testing.T) {
	s, err := mock.Start(mock.Options{Control: true})
	require.NoError(t, err)
	defer s.Close()
	for step, want := range map[string]string{"drop": "failed", "ok": "200 mock", "503": "503 mock"} {
		_, err := post(s.URL()+"/_mock/"+step, "")
		require.NoError(t, err)
		assert.Equal(t, []string{want}, series(s, 1))
	}
}

func TestRecordsExactlyWhatWasSent(t *testing.T) {
	s := start(t)
	conn, err := net.Dial("tcp", s.Addr())
	require.NoError(t, err)
	defer conn.Close()
	long := "GET /a//b/../%2F?x HTTP/1.1\r\nHost: h\r\nSOAPAction: " + strings.Repeat("x", 10_000) + "\r\n\r\n"
	_, err = io.WriteString(conn, long+"PUT / HTTP/1.1\r\nHost: h\r\nConnection: close\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nhi\r\n0\r\n\r\n")
	require.NoError(t, err)
	_, err = io.ReadAll(conn)
	require.NoError(t, err)

	require.Len(t, s.Requests(), 2)
	assert.Equal(t, long, s.Requests()[0].Head)
	assert.Equal(t, "hi", string(s.Last().Body))
	assert.Equal(t, 1, s.Connections())
	s.Clear()
	assert.Nil(t, s.Last())
}

func TestBadArguments(t *testing.T) {
	for _, args := range []string{
		"--status 42", "--fault explode", "--script ok,what", "--script ok*0", "--script ok*999999999",
		"--random drop", "--random drop=0.6,503=0.6", "--random drop=NaN", "-H nocolon", "--body @missing", "extra",
	} {
		_, err := mock.Parse(strings.Fields(args), os.ReadFile)
		assert.Error(t, err, args)
	}
}

func FuzzSteps(f *testing.F) {
	f.Add("drop*2,503+1s,ok", "reset=0.1,2s=0.5")
	f.Fuzz(func(t *testing.T, script, random string) {
		b, err := mock.Parse([]string{"--script", script, "--random", random}, os.ReadFile)
		if err == nil {
			assert.LessOrEqual(t, len(b.Script), 100_000)
		}
	})
}
