package delivery_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// partners has two partners with the default numbers. A sequence is named for the kind that it sends or gets.
func partners(attributes string) string {
	config := `<esb:partner name="acme" onFailure="notify" ` + attributes + `><endpoint><address uri="http://acme/rnif"/></endpoint></esb:partner>
	<esb:partner name="other"><endpoint><address uri="http://other/rnif"/></endpoint></esb:partner>
	<sequence name="to other"><esb:deliver to="other" kind="request" conversation="json-eval($.c)"/></sequence>
	<sequence name="notify">
		<log level="custom"><property name="told" expression="concat($ctx:ERROR_CODE, '/', $ctx:esb.partner, '/', $ctx:esb.conversation)"/></log>
		<payloadFactory media-type="json"><format>{"n": "0A1"}</format></payloadFactory>
		<esb:deliver to="acme" kind="failure"/>
	</sequence>`
	for _, kind := range []string{"request", "response", "signal"} {
		config += `<sequence name="` + kind + `"><esb:deliver to="acme" kind="` + kind + `" conversation="json-eval($.c)"/></sequence>`
	}
	for _, kind := range []string{"receipt", "exception", "response", "failure"} {
		config += `<sequence name="got ` + kind + `"><esb:received from="acme" kind="` + kind + `" conversation="json-eval($.c)"/></sequence>`
	}
	return config
}

// pip runs a sequence for each message, whose conversation is the first letter of its name.
func (r *rig) pip(sequence string, names ...string) {
	r.Helper()
	for _, name := range names {
		r.run(sequence, "c", name[:1], "n", name)
	}
}

func TestTenPacedResendsFiveMinutesApartInsideEachOfThreeRetries(t *testing.T) {
	onFakeClock(t, partners(""), func(r *rig) {
		r.always(503)
		r.pip("request", "a1")
		r.until(50*minute - 1)
		r.expect("acme", "PACING", 1, 0)
		r.until(50 * minute)
		r.expect("acme", "FAILED", 1, 0)
		r.until(8*time.Hour - 1)
		r.expect("acme", "FAILED", 1, 0)
		r.until(100 * time.Hour)

		paced := func(hours ...int) (times []time.Duration) {
			for _, hour := range hours {
				for resend := range 11 {
					times = append(times, in(minute, 60*hour+5*resend)...)
				}
			}
			return times
		}
		assert.Equal(r, paced(0, 2, 4, 6), r.times("a1"))
		assert.Equal(r, paced(8), r.times("0A1"), "it is paced, and causes no second Notification of Failure")
		assert.Equal(r, "306004/acme/a", r.logged(`told = ([\w/]+)`))
		assert.Contains(r, r.firstDead("acme").Reason, "306004")
		r.expect("acme", "FAILED", 0, 2)
	})
}

func TestAcceptedActionIsRetriedUntilItIsAcknowledged(t *testing.T) {
	onFakeClock(t, partners(""), func(r *rig) {
		r.always(202)
		r.pip("request", "a1", "b1")
		r.pip("response", "c1")
		r.pip("signal", "d1")
		r.until(3 * time.Hour)
		r.pip("got receipt", "b", "b", "unknown")
		r.pip("got exception", "c")
		r.until(100 * time.Hour)
		assert.Equal(r, in(time.Hour, 0, 2, 4, 6), r.times("a1"))
		assert.Equal(r, in(time.Hour, 0, 2), r.times("b1"))
		assert.Equal(r, in(time.Hour, 0, 2), r.times("c1"))
		assert.Equal(r, in(time.Hour, 0), r.times("d1"), "a signal has no retry")
		assert.Equal(r, in(time.Hour, 8), r.times("0A1"))
		r.expect("acme", "UP", 0, 1)
	})
}

func TestOnly502And503StartPacing(t *testing.T) {
	for status, paced := range map[int]bool{502: true, 503: true, 500: false, 504: false, 404: false, 201: false, refuses: false, silent: false} {
		onFakeClock(t, partners(""), func(r *rig) {
			r.always(status)
			r.pip("request", "a1")
			r.pip("signal", "b1")
			r.until(6 * minute)
			if paced {
				assert.Equal(r, in(minute, 0, 5), r.times("b1"))
				r.expect("acme", "PACING", 2, 0)
				return
			}
			r.expect("acme", "UP", 1, 1)
			r.until(3 * time.Hour)
			assert.Equal(r, in(time.Hour, 0, 2), r.times("a1"))
		})
	}
}

func TestNoAnswerToAResendCountsAsBusy(t *testing.T) {
	onFakeClock(t, partners(""), func(r *rig) {
		r.always(502)
		r.pip("signal", "a1")
		r.always(silent)
		r.until(time.Hour)
		assert.Equal(r, in(minute, 0, 5, 10, 15, 20, 25, 30, 35, 40, 45, 50), r.times("a1"))
		r.expect("acme", "FAILED", 0, 1)
	})
}

func TestPacingHoldsNewRequestsOnly(t *testing.T) {
	onFakeClock(t, partners(""), func(r *rig) {
		r.failing(503, "r1")
		r.pip("request", "r1")
		for _, name := range []string{"r4", "r3", "r2"} {
			r.run("request", "c", name, "n", name)
		}
		r.pip("response", "x1")
		r.pip("signal", "y1")
		r.pip("to other", "z1")
		r.until(7 * minute)
		assert.Equal(r, "r1 x1 y1 z1 r1", r.sent(""))
		r.expect("other", "UP", 1, 0)

		r.always(200)
		r.until(10 * minute)
		assert.Equal(r, "r1 r1 r1 r4 r3 r2", r.sent("r"))
		r.expect("acme", "UP", 5, 0)
		r.until(2*time.Hour + minute)
		assert.Equal(r, in(minute, 0, 5, 10, 120), r.times("r1"), "the retry counts from the send before the pacing")
	})
}

func TestPacingEndsWhenThePartnerIsHeardFrom(t *testing.T) {
	for kind, dead := range map[string]int{"receipt": 0, "exception": 0, "response": 0, "failure": 1} {
		onFakeClock(t, partners(""), func(r *rig) {
			r.failing(503, "a1")
			r.pip("request", "a1", "b1")
			r.pip("got "+kind, "b") // which has not been sent, so this is not for it
			r.until(6 * minute)
			r.expect("acme", "PACING", 2, 0)
			r.pip("got "+kind, "a")
			r.expect("acme", "UP", 1, dead)
			r.until(time.Hour)
			assert.Equal(r, "a1 a1 b1", r.sent(""))
		})
	}
}

func TestPacedSignalThatIsOvertakenIsKeptAsADeadLetter(t *testing.T) {
	onFakeClock(t, partners(""), func(r *rig) {
		r.always(503)
		r.pip("signal", "a1")
		r.pip("got failure", "a")
		r.expect("acme", "UP", 0, 1)
	})
}

func TestFailedLastsUntilAMessageGetsThroughOrThePartnerIsHeardFrom(t *testing.T) {
	for _, sequence := range []string{"signal", "got receipt"} {
		onFakeClock(t, partners(""), func(r *rig) {
			r.failing(503, "a1")
			r.pip("request", "a1")
			r.until(time.Hour)
			r.restart(partners(""))
			r.expect("acme", "FAILED", 1, 0)
			r.pip(sequence, "b1")
			r.expect("acme", "UP", 1, 0)
		})
	}
}

func TestReceiptMayOvertakeTheReplyToItsSend(t *testing.T) {
	onFakeClock(t, partners(""), func(r *rig) {
		r.answerWith(func(request) reply { return reply{status: 202, delay: second} })
		r.pip("request", "a1")
		r.pip("got receipt", "a")
		r.until(100 * time.Hour)
		assert.Equal(r, "a1", r.sent(""))
		r.expect("acme", "UP", 0, 0)
	})
}

func TestVariablePacingStaysInsideTheTimeToAcknowledge(t *testing.T) {
	for _, c := range []struct {
		attributes, retryAfter string
		want                   []time.Duration
	}{
		{`backoff="exponential"`, "", in(minute, 0, 5, 15, 35, 75, 115, 120)},
		{`pacingCount="2"`, "60", in(minute, 0, 1, 2, 120)},
		{"", "99999999999999", in(minute, 0, 115, 120)},
	} {
		onFakeClock(t, partners(c.attributes), func(r *rig) {
			r.answerWith(func(request) reply { return reply{status: 503, retryAfter: c.retryAfter} })
			r.pip("request", "a1")
			r.until(2 * time.Hour)
			assert.Equal(r, c.want, r.times("a1"))
		})
	}
}

func TestPacingGoesOnAfterARestart(t *testing.T) {
	onFakeClock(t, partners(`pacingCount="3"`), func(r *rig) {
		r.always(503)
		r.pip("request", "a1")
		r.until(7 * minute)
		r.restart(partners(`pacingCount="3"`))
		r.expect("acme", "PACING", 1, 0)
		r.until(2 * time.Hour)
		assert.Equal(r, in(minute, 0, 5, 10, 15, 120), r.times("a1"))
	})
}

func TestActionWithNoConversationIsRefused(t *testing.T) {
	onFakeClock(t, partners(""), func(r *rig) {
		require.ErrorContains(r, r.try("request", "n", "a1"), "no conversation")
		r.expect("acme", "UP", 0, 0)
	})
}

func TestReceiptAcknowledgesOneActionAndLosesNoOther(t *testing.T) {
	for _, status := range []int{503, refuses} {
		for _, refused := range []string{"a1", "a2"} {
			onFakeClock(t, partners(""), func(r *rig) {
				r.failing(status, refused)
				r.pip("response", "a1", "a2")
				r.always(200)
				r.pip("got receipt", "a")
				r.expect("acme", "UP", 1, 0)
				r.until(3 * time.Hour)
				assert.Equal(r, "a1 a2 "+refused, r.sent(""))
			})
		}
	}
}

func TestNotificationOfFailureEndsEveryRetryOfItsConversation(t *testing.T) {
	onFakeClock(t, partners(""), func(r *rig) {
		r.failing(500, "a2")
		r.pip("request", "a1")
		r.pip("response", "a2")
		r.pip("got failure", "a")
		r.until(100 * time.Hour)
		assert.Equal(r, "a1 a2", r.sent(""))
		r.expect("acme", "UP", 0, 1)
		assert.Equal(r, "response", r.firstDead("acme").Group)
	})
}

func TestNotificationOfFailureThatIsMadeAgainHasTheSameID(t *testing.T) {
	config := strings.Replace(partners(`retryCount="0"`), `kind="failure"/>`,
		`kind="failure"/><call><endpoint><address uri="http://pager/"/></endpoint></call>`, 1)
	onFakeClock(t, config, func(r *rig) {
		r.failing(silent, "pager")
		r.pip("request", "a1")
		r.until(2*time.Hour + second)
		r.always(200)
		r.restart(config)
		assert.Equal(r, []string{"a", "b", "b"}, r.ids("acme"))
	})
}
