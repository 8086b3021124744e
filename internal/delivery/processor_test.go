package delivery_test

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/delivery"
)

const (
	wso2Forwarder   = "processor.impl.forwarder.ScheduledMessageForwardingProcessor"
	apacheForwarder = "processors.forward.ScheduledMessageForwardingProcessor"
	sampler         = "processor.impl.sampler.SamplingProcessor"
)

func parameters(pairs ...string) (xml string) {
	for pair := range slices.Chunk(pairs, 2) {
		xml += fmt.Sprintf(`<parameter name="%s">%s</parameter>`, pair[0], pair[1])
	}
	return xml
}

// processing has the processor "p" on the store "s". Each message's field "to" is its target.endpoint.
func processing(class string, pairs ...string) string {
	config := `<messageStore name="s"/><messageStore name="spare"/>
	<messageProcessor name="p" messageStore="s" class="org.apache.synapse.message.` + class + `">` + parameters(pairs...) + `</messageProcessor>
	<endpoint name="backend"><address uri="http://backend/orders"/></endpoint>
	<sequence name="in"><property name="target.endpoint" expression="json-eval($.to)"/><store messageStore="s"/></sequence>
	<sequence name="send"><property name="OUT_ONLY" value="true"/><send><endpoint key="backend"/></send></sequence>`
	for _, name := range []string{"reply", "failed", "deactivated"} {
		config += `<sequence name="` + name + `"><log level="custom">
			<property name="` + name + `" expression="concat('[', //n, ' ', $ctx:ERROR_CODE, ']')"/></log><drop/></sequence>`
	}
	return config
}

func (r *rig) store(names ...string) {
	r.Helper()
	for _, name := range names {
		r.run("in", "to", "backend", "n", name)
	}
}

func (r *rig) active() bool {
	active, err := r.config.Delivery.Processor("p").IsActive(r.Context())
	require.NoError(r, err)
	return active
}

func (r *rig) activate() {
	require.NoError(r, r.config.Delivery.Processor("p").SetActive(r.Context(), true))
	r.until(time.Since(r.began))
}

func TestForwarderDrainsInOrderAtFullSpeed(t *testing.T) {
	onFakeClock(t, processing(wso2Forwarder, "is.active", "false", "interval", "10000", "message.processor.reply.sequence", "reply"), func(r *rig) {
		r.store("1", "2", "3")
		r.expect("s", "", 3, 0)
		r.activate()
		assert.Equal(r, "1 2 3", r.sent(""))
		assert.Equal(r, "PUT /orders/postfix", r.requests()[0].method+" "+r.requests()[0].path)
		assert.Equal(r, "reply to 1 reply to 2 reply to 3", r.logged(`reply = \[([\w ]+) \]`))
		r.expect("s", "", 0, 0)
	})
}

func TestForwarderIsThrottledOnlyByItsConfig(t *testing.T) {
	for _, pairs := range [][]string{
		{"throttle", "true", "interval", "3000"}, {"throttle.interval", "3000"}, {"consume.all", "false", "interval", "3000"},
	} {
		onFakeClock(t, processing(wso2Forwarder, pairs...), func(r *rig) {
			r.store("1", "1", "1")
			r.until(minute)
			assert.Equal(r, in(second, 0, 3, 6), r.times("1"))
		})
	}
}

func TestCronEmptiesTheStoreAtEachFiring(t *testing.T) {
	onFakeClock(t, processing(wso2Forwarder, "cronExpression", "0 0/10 * * * ?"), func(r *rig) {
		r.store("1", "1")
		r.until(11 * minute)
		r.store("1")
		r.until(time.Hour)
		assert.Equal(r, in(minute, 10, 10, 20), r.times("1"))
	})
}

func TestFourAttemptsThenTheProcessorIsDeactivated(t *testing.T) {
	config := processing(wso2Forwarder, "message.processor.fault.sequence", "failed", "message.processor.deactivate.sequence", "deactivated")
	onFakeClock(t, config, func(r *rig) {
		r.always(refuses)
		r.store("1", "2")
		r.until(1500 * time.Millisecond)
		r.restart(config)
		r.until(minute)
		r.restart(config)
		assert.Equal(r, in(second, 0, 1, 2, 3), r.times("1"))
		assert.Equal(r, "101503 101503 101503 101503", r.logged(`failed = \[1 (\d+)`))
		assert.Equal(r, "1 101503", r.logged(`deactivated = \[([\d ]+)`))
		assert.False(r, r.active())
		r.expect("s", "", 2, 0)

		r.always(200)
		r.activate()
		assert.Equal(r, "1 1 1 1 1 2", r.sent(""))
		first, last := r.requests()[0].headers.Get("Esb-Message-Id"), r.requests()[4].headers.Get("Esb-Message-Id")
		assert.NotEmpty(r, first)
		assert.Equal(r, first, last)
	})
}

func TestWhatBecomesOfAMessageThatFails(t *testing.T) {
	for _, c := range []struct {
		class                         string
		pairs                         []string
		sent                          string
		pending, dead, inTheFailStore int
	}{
		{wso2Forwarder, []string{"max.delivery.attempts", "2", "max.delivery.drop", "Enabled"}, "1 1 2", 0, 1, 0},
		{apacheForwarder, []string{"max.deliver.attempts", "3", "max.deliver.drop", "true"}, "1 1 1 2", 0, 1, 0},
		{wso2Forwarder, []string{"max.delivery.attempts", "1", "message.processor.failMessagesStore", "spare"}, "1 2", 0, 0, 1},
		{wso2Forwarder, []string{"non.retry.status.codes", "304, 404"}, "1 2", 0, 0, 0},
		{apacheForwarder, []string{"retry.http.status.codes", "500,503"}, "1 2", 0, 1, 0},
		{apacheForwarder, []string{"retry.interval", "10000"}, "1 1 1 1 1 1 1", 2, 0, 0},
		{wso2Forwarder, []string{"client.retry.interval", "10000", "max.delivery.attempts", "-1"}, "1 1 1 1 1 1 1", 2, 0, 0},
	} {
		onFakeClock(t, processing(c.class, c.pairs...), func(r *rig) {
			r.failing(404, "1")
			r.store("1", "2")
			r.until(minute)
			assert.Equal(r, c.sent, r.sent(""), c.pairs)
			assert.True(r, r.active())
			r.expect("s", "", c.pending, c.dead)
			r.expect("spare", "", c.inTheFailStore, 0)
		})
	}
}

func TestMessageWithNoTargetStopsNoOther(t *testing.T) {
	onFakeClock(t, processing(apacheForwarder), func(r *rig) {
		r.run("in", "n", "1")
		r.run("in", "n", "2", "to", "nowhere")
		r.store("3")
		assert.Equal(r, "3", r.sent(""))
		r.expect("s", "", 0, 2)
	})
}

func TestChangingIsActiveOverridesAnOperator(t *testing.T) {
	onFakeClock(t, processing(wso2Forwarder), func(r *rig) {
		r.activate()
		r.restart(processing(wso2Forwarder, "is.active", "false"))
		assert.False(r, r.active())
	})
}

func TestSamplerTakesItsCountEachIntervalHoweverSlowTheSequence(t *testing.T) {
	onFakeClock(t, processing(sampler, "interval", "20000", "concurrency", "2", "sequence", "send"), func(r *rig) {
		r.answerWith(func(request) reply { return reply{status: 200, delay: 50 * second} })
		r.store("1", "1", "1", "1", "1")
		r.until(time.Hour)
		assert.Equal(r, in(second, 0, 0, 20, 20, 40), r.times("1"))
		r.expect("s", "", 0, 0)
	})
}

func TestSamplerOnACron(t *testing.T) {
	onFakeClock(t, processing(sampler, "cronExpression", "0 * * * * ?", "sequence", "send"), func(r *rig) {
		r.store("1", "1", "1")
		r.until(time.Hour)
		assert.Equal(r, in(minute, 1, 2, 3), r.times("1"))
	})
}

func TestSampledMessageWhoseSequenceFailsIsKept(t *testing.T) {
	onFakeClock(t, processing(sampler, "sequence", "send"), func(r *rig) {
		r.always(refuses)
		r.store("1")
		r.expect("s", "", 0, 1)
		assert.Contains(r, r.firstDead("s").Reason, "101503")
	})
}

func TestSequenceThatRunsAgainStoresUnderTheSameIDs(t *testing.T) {
	config := processing(sampler, "sequence", "relay") + crm("", "") + `<sequence name="relay">
		<esb:deliver to="crm"/><esb:deliver to="crm"/><sequence key="send"/></sequence>`
	config = strings.Replace(config, `<sequence name="in"><esb:deliver to="crm"/></sequence>`, "", 1)
	onFakeClock(t, config, func(r *rig) {
		r.failing(silent, "backend")
		r.run("in", "type", "content", "c", "a")
		r.always(200)
		r.restart(config)
		r.run("in", "type", "content", "c", "a")
		r.until(minute)
		assert.Equal(r, []string{"a", "b", "a", "b", "c", "d"}, r.ids("content"))
	})
}

func TestFailoverProcessorMovesMessages(t *testing.T) {
	onFakeClock(t, processing("processor.impl.failover.FailoverScheduledMessageForwardingProcessor", "message.target.store.name", "spare"), func(r *rig) {
		r.store("1", "2")
		r.expect("s", "", 0, 0)
		r.restart(strings.Replace(processing(wso2Forwarder), `name="p" messageStore="s"`, `name="p" messageStore="spare"`, 1))
		assert.Equal(r, "1 2", r.sent(""))
	})
}

func TestResequencerStartsAtTheLowestAndWaitsAtAGap(t *testing.T) {
	config := processing("processors.resequence.ResequencingProcessor", "seqNumXpath", "//n", "nextEsbSequence", "send")
	onFakeClock(t, config, func(r *rig) {
		r.store("11", "13", "10")
		assert.Empty(r, r.sent(""))
		r.until(time.Hour)
		assert.Equal(r, in(second, 30), r.times("10"))
		assert.Equal(r, "10 11", r.sent(""))
		r.restart(config)
		r.store("100", "not a number", "12", "9")
		assert.Equal(r, "10 11 12 13 9", r.sent(""))
		r.expect("s", "", 1, 1)

		r.restart(strings.Replace(config, "</messageProcessor>", parameters("deleteDuplicateMessages", "true")+"</messageProcessor>", 1))
		r.store("13")
		r.expect("s", "", 1, 2)
	})
}

func TestResequencingStoreSkipsAGapAfterItsTimeout(t *testing.T) {
	config := strings.Replace(processing(wso2Forwarder), `<messageStore name="s"/>`,
		`<messageStore name="s" class="org.apache.synapse.message.store.impl.resequencer.ResequenceMessageStore">
			<parameter name="store.resequence.id.path" expression="json-eval($.n)"/>`+parameters("store.resequence.timeout", "30")+`</messageStore>`, 1)
	onFakeClock(t, config, func(r *rig) {
		r.failing(500, "1")
		r.store("2", "5", "1", "4")
		r.always(200)
		r.until(time.Hour)
		assert.Equal(r, "1 1 2 4 5", r.sent(""))
		assert.Equal(r, in(second, 30), r.times("4"))
	})
}

func TestOnStoreSequence(t *testing.T) {
	onFakeClock(t, processing(wso2Forwarder, "target.endpoint", "backend")+`
		<sequence name="edit"><payloadFactory media-type="json"><format>{"n": "edited"}</format></payloadFactory><drop/></sequence>
		<sequence name="refuse"><throwError type="NO" errorMessage="refused"/></sequence>
		<sequence name="edited"><store messageStore="s" sequence="edit"/></sequence>
		<sequence name="refused"><store messageStore="s" sequence="refuse"/></sequence>`, func(r *rig) {
		r.run("edited", "n", "1")
		require.ErrorContains(r, r.try("refused", "n", "2"), "refused")
		assert.Equal(r, "edited", r.sent(""))
	})
}

// channelBroker is a broker that holds as many records as its channel does.
type channelBroker chan [2]string

func (b channelBroker) Put(_ context.Context, id string, record []byte) error {
	select {
	case b <- [2]string{id, string(record)}:
		return nil
	default:
		return fmt.Errorf("the broker is full")
	}
}

func (b channelBroker) Size(context.Context) (int, error) { return len(b), nil }

func (b channelBroker) Consume(ctx context.Context, _ *slog.Logger, take func(string, []byte) error) {
	for {
		select {
		case next := <-b:
			if take(next[0], []byte(next[1])) != nil {
				return
			}
		case <-ctx.Done():
			return
		}
	}
}

func TestBacklogStaysOnTheBrokerAndFailedWritesAreDiverted(t *testing.T) {
	config := processing(apacheForwarder)
	onFakeClock(t, config, func(r *rig) {
		broker := make(channelBroker, 2)
		r.adjust = func(c *delivery.Config) { c.Store("s").Broker = broker }
		r.restart(config)
		r.always(500)
		r.store("1", "2", "3", "4")
		assert.Len(r, broker, 2)
		require.ErrorContains(r, r.try("in", "n", "5"), "could not be stored")

		r.config.Delivery.Store("s").Failover = r.config.Delivery.Store("spare")
		r.store("5")
		r.expect("spare", "", 1, 0)
		r.always(200)
		r.until(minute)
		assert.Equal(r, "1 1 2 3 4", r.sent(""))

		broker <- [2]string{"foreign", "not a record"}
		r.until(2 * minute)
		assert.Contains(r, r.firstDead("s").Reason, "unreadable")
	})
}
