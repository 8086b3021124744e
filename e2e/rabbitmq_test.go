package e2e

import (
	"net/http"
	"strings"
	"testing"

	amqp "github.com/rabbitmq/amqp091-go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/mock"
	"github.com/esb/esb/internal/testserver"
)

func TestRabbitMQ(t *testing.T) {
	t.Parallel()
	server := testserver.StartRabbitMQ(t)
	brokerKind{
		server: server, scheme: "rabbitmq", flag: "--rabbitmq-broker=default=amqp://guest:guest@" + server.Address,
		address:    func(queue string) string { return "rabbitmq:/x?rabbitmq.queue.name=" + queue },
		replyQueue: "&rabbitmq.replyto.name=", workers: "rabbitmq.concurrent.consumer.count",
		storeClass: "org.apache.synapse.message.store.impl.rabbitmq.RabbitMQStore",
	}.run(t, map[string]func(*testing.T, brokerKind){"routes": testRabbitMQRoutes, "dead letters": testRabbitMQDeadLetters})
}

func rabbitMQChannel(t *testing.T, b brokerKind) *amqp.Channel {
	conn, err := amqp.Dial("amqp://guest:guest@" + b.server.Address)
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	channel, err := conn.Channel()
	require.NoError(t, err)
	return channel
}

func nextOn(t *testing.T, channel *amqp.Channel, queue string) (d amqp.Delivery) {
	until(t, "a message on "+queue, func() (ok bool) {
		d, ok, _ = channel.Get(queue, true)
		return ok
	})
	return d
}

func testRabbitMQRoutes(t *testing.T, b brokerKind) {
	channel := rabbitMQChannel(t, b)
	_, err := channel.QueueDeclare("audit", true, false, false, false, amqp.Table{"x-max-length": 1, "x-overflow": "reject-publish"})
	require.NoError(t, err)
	host, port, _ := strings.Cut(b.server.Address, ":")
	login := "rabbitmq.server.host.name=" + host + "&rabbitmq.server.port=" + port
	backend := mock.New(t, "backend", mock.Behavior{})
	engine := b.start(t,
		apiAt("event", oneWay+sendTo("rabbitmq:/order.placed?"+login+"&rabbitmq.exchange.name=events&rabbitmq.exchange.type=topic")),
		apiAt("audit", oneWay+sendTo(b.address("audit"))),
		apiAt("nowhere", oneWay+sendTo("rabbitmq:/nowhere")),
		apiAt("stranger", oneWay+sendTo("rabbitmq:/audit?"+login+"&rabbitmq.server.password=mistaken")),
		`<sequence name="pass">`+sendTo(backend.URL())+`</sequence>`,
		`<inboundEndpoint name="orders" protocol="rabbitmq" sequence="pass"><parameters>`+parameters(
			"rabbitmq.server.host.name", host, "rabbitmq.server.port", port, "rabbitmq.exchange.name", "events",
			"rabbitmq.exchange.type", "topic", "rabbitmq.queue.routing.key", "order.*", "rabbitmq.message.content.type", "text/csv",
		)+`</parameters></inboundEndpoint>`)
	awaitListeners(t, engine, 1)

	assert.Equal(t, http.StatusAccepted, engine.Send(t, "POST", "/event", "a,b").Status)
	until(t, "the event arrives", func() bool { return backend.Count() == 1 })
	assert.Equal(t, "text/csv", backend.Last().Header.Get("Content-Type"))

	assert.Equal(t, http.StatusAccepted, engine.Send(t, "POST", "/audit", "{}", "CC: orders").Status, "a queue with other options is used as it is")
	assert.Contains(t, engine.Send(t, "POST", "/audit", "{}").Body, "101500", "the queue is full")
	stored := nextOn(t, channel, "audit")
	assert.Equal(t, amqp.Persistent, stored.DeliveryMode)
	assert.Equal(t, "application/json", stored.ContentType)
	assert.NotContains(t, stored.Headers, "CC", "a client's header does not route")

	assert.Contains(t, engine.Send(t, "POST", "/nowhere", "{}").Body, "101500", "no queue takes it")
	assert.Contains(t, engine.Send(t, "POST", "/stranger", "{}").Body, "101503")
	assert.Equal(t, http.StatusBadRequest, engine.Send(t, "POST", "/audit", "{}", strings.Repeat("X", 300)+": 1").Status)
	assert.NotContains(t, engine.Log(), "mistaken")
}

// The usual retry loop: a rejected message waits in a second queue, comes back, and is parked in the end.
func testRabbitMQDeadLetters(t *testing.T, b brokerKind) {
	channel := rabbitMQChannel(t, b)
	for name, arguments := range map[string]amqp.Table{
		"waiting": {"x-message-ttl": 10, "x-dead-letter-exchange": "", "x-dead-letter-routing-key": "poisoned"}, "parked": nil,
	} {
		_, err := channel.QueueDeclare(name, true, false, false, false, arguments)
		require.NoError(t, err)
	}
	_, err := channel.QueueDeclare("poisoned", true, false, false, false, amqp.Table{"x-dead-letter-exchange": "", "x-dead-letter-routing-key": "waiting"})
	require.NoError(t, err)
	backend := mock.New(t, "backend", mock.Behavior{})
	b.start(t, b.listen("poisoned",
		`<call><endpoint><address uri="`+backend.URL()+`"/></endpoint></call><property name="SET_ROLLBACK_ONLY" value="true" scope="axis2"/>`,
		"rabbitmq.message.max.dead.lettered.count", "2", "rabbitmq.message.error.queue.routing.key", "parked"))

	require.NoError(t, channel.Publish("", "poisoned", false, false, amqp.Publishing{Body: []byte(`{"bad": true}`)}))
	assert.JSONEq(t, `{"bad": true}`, string(nextOn(t, channel, "parked").Body))
	assert.Equal(t, 4, backend.Count())
	assert.Equal(t, "application/json", backend.Last().Header.Get("Content-Type"))
}
