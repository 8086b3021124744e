package e2e

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/esbtest"
	"github.com/esb/esb/internal/mock"
)

// bodyUsers has a service for each thing that can become of a body: relayed, kept for resending, and parsed.
func bodyUsers(backend string) string {
	return fmt.Sprintf(`<definitions>
	<endpoint name="backend"><address uri="%s"/></endpoint>
	<proxy name="Relay"><target endpoint="backend"/></proxy>
	<proxy name="Resend"><target><endpoint><failover><endpoint key="backend"/></failover></endpoint></target></proxy>
	<proxy name="Parse"><target endpoint="backend"><inSequence><property name="n" expression="count(/*)"/></inSequence></target></proxy>
</definitions>`, backend)
}

var bodyServices = []string{"Relay", "Resend", "Parse"}

// rawClient is driven byte by byte.
type rawClient struct {
	*net.TCPConn
	in *bufio.Reader
}

func dialEngine(t *testing.T, engine *esbtest.Engine) *rawClient {
	conn, err := net.Dial("tcp", strings.TrimPrefix(engine.URL, "http://"))
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	require.NoError(t, conn.SetDeadline(time.Now().Add(esbtest.Patience)))
	return &rawClient{conn.(*net.TCPConn), bufio.NewReader(conn)}
}

// post sends a head with these header lines, and then what there is of the body.
func (c *rawClient) post(service, headers, body string) *rawClient {
	fmt.Fprintf(c, "POST /services/%s HTTP/1.1\r\nHost: esb\r\nContent-Type: application/xml\r\n%s\r\n\r\n%s", service, headers, body)
	return c
}

func (c *rawClient) reply(t *testing.T) string {
	t.Helper()
	response, err := http.ReadResponse(c.in, nil)
	require.NoError(t, err)
	body, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	return fmt.Sprint(response.StatusCode, " ", string(body))
}

func lengthOf(n int) string { return fmt.Sprint("Content-Length: ", n) }

func xmlOfSize(size int) string { return "<a>" + strings.Repeat("x", size-len("<a></a>")) + "</a>" }

func TestAnUnfinishedBodyIsNoMessageAndSuspendsNothing(t *testing.T) {
	t.Parallel()
	backend := mock.New(t, "backend", mock.Behavior{})
	engine := esbtest.Start(t, bodyUsers(backend.URL()), "--client-timeout", "1s", "--endpoint-suspend", "1h")
	var silent []*rawClient
	for _, service := range bodyServices {
		for headers, body := range map[string]string{lengthOf(100): "<a>", lengthOf(1 << 20): "<a>", "Transfer-Encoding: chunked": "3\r\n<a>\r\n"} {
			silent = append(silent, dialEngine(t, engine).post(service, headers, body))
			cut := dialEngine(t, engine).post(service, headers, body)
			require.NoError(t, cut.CloseWrite())
			assert.Regexp(t, "^400 .*before it was complete", cut.reply(t), "%s, %s", service, headers)
		}
	}
	for _, client := range silent {
		assert.Regexp(t, "^408 .*--client-timeout", client.reply(t))
	}
	assert.Equal(t, http.StatusOK, engine.Send(t, "GET", "/services/Relay", "").Status)
	assert.Len(t, backend.Requests(), 1)
}

func TestExpectContinue(t *testing.T) {
	t.Parallel()
	backend := mock.New(t, "backend", mock.Behavior{Reply: mock.Reply{Echo: true}})
	engine := esbtest.Start(t, bodyUsers(backend.URL()))
	const expecting = "Expect: 100-continue\r\n"
	for _, service := range bodyServices {
		for _, body := range []string{xmlOfSize(10), xmlOfSize(1 << 20)} {
			client := dialEngine(t, engine).post(service, expecting+lengthOf(len(body)), "")
			require.Equal(t, "100 ", client.reply(t))
			fmt.Fprint(client, body)
			require.Len(t, client.reply(t), len("200 "+body))
		}
	}
	// Past the default limits, the body is never asked for.
	assert.Regexp(t, "^413 .*--max-body", dialEngine(t, engine).post("Parse", expecting+lengthOf(64<<20+1), "").reply(t))
	assert.Regexp(t, "^413 .*--max-spool", dialEngine(t, engine).post("Resend", expecting+lengthOf(1<<30+1), "").reply(t))
}

func TestABackendsEarlyRefusalReachesTheClient(t *testing.T) {
	t.Parallel()
	refused := make(chan struct{})
	backend := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", "2")
		w.WriteHeader(http.StatusRequestEntityTooLarge)
		fmt.Fprint(w, "no")
		_ = http.NewResponseController(w).Flush()
		<-refused
	}))
	defer backend.Close()
	defer close(refused)
	engine := esbtest.Start(t, bodyUsers(backend.URL))

	assert.Equal(t, "413 no", dialEngine(t, engine).post("Relay", lengthOf(1<<30), "<a>").reply(t))
	body := xmlOfSize(12 << 20) // more than the sockets hold
	for _, service := range bodyServices {
		assert.Equal(t, "413 no", dialEngine(t, engine).post(service, lengthOf(len(body)), body).reply(t), service)
	}
}
