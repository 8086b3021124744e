package e2e

import (
	"bytes"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/esbtest"
	"github.com/esb/esb/internal/mock"
	"github.com/esb/esb/internal/testserver"
)

func TestJMS(t *testing.T) {
	t.Parallel()
	server := testserver.StartArtemis(t)
	brokerKind{
		server: server.Process, scheme: "jms", flag: "--jms-broker=default=" + amqpURL(server.Process),
		address:    func(queue string) string { return "jms:/" + queue + "?transport.jms.DestinationType=queue" },
		replyQueue: "&transport.jms.ReplyDestination=", workers: "transport.jms.ConcurrentConsumers",
		storeClass: "org.apache.synapse.message.store.impl.jms.JmsStore",
	}.run(t, map[string]func(*testing.T, brokerKind){
		"topics": testJMSTopics, "dead letters": testJMSDeadLetters, "provider URLs": testJMSProviderURLs,
		"Java client": func(t *testing.T, b brokerKind) { testJavaClient(t, b, server) },
	})
}

func amqpURL(server *testserver.Process) string {
	return "amqp://" + testserver.ArtemisUser + ":" + testserver.ArtemisPassword + "@" + server.Address
}

func testJavaClient(t *testing.T, b brokerKind, server *testserver.Artemis) {
	engine := b.start(t, apiAt("ask", `<property name="JMS_PRIORITY" value="7" scope="axis2"/>`+sendTo(b.address("to-java"))),
		b.listen("from-java", `<payloadFactory media-type="text"><format>$1 as $2</format>
<args><arg expression="//*[local-name()='city']"/><arg expression="$trp:Content-Type"/></args></payloadFactory><respond/>`))
	var output bytes.Buffer
	client := server.Client()
	client.Stdout, client.Stderr = &output, &output
	require.NoError(t, client.Start())
	defer func() { _ = client.Process.Kill() }()

	reply := engine.Send(t, "POST", "/ask", "smørrebrød", "tenant: acme")
	assert.Equal(t, "smørrebrød for acme at priority 7", reply.Body)
	require.NoError(t, client.Wait(), &output)
	assert.Contains(t, output.String(), "mine: Malmö as application/xml; charset=UTF-8\nmine: Oslo as application/json\nmine: Lima as application/xml\n")
}

func testJMSTopics(t *testing.T, b brokerKind) {
	all, urgent := mock.New(t, "all", mock.Behavior{}), mock.New(t, "urgent", mock.Behavior{})
	topic := []string{"transport.jms.Destination", "news", "transport.jms.DestinationType", "topic"}
	publisher := b.start(t, apiAt("news", oneWay+sendTo("jms:/dynamicTopics/news")),
		b.listen("urgent", sendTo(urgent.URL()), append(topic, "transport.jms.MessageSelector", "level = 'high'", b.workers, "3")...))
	subscriber := b.start(t, b.listen("all", sendTo(all.URL()), append(topic, "transport.jms.SubscriptionDurable", "true")...))
	awaitListeners(t, publisher, 1)
	awaitListeners(t, subscriber, 1)
	require.NoError(t, subscriber.Stop())

	publisher.Send(t, "POST", "/news", "rain", "level: low")
	publisher.Send(t, "POST", "/news", "flood", "level: high")
	require.NoError(t, subscriber.Start(b.flag))
	until(t, "both subscribers have theirs", func() bool { return all.Count() == 2 && urgent.Count() > 0 })
	assert.Equal(t, []string{"rain", "flood"}, bodiesAt(all))
	assert.Equal(t, []string{"flood"}, bodiesAt(urgent))
}

func testJMSDeadLetters(t *testing.T, b brokerKind) {
	dead := mock.New(t, "dead", mock.Behavior{})
	engine := b.start(t, apiAt("ask", sendTo(b.address("doomed"))), b.listen("DLQ", oneWay+sendTo(dead.URL())),
		b.listen("doomed", `<throwError type="NO" errorMessage="{concat('failed on attempt ', $ctx:jms.message.delivery.count)}"/>`,
			"redeliveryPolicy.maximumRedeliveries", "2", "redeliveryPolicy.redeliveryDelay", "10"))

	assert.Contains(t, engine.Send(t, "POST", "/ask", "poison").Body, "failed on attempt 3", "the requester is told")
	until(t, "it is a dead letter", func() bool { return dead.Count() == 1 })
	assert.Equal(t, []string{"poison"}, bodiesAt(dead))
}

func testJMSProviderURLs(t *testing.T, b brokerKind) {
	down, release, err := mock.ReservePort()
	require.NoError(t, err)
	defer release()
	to := func(provider, password string) string {
		return oneWay + sendTo("jms:/providers?java.naming.provider.url="+provider+"&transport.jms.UserName="+testserver.ArtemisUser+"&transport.jms.Password="+password)
	}
	engine := esbtest.Start(t, "<definitions>"+
		apiAt("mapped", to("tcp://"+down, ""))+
		apiAt("failover", to("failover:(tcp://"+down+",tcp://"+b.server.Address+")", testserver.ArtemisPassword))+
		apiAt("stranger", to("tcp://"+b.server.Address, "mistaken"))+
		"</definitions>", "--jms-broker=tcp://"+down+"="+amqpURL(b.server))

	assert.Equal(t, http.StatusAccepted, engine.Send(t, "POST", "/mapped", "a").Status)
	assert.Equal(t, http.StatusAccepted, engine.Send(t, "POST", "/failover", "b").Status)
	assert.Contains(t, engine.Send(t, "POST", "/stranger", "c").Body, "101503")
	assert.NotContains(t, engine.Log(), "mistaken")
}
