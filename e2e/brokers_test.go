package e2e

import (
	"fmt"
	"net/http"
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

// A brokerKind writes the configs by which both brokers are held to the same behaviour.
type brokerKind struct {
	server *testserver.Process
	scheme string
	flag   string // names the broker as the default one
	// address is the URI of a queue; replyQueue is the option that names another for replies.
	address    func(queue string) string
	replyQueue string
	workers    string // the parameter for the messages mediated at once
	storeClass string
}

const (
	oneWay         = `<property name="OUT_ONLY" value="true"/><property name="FORCE_SC_ACCEPTED" value="true" scope="axis2"/>`
	neverSuspended = `<suspendOnFailure><initialDuration>0</initialDuration></suspendOnFailure>`
)

func sendTo(uri string) string {
	return `<send><endpoint><address uri="` + strings.ReplaceAll(uri, "&", "&amp;") + `">` + neverSuspended + `</address></endpoint></send>`
}

func apiAt(name, steps string) string {
	return `<api name="` + name + `" context="/` + name + `"><resource><inSequence>` + steps + `</inSequence></resource></api>`
}

func parameters(pairs ...string) (xml string) {
	for i := 0; i < len(pairs); i += 2 {
		xml += `<parameter name="` + pairs[i] + `">` + pairs[i+1] + `</parameter>`
	}
	return xml
}

// listen is a proxy on the queue of its own name.
func (b brokerKind) listen(queue, steps string, more ...string) string {
	return `<proxy name="` + queue + `" transports="` + b.scheme + `"><target><inSequence>` + steps + `</inSequence></target>` + parameters(more...) + `</proxy>`
}

func (b brokerKind) start(t *testing.T, artifacts ...string) *esbtest.Engine {
	t.Helper()
	return esbtest.Start(t, "<definitions>"+strings.Join(artifacts, "\n")+"</definitions>", b.flag)
}

func until(t *testing.T, what string, holds func() bool) {
	t.Helper()
	require.Eventually(t, holds, 2*esbtest.Patience, 20*time.Millisecond, what)
}

func awaitListeners(t *testing.T, engine *esbtest.Engine, count int) {
	t.Helper()
	until(t, "the listeners connect", func() bool { return strings.Count(engine.Log(), "msg=listening s") >= count })
}

func bodiesAt(backend *mock.Server) []string {
	var bodies []string
	for _, r := range backend.Requests() {
		bodies = append(bodies, string(r.Body))
	}
	return bodies
}

func post(engine *esbtest.Engine, path, body string) (status int, reply string) {
	r, err := esbtest.Request{URL: engine.URL + path, Body: []byte(body)}.Do()
	if err != nil {
		return 0, err.Error()
	}
	return r.Status, r.Body
}

// run has the tests that leave the broker up, with the broker's own, and then those that crash it.
func (b brokerKind) run(t *testing.T, own map[string]func(*testing.T, brokerKind)) {
	own["one way"], own["request and reply"], own["store"] = testOneWay, testRequestAndReply, testBrokerStore
	own["faults"], own["engine killed"] = testBrokerFaults, testEngineKilled
	own["store conforms"] = func(t *testing.T, b brokerKind) {
		conformStore(t, `<messageStore name="conform" class="`+b.storeClass+`"/>`, b.flag)
	}
	var running sync.WaitGroup
	for name, test := range own {
		running.Go(func() { t.Run(name, func(t *testing.T) { test(t, b) }) })
	}
	running.Wait()
	t.Run("restart under load", func(t *testing.T) { testBrokerRestart(t, b) })
}

func testOneWay(t *testing.T, b brokerKind) {
	backend := mock.New(t, "backend", mock.Behavior{})
	engine := b.start(t, apiAt("in", oneWay+sendTo(b.address("plain"))),
		apiAt("call", `<property name="OUT_ONLY" value="true"/><call><endpoint><address uri="`+b.address("plain")+`"/></endpoint></call><respond/>`),
		b.listen("plain", sendTo(backend.URL())))

	binary := "\xff\x00" + strings.Repeat("\x80", 300_000)
	sent := []struct{ contentType, body string }{
		{"application/json", `{"city": "Malmö"}`}, {"application/xml", "<a/>"}, {"application/pdf", binary},
	}
	for _, m := range sent {
		require.Equal(t, http.StatusAccepted, engine.Send(t, "POST", "/in", m.body, "Content-Type: "+m.contentType, "X-Tenant: acme").Status)
	}
	require.Equal(t, http.StatusOK, engine.Send(t, "POST", "/call", "last").Status)
	until(t, "all arrive", func() bool { return backend.Count() == len(sent)+1 })
	for i, m := range sent {
		got := backend.Requests()[i]
		assert.Equal(t, "POST", got.Method)
		assert.Equal(t, m.body, string(got.Body))
		assert.Contains(t, got.Header.Get("Content-Type"), m.contentType)
		assert.Equal(t, "acme", got.Header.Get("X-Tenant"))
	}
}

func testRequestAndReply(t *testing.T, b brokerKind) {
	const greet = `<payloadFactory media-type="json"><format>{"hello":"$1"}</format><args><arg expression="json-eval($.name)"/></args></payloadFactory><respond/>`
	engine := b.start(t, b.listen("greeter", greet, b.workers, "4"),
		apiAt("private", sendTo(b.address("greeter"))), apiAt("named", sendTo(b.address("greeter")+b.replyQueue+"greetings")),
		apiAt("nobody", `<send><endpoint><address uri="`+b.address("unread")+`"><timeout><duration>500</duration></timeout></address></endpoint></send>`))

	var clients sync.WaitGroup
	for i := range 8 {
		clients.Go(func() {
			for j, path := range []string{"/private", "/named", "/named", "/private"} {
				status, reply := post(engine, path, fmt.Sprintf(`{"name":"%d-%d"}`, i, j))
				assert.Equal(t, http.StatusOK, status, path)
				assert.Equal(t, fmt.Sprintf(`{"hello":"%d-%d"}`, i, j), reply, path)
			}
		})
	}
	clients.Wait()

	status, reply := post(engine, "/nobody", "{}")
	assert.Equal(t, http.StatusGatewayTimeout, status)
	assert.Contains(t, reply, "101504")
}

// A fault with no handler puts the message back; one that is handled does not.
func testBrokerFaults(t *testing.T, b brokerKind) {
	backend, handler := mock.New(t, "backend", mock.Behavior{}), mock.New(t, "handler", mock.Behavior{})
	backend.Stop()
	engine := b.start(t, apiAt("retried", oneWay+sendTo(b.address("retried"))), b.listen("retried", sendTo(backend.URL())),
		apiAt("handled", oneWay+sendTo(b.address("handled"))),
		b.listen("handled", `<sequence onError="handler"><throwError type="NO" errorMessage="no"/></sequence>`),
		`<sequence name="handler">`+sendTo(handler.URL())+`</sequence>`)

	post(engine, "/handled", "once")
	post(engine, "/retried", "kept")
	until(t, "it fails twice", func() bool { return strings.Count(engine.Log(), "service=retried code=101503") >= 2 })
	require.NoError(t, backend.Restart())
	until(t, "it is delivered", func() bool { return backend.Count() == 1 && handler.Count() > 0 })
	assert.Equal(t, []string{"once"}, bodiesAt(handler))
}

func testEngineKilled(t *testing.T, b brokerKind) {
	backend := mock.New(t, "backend", mock.Behavior{Reply: mock.Reply{Delay: time.Minute}})
	engine := b.start(t, apiAt("in", oneWay+sendTo(b.address("unfinished"))), b.listen("unfinished", sendTo(backend.URL())))
	post(engine, "/in", "precious")
	until(t, "it is being mediated", func() bool { return backend.Count() == 1 })
	engine.Kill()
	backend.Set(mock.Behavior{})
	require.NoError(t, engine.Start(b.flag))
	until(t, "it comes again", func() bool { return backend.Count() == 2 })
	assert.Equal(t, []string{"precious", "precious"}, bodiesAt(backend))
}

// The backlog is the broker's: an engine that never saw the messages delivers them, in order.
func testBrokerStore(t *testing.T, b brokerKind) {
	backend := mock.New(t, "backend", mock.Behavior{})
	backend.Stop()
	store := `<messageStore name="orders" class="` + b.storeClass + `"/>`
	producer := b.start(t, store, apiAt("in", `<store messageStore="orders"/>`))
	var want []string
	for i := range 10 {
		want = append(want, fmt.Sprint("order ", i))
		require.Equal(t, http.StatusAccepted, producer.Send(t, "POST", "/in", want[i]).Status)
	}
	assert.Equal(t, http.StatusOK, producer.Admin(t, "GET", "/management/message-stores", "").Status)
	producer.Kill()

	consumer := b.start(t, store, `<endpoint name="backend"><http method="POST" uri-template="`+backend.URL()+`">`+neverSuspended+`</http></endpoint>
<messageProcessor name="forward" messageStore="orders" targetEndpoint="backend"
class="org.apache.synapse.message.processor.impl.forwarder.ScheduledMessageForwardingProcessor">`+
		parameters("max.delivery.attempts", "-1", "client.retry.interval", "20", "throttle", "false")+`</messageProcessor>`)
	awaitListeners(t, consumer, 1)
	require.NoError(t, backend.Restart())
	until(t, "all arrive", func() bool { return backend.Count() >= len(want) })
	assert.Equal(t, want, bodiesAt(backend))
}

// Whatever got a 202 must arrive, although the broker is killed while it holds a backlog and clients are sending.
func testBrokerRestart(t *testing.T, b brokerKind) {
	backend := mock.New(t, "backend", mock.Behavior{Reply: mock.Reply{Delay: 100 * time.Millisecond}})
	producer := b.start(t, apiAt("in", oneWay+sendTo(b.address("load"))))
	consumer := b.start(t, b.listen("load", sendTo(backend.URL()), b.workers, "4"))
	awaitListeners(t, consumer, 1)
	time.Sleep(3 * time.Second) // RabbitMQ can forget a queue that was declared just before it is killed

	var confirmed sync.Map
	var accepted, refused, next atomic.Int64
	var done atomic.Bool
	var clients sync.WaitGroup
	defer clients.Wait()
	defer done.Store(true)
	for range 4 {
		clients.Go(func() {
			for !done.Load() && next.Load() < 20_000 {
				body := fmt.Sprint("message ", next.Add(1))
				if status, _ := post(producer, "/in", body); status == http.StatusAccepted {
					confirmed.Store(body, true)
					accepted.Add(1)
				} else {
					refused.Add(1)
					time.Sleep(100 * time.Millisecond)
				}
			}
		})
	}
	until(t, "load builds up", func() bool { return accepted.Load() >= 300 && backend.Count() > 0 })
	b.server.Crash()
	until(t, "clients are told", func() bool { return refused.Load() > 4 })
	status, reply := post(producer, "/in", "{}")
	assert.Equal(t, http.StatusBadGateway, status)
	assert.Contains(t, reply, "101503")

	require.NoError(t, consumer.Stop())
	require.NoError(t, consumer.Start(b.flag), "an engine starts while its broker is down")
	before, delivered := accepted.Load(), backend.Count()
	backend.Set(mock.Behavior{})
	b.server.Start()
	until(t, "sending resumes", func() bool { return accepted.Load() >= before+100 })
	done.Store(true)
	clients.Wait()

	require.EventuallyWithT(t, func(c *assert.CollectT) {
		for _, body := range bodiesAt(backend) {
			confirmed.Delete(body)
		}
		var missing []any
		for body := range confirmed.Range {
			missing = append(missing, body)
		}
		assert.Empty(c, missing, "%d of the %d confirmed before the crash, and %d since", len(missing), before, accepted.Load()-before)
	}, esbtest.Patience, 20*time.Millisecond)
	t.Logf("%d confirmed (%d before the crash, of which %d were delivered by then), %d refused, %d deliveries",
		accepted.Load(), before, delivered, refused.Load(), backend.Count())
	assert.NotContains(t, producer.Log()+consumer.Log(), testserver.ArtemisPassword)
}
