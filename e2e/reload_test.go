package e2e

import (
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/esb/esb/internal/esbtest"
	"github.com/esb/esb/internal/mock"
)

// A message gets its generation's number from one file on its way in, and from another on its way out.
const (
	reloadedProxy = `<definitions xmlns:esb="urn:esb:extensions">
		<proxy name="P"><target outSequence="out">
			<inSequence><property name="in" value="%[1]d"/></inSequence>
			<endpoint name="backend%[1]d"><address uri="%[2]s"><esb:healthCheck path="/health" interval="1h"/></address></endpoint>
		</target></proxy>
		<inboundEndpoint name="side" protocol="http" sequence="out"><parameters>
			<parameter name="inbound.http.port">%[3]s</parameter>
			<parameter name="dispatch.filter.pattern">/%[1]d</parameter>
		</parameters></inboundEndpoint>
		<task name="tick%[1]d"><trigger cron="0 0 0 1 1 ?"/></task>
		<messageStore name="store"/>
		<messageProcessor name="sample" messageStore="store" class="org.apache.synapse.message.processor.impl.sampler.SamplingProcessor">
			<parameter name="sequence">out</parameter>
		</messageProcessor>
	</definitions>`
	reloadedSequence = `<sequence name="out">
		<header name="X-In" scope="transport" expression="$ctx:in"/><header name="X-Out" scope="transport" value="%d"/><send/>
	</sequence>`
)

// gauge reads a metric that has no labels, or returns -1.
func gauge(t *testing.T, engine *esbtest.Engine, name string) float64 {
	match := regexp.MustCompile(`(?m)^` + name + ` (\S+)$`).FindStringSubmatch(engine.Admin(t, "GET", "/metrics", "").Body)
	if match == nil {
		return -1
	}
	value, err := strconv.ParseFloat(match[1], 64)
	require.NoError(t, err)
	return value
}

// TestReloadUnderLoad reloads 100 times under 64 clients, by the API and by signal, and every fourth config is invalid.
func TestReloadUnderLoad(t *testing.T) {
	t.Parallel()
	const clientCount, reloads = 64, 100
	backend := mock.New(t, "backend", mock.Behavior{Reply: mock.Reply{Echo: true, Delay: 20 * time.Millisecond}})
	side, release, err := mock.ReservePort()
	require.NoError(t, err)
	defer release()
	engine := esbtest.Prepare(t)
	write := func(n int) {
		engine.WriteFile(t, "conf/proxy.xml", fmt.Sprintf(reloadedProxy, n, backend.URL(), side[strings.LastIndex(side, ":")+1:]))
		engine.WriteFile(t, "conf/out.xml", fmt.Sprintf(reloadedSequence, n))
	}
	write(0)
	require.NoError(t, engine.Start())
	goroutines, files := gauge(t, engine, "go_goroutines"), gauge(t, engine, "process_open_fds")

	var done atomic.Bool
	defer done.Store(true)
	var clients errgroup.Group
	var requests atomic.Int64
	for id := range clientCount {
		clients.Go(func() error {
			client := &http.Client{Transport: &http.Transport{}, Timeout: esbtest.Patience}
			defer client.CloseIdleConnections()
			for !done.Load() {
				if err := expectOneGeneration(client, engine.URL+"/services/P", fmt.Sprint(id, " ", requests.Add(1))); err != nil {
					return err
				}
			}
			return nil
		})
	}

	serving := 0
	for n := 1; n <= reloads; n++ {
		write(n)
		want := http.StatusOK
		if n%4 == 0 {
			engine.WriteFile(t, "conf/out.xml", []string{`<sequence name="out"><sned/></sequence>`, `<sequence name="out"><se`}[n/4%2])
			want = http.StatusUnprocessableEntity
		} else {
			serving = n
		}
		if n%5 == 0 {
			require.NoError(t, engine.Signal(syscall.SIGHUP))
			require.Eventually(t, func() bool { return strings.Count(engine.Log(), "trigger=signal") == n/5 }, esbtest.Patience, 5*time.Millisecond)
		} else {
			require.Equal(t, want, engine.Admin(t, "POST", "/management/reload", "").Status)
		}
		require.Equal(t, strconv.Itoa(serving), engine.Send(t, "GET", "/services/P", "").Header.Get("X-Out"))
	}
	done.Store(true)
	require.NoError(t, clients.Wait())
	assert.Contains(t, engine.Admin(t, "GET", "/management/config", "").Body, `"generation":76,"failedReloads":25,`)
	// The pool is shared by all generations: a connection for each client, and those of health checks that a reload cut short.
	assert.LessOrEqual(t, backend.Connections(), clientCount+1+2*reloads)

	// What is still open after that is the pool's, and no more than one for each client.
	assert.EventuallyWithT(t, func(c *assert.CollectT) {
		assert.Zero(c, gauge(t, engine, "esb_messages_in_flight"))
		assert.LessOrEqual(c, gauge(t, engine, "go_goroutines"), goroutines+3)
		assert.LessOrEqual(c, gauge(t, engine, "process_open_fds"), files+clientCount+5)
	}, esbtest.Patience, 50*time.Millisecond)
	t.Logf("%d requests on %d backend connections; goroutines %v then %v; descriptors %v then %v", requests.Load(), backend.Connections(),
		goroutines, gauge(t, engine, "go_goroutines"), files, gauge(t, engine, "process_open_fds"))
	require.NoError(t, engine.Stop())
}

func expectOneGeneration(client *http.Client, url, body string) error {
	resp, err := client.Post(url, "text/plain", strings.NewReader(body))
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	got, err := io.ReadAll(resp.Body)
	if in, out := resp.Header.Get("X-In"), resp.Header.Get("X-Out"); err == nil && (string(got) != body || in != out || in == "") {
		return fmt.Errorf("%q began on config %q, ended on %q, and got %d %q", body, in, out, resp.StatusCode, got)
	}
	return err
}
