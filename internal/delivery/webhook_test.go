package delivery_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const oneDay = `retentionTime="24h"`

// crm is a channel with two webhooks, given the attributes of the channel and of the first webhook.
func crm(channel, content string) string {
	return `<esb:webhooks name="crm" event="json-eval($.type)" conversation="json-eval($.c)" ` + channel + `>
		<esb:webhook event="content" ` + content + `><endpoint name="content"><address uri="http://content/hook"/></endpoint></esb:webhook>
		<esb:webhook event="rich"><endpoint name="rich"><address uri="http://rich/hook"/></endpoint></esb:webhook>
	</esb:webhooks>
	<sequence name="in"><esb:deliver to="crm"/></sequence>`
}

// events sends events whose conversation is the first letter of their name.
func (r *rig) events(event string, names ...string) {
	r.Helper()
	for _, name := range names {
		r.run("in", "type", event, "c", name[:1], "n", name)
	}
}

func TestByCountResendsThirtySecondsApart(t *testing.T) {
	onFakeClock(t, crm("", `maxRetries="3"`), func(r *rig) {
		r.always(500)
		r.events("content", "a1")
		r.events("rich", "b1")
		r.until(time.Hour)
		assert.Equal(r, in(second, 0, 30, 60, 90), r.times("a1"))
		assert.Equal(r, in(second, 0), r.times("b1"), "the default is no retry")
		r.expect("crm", "UP", 0, 2)
		letter := r.firstDead("crm")
		assert.Equal(r, []any{4, "a", "content"}, []any{letter.Attempts, letter.Conversation, letter.Group})
		assert.Contains(r, letter.Reason, "status 500")
	})
}

func TestByCountBridges150SecondsAndKeepsNoOrder(t *testing.T) {
	onFakeClock(t, crm("", `maxRetries="5"`), func(r *rig) {
		r.failing(refuses, "a1")
		r.events("content", "a1", "a2")
		r.until(149 * second)
		r.always(201)
		r.until(time.Hour)
		assert.Equal(r, in(second, 0, 30, 60, 90, 120, 150), r.times("a1"))
		assert.Equal(r, in(second, 0), r.times("a2"))
		r.expect("crm", "UP", 0, 0)
	})
}

func TestSuccessIs200Or201WithinTenSeconds(t *testing.T) {
	for _, c := range []struct {
		attributes string
		reply      reply
		dead       int
	}{
		{"", reply{status: 200, delay: 9999 * time.Millisecond}, 0},
		{"", reply{status: 201}, 0},
		{"", reply{status: 202}, 1},
		{"", reply{status: 301}, 1},
		{"", reply{status: 200, delay: 10001 * time.Millisecond}, 1},
		{`successCodes="200-299" timeout="20s"`, reply{status: 204, delay: 15 * second}, 0},
	} {
		onFakeClock(t, crm(c.attributes, ""), func(r *rig) {
			r.answerWith(func(request) reply { return c.reply })
			r.events("content", "a1")
			r.until(minute)
			r.expect("crm", "UP", 0, c.dead)
		})
	}
}

func TestSlowAnswerMakesADuplicateWithTheSameIDAndBytes(t *testing.T) {
	onFakeClock(t, crm("", `maxRetries="1"`), func(r *rig) {
		r.answerWith(func(request) reply { return reply{status: 200, delay: 11 * second} })
		r.events("content", "a1")
		r.until(time.Hour)
		require.Equal(r, in(second, 0, 40), r.times("a1"))
		for _, q := range r.requests() {
			assert.Equal(r, `{"type": "content",  "c": "a",  "n": "a1"}`, q.body)
			assert.Equal(r, "POST /hook", q.method+" "+q.path)
			assert.Equal(r, r.firstDead("crm").ID, q.headers.Get("webhook-id"))
			assert.Equal(r, fmt.Sprint(r.began.Add(q.at).Unix()), q.headers.Get("webhook-timestamp"))
		}
	})
}

func TestSignatureCoversTheBytesThatTheEndpointSends(t *testing.T) {
	config := strings.Replace(crm(`secret="whsec_b2xk whsec_bmV3"`, ""), `"http://content/hook"`, `"http://content/hook" format="soap11"`, 1)
	onFakeClock(t, config, func(r *rig) {
		r.events("content", "a1")
		q := r.requests()[0]
		require.Contains(r, q.body, "Envelope")
		var want []string
		for _, key := range []string{"old", "new"} {
			mac := hmac.New(sha256.New, []byte(key))
			fmt.Fprintf(mac, "%s.%s.%s", q.headers.Get("webhook-id"), q.headers.Get("webhook-timestamp"), q.body)
			want = append(want, "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)))
		}
		assert.Equal(r, want, strings.Fields(q.headers.Get("webhook-signature")))
	})
}

func TestEventGoesToItsWebhookElseToTheWildcard(t *testing.T) {
	onFakeClock(t, crm("", ""), func(r *rig) {
		require.ErrorContains(r, r.try("in", "type", "unknown"), "No webhook takes")
		r.restart(strings.Replace(crm("", ""), `event="rich"`, `event="*"`, 1))
		r.events("unknown", "a1")
		r.events("content", "a2")
		assert.Equal(r, []string{"rich", "content"}, []string{r.requests()[0].host, r.requests()[1].host})
	})
}

func TestTimeToLiveBacksOffFromTwoSecondsToFiveMinutes(t *testing.T) {
	onFakeClock(t, crm(oneDay, `maxRetries="1"`), func(r *rig) { // retentionTime wins
		r.always(500)
		r.events("content", "a1")
		r.until(20 * minute)
		assert.Equal(r, in(second, 0, 2, 6, 14, 30, 62, 126, 254, 510, 810, 1110), r.times("a1"))
		r.until(24*time.Hour - 1)
		r.expect("crm", "FAILED", 1, 0)
		r.until(24 * time.Hour)
		r.expect("crm", "UP", 0, 1)
		assert.Contains(r, r.firstDead("crm").Reason, "expired after 24h")
	})
}

func TestThreeDaysOfDowntimeAreBridgedInOrder(t *testing.T) {
	onFakeClock(t, crm(`retentionTime="259200s"`, ""), func(r *rig) {
		r.always(refuses)
		r.events("content", "a1")
		r.events("rich", "a2")
		r.events("content", "a3")
		r.until(72*time.Hour - 6*minute)
		r.expect("crm", "FAILED", 3, 0)
		r.always(200)
		r.until(72 * time.Hour)
		assert.Regexp(r, `^(a1 )+a2 a3$`, r.sent("a"))
		r.expect("crm", "UP", 0, 0)
	})
}

func TestHeldEventsExpireToo(t *testing.T) {
	onFakeClock(t, crm(`retentionTime="2s"`, ""), func(r *rig) {
		r.always(500)
		r.events("content", "a1", "a2")
		r.events("rich", "b1")
		r.until(2 * second)
		assert.Equal(r, "a1", r.sent(""))
		r.expect("crm", "UP", 0, 3)
	})
}

func TestOneFailingWebhookHoldsAllUntilItRecovers(t *testing.T) {
	onFakeClock(t, crm(oneDay, ""), func(r *rig) {
		r.expect("crm", "UP", 0, 0)
		r.failing(503, "content")
		r.events("content", "a1")
		r.events("rich", "b1", "a2")
		r.until(20 * second)
		assert.Equal(r, "a1 a1 a1 a1", r.sent(""))
		r.expect("crm", "FAILED", 3, 0)

		r.answerWith(func(request) reply { return reply{status: 200, delay: 2 * second} })
		r.until(33 * second) // a1 went at 30 s; a2 and b1 are on their way
		r.expect("crm", "IN_TRANSITION", 2, 0)
		r.events("content", "a3", "c1")
		assert.Equal(r, in(second, 33), r.times("c1"), "a new conversation goes straight out")
		assert.Empty(r, r.times("a3"), "a stored one is appended to")

		r.until(35 * second)
		r.expect("crm", "RECOVERED", 1, 0)
		r.events("rich", "a4")
		r.until(minute)
		assert.Equal(r, in(second, 36), r.times("a4"), "order is kept in the drain period")
		assert.Equal(r, "a1 a1 a1 a1 a1 a2 a3 a4", r.sent("a"))
		assert.Equal(r, "FAILED IN_TRANSITION RECOVERED UP", r.logged(`state=(\w+)`))
		r.expect("crm", "UP", 0, 0)
	})
}

func TestChannelFailsAgainInTransitionAndWhenRecovered(t *testing.T) {
	for poisoned, want := range map[string]string{
		"a2": "FAILED IN_TRANSITION FAILED",
		"a3": "FAILED IN_TRANSITION RECOVERED FAILED",
	} {
		onFakeClock(t, crm(oneDay, ""), func(r *rig) {
			r.always(500)
			r.events("content", "a1", "a2")
			r.answerWith(func(q request) reply {
				if q.name == poisoned {
					return reply{status: 500, delay: 2 * second}
				}
				return reply{status: 200, delay: 2 * second}
			})
			r.until(5 * second)
			r.events("content", "a3")
			r.until(minute)
			assert.Equal(r, want, r.logged(`state=(\w+)`))
		})
	}
}

func TestChannelStaysFailedUntilEveryWebhookAnswers(t *testing.T) {
	onFakeClock(t, crm(oneDay, ""), func(r *rig) {
		r.always(silent)
		r.events("content", "a1")
		r.events("rich", "b1")
		r.failing(500, "rich")
		r.until(minute)
		r.events("content", "c1")
		r.expect("crm", "FAILED", 2, 0)
		r.always(200)
		r.until(time.Hour)
		r.expect("crm", "UP", 0, 0)
	})
}

func TestWebhookWithNoRetriesNeverFailsTheChannel(t *testing.T) {
	onFakeClock(t, crm(oneDay, `maxRetries="0"`), func(r *rig) {
		r.always(500)
		r.events("content", "a1")
		r.expect("crm", "UP", 0, 1)

		r.events("rich", "b1")
		r.events("content", "c1")
		r.until(10 * second)
		r.expect("crm", "FAILED", 2, 1)
		r.always(200)
		r.until(minute)
		assert.Equal(r, in(second, 0), r.times("a1"))
		assert.Equal(r, in(second, 14), r.times("c1"), "it is held while another webhook fails")
	})
}

func TestPoisonEventBlocksOnlyItsConversation(t *testing.T) {
	onFakeClock(t, crm(oneDay, ""), func(r *rig) {
		r.failing(500, "a1", "b1")
		r.events("content", "a1", "a2", "b1", "c1", "c2")
		r.events("rich", "d1")
		r.until(time.Hour)
		assert.Equal(r, in(second, 14), r.times("c1"), "the second probe")
		assert.Equal(r, in(second, 14), r.times("d1"))
		r.events("content", "e1")
		assert.Equal(r, in(time.Hour, 1), r.times("e1"))
		assert.Empty(r, r.times("a2"))
		assert.Less(r, len(r.times("a1")), 25, "it keeps backing off")
		r.expect("crm", "IN_TRANSITION", 3, 0)
	})
}

func TestRecoveryEndsEveryBackOff(t *testing.T) {
	onFakeClock(t, crm(oneDay, ""), func(r *rig) {
		r.always(500)
		r.events("content", "a1")
		r.until(time.Hour)
		r.always(200)
		r.events("content", "b1") // the probe is overdue
		r.expect("crm", "UP", 0, 0)
	})
}

func TestRecoveryRateSpreadsTheBacklog(t *testing.T) {
	onFakeClock(t, crm(oneDay+` recoveryRate="2"`, ""), func(r *rig) {
		r.always(500)
		r.events("content", "a1", "b1", "c1", "d1", "e1", "e2")
		r.always(200)
		r.until(2100 * time.Millisecond)
		r.events("content", "z1")
		r.until(minute)
		var times []time.Duration
		for _, name := range []string{"b1", "z1", "c1", "d1", "e1", "e2"} {
			times = append(times, r.times(name)...)
		}
		assert.Equal(r, in(time.Millisecond, 2000, 2100, 2500, 3000, 3500, 4000), times)
	})
}

func TestOffPausesAndUsesUpNoAttempt(t *testing.T) {
	onFakeClock(t, crm("", ""), func(r *rig) {
		require.NoError(r, r.endpoints.SwitchOff("content"))
		r.events("content", "a1")
		r.events("rich", "b1")
		r.until(minute)
		assert.Equal(r, "b1", r.sent(""))
		require.NoError(r, r.endpoints.SwitchOn("content"))
		r.until(minute + second)
		assert.Equal(r, "b1 a1", r.sent(""))
		r.expect("crm", "UP", 0, 0)
	})
}

func TestWhatTheEngineHoldsBackUsesUpNoAttempt(t *testing.T) {
	limited := strings.Replace(crm("", ""), `"http://content/hook"/>`, `"http://content/hook"><esb:limit concurrency="1" queue="0"/></address>`, 1)
	onFakeClock(t, limited, func(r *rig) {
		r.answerWith(func(request) reply { return reply{status: 200, delay: second} })
		r.events("content", "a1", "b1", "c1")
		r.until(minute)
		assert.Len(r, r.requests(), 3)
		r.expect("crm", "UP", 0, 0)
	})
	onFakeClock(t, crm("", "")+`<esb:failSafe failures="1" openFor="5m"/>`, func(r *rig) {
		r.failing(refuses, "a1")
		r.events("content", "a1", "b1")
		r.until(4 * minute)
		r.expect("crm", "UP", 1, 1)
		r.until(6 * minute)
		assert.Equal(r, "a1 b1", r.sent(""))
	})
}

func TestGroupWhoseEndpointsAreAllOffPauses(t *testing.T) {
	config := strings.Replace(crm("", ""), `<address uri="http://content/hook"/>`,
		`<failover><endpoint name="only"><address uri="http://content/hook"/></endpoint></failover>`, 1)
	onFakeClock(t, config, func(r *rig) {
		require.NoError(r, r.endpoints.SwitchOff("only"))
		r.events("content", "a1")
		r.until(minute)
		r.expect("crm", "UP", 1, 0)
	})
}

func TestRestartKeepsTimersStateAndAttempts(t *testing.T) {
	config := crm(oneDay, "")
	onFakeClock(t, config, func(r *rig) {
		r.always(500)
		r.events("content", "a1")
		r.events("rich", "b1")
		r.until(7 * second)
		r.restart(config)
		r.until(31 * second)
		assert.Equal(r, in(second, 0, 2, 6, 14, 30), r.times("a1"))
		r.expect("crm", "FAILED", 2, 0)
	})
}

func TestShutdownUsesUpNoAttempt(t *testing.T) {
	onFakeClock(t, crm("", ""), func(r *rig) {
		r.always(silent)
		r.events("content", "a1")
		r.always(200)
		r.restart(crm("", ""))
		assert.Equal(r, "a1 a1", r.sent(""))
		r.expect("crm", "UP", 0, 0)
	})
}

func TestEventWhoseWebhookIsGoneBecomesADeadLetter(t *testing.T) {
	onFakeClock(t, crm(oneDay, ""), func(r *rig) {
		r.always(500)
		r.events("content", "a1")
		r.restart(strings.Replace(crm(oneDay, ""), `event="content"`, `event="other"`, 1))
		r.until(minute)
		r.expect("crm", "UP", 0, 1)
	})
}

func TestReplayAllEndsThoughEveryLetterDiesAgain(t *testing.T) {
	onFakeClock(t, crm("", ""), func(r *rig) {
		r.always(500)
		for range 150 {
			r.events("content", "a1")
		}
		first := r.firstDead("crm")
		n, err := r.deadLetters("crm").Replay(r.Context())
		require.NoError(r, err)
		r.until(second)
		assert.Equal(r, 150, n)
		assert.Len(r, r.requests(), 300)
		assert.Equal(r, first.ID, r.firstDead("crm").ID)
	})
}
