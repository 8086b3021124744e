package endpoint_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

func busy(attributes string) string { return `<esb:busySignal ` + attributes + `/>` }

func retryAfter(value string) answer {
	return answer{status: 503, headers: message.Headers{{Name: "Retry-After", Value: value}}}
}

func TestBusySignalDelays(t *testing.T) {
	const common = ` delay="100ms" maxDelay="350ms" maxRetries="4" jitter="0"`
	for attributes, want := range map[string][]time.Duration{
		`strategy="immediate"` + common:             {0, 0, 0, 0},
		`strategy="fixed"` + common:                 {100 * ms, 100 * ms, 100 * ms, 100 * ms},
		`strategy="linear"` + common:                {100 * ms, 200 * ms, 300 * ms, 350 * ms},
		`strategy="exponential"` + common:           {100 * ms, 200 * ms, 350 * ms, 350 * ms},
		`jitter="0"`:                                {50 * ms, 100 * ms, 200 * ms},
		`jitter="0" deadline="349ms"`:               {50 * ms, 100 * ms},
		`jitter="0" profile="batch" maxRetries="7"`: {time.Second, 2 * time.Second, 4 * time.Second, 8 * time.Second, 16 * time.Second, 32 * time.Second, time.Minute},
	} {
		run(t, leaf("e", busy(attributes)), func(t *testing.T, r *rig) {
			r.script("e", answer{status: 503})
			assert.Equal(t, "306001", r.send(body("text/plain", "order")).text)
			assert.Equal(t, "order", r.requests[len(want)].body)
			assert.Equal(t, want, r.gaps(), attributes)
			s := r.get("e")
			assert.Equal(t, endpoint.Suspended, s.State)
			assert.Equal(t, []uint64{1, uint64(len(want)), 1, uint64(len(want) + 1)}, []uint64{s.Failures, s.BusyRetries, s.BusyGiveUps, s.BusySignals["503"]})
			assert.Contains(t, r.logged(), `"backend is busy: giving up" endpoint=e host=e cause=503`)
		})
	}
	run(t, leaf("e", busy(`strategy="random" delay="50ms" maxDelay="250ms" maxRetries="60" deadline="1m"`)), func(t *testing.T, r *rig) {
		r.script("e", answer{status: 429})
		r.send()
		distinct := map[time.Duration]bool{}
		for _, gap := range r.gaps() {
			distinct[gap] = true
			assert.True(t, gap >= 50*ms && gap <= 250*ms, gap)
		}
		assert.Greater(t, len(distinct), 50)
	})
}

func TestRetryAfter(t *testing.T) {
	run(t, leaf("e", busy(`deadline="10s" jitter="0"`)), func(t *testing.T, r *rig) {
		r.script("e", retryAfter("2"), retryAfter(time.Now().Add(5*time.Second).UTC().Format(http.TimeFormat)), retryAfter("0"), answer{})
		assert.Equal(t, "e", r.send().text)
		assert.Equal(t, []time.Duration{2 * time.Second, 3 * time.Second, 200 * ms}, r.gaps())

		r.script("e", retryAfter("11"))
		err := r.send().err
		assert.Equal(t, errorcodes.Busy, err.Code)
		assert.Equal(t, 11*time.Second, err.RetryAfter)
		assert.Len(t, r.take(), 1)
	})
}

func TestWhatIsRetried(t *testing.T) {
	for _, c := range []struct {
		attributes string
		first      answer
		requests   int
	}{
		{"", answer{status: 404}, 1}, {"", answer{status: 401}, 1}, {"", answer{status: 500}, 1},
		{"", answer{status: 429}, 2}, {"", answer{status: 502}, 2}, {`statusCodes="500-501"`, answer{status: 500}, 2},
		{"", answer{code: refused}, 2}, {"", answer{code: errorcodes.ConnectTimeout}, 2},
		{"", answer{code: closed}, 1}, {"", answer{code: timedOut}, 1}, {"", answer{code: errorcodes.ReadFailed}, 1},
		{`errorCodes="101505"`, answer{code: closed}, 2}, {`errorCodes=""`, answer{code: refused}, 1},
	} {
		run(t, leaf("e", busy(c.attributes)), func(t *testing.T, r *rig) {
			r.script("e", c.first, answer{})
			r.send()
			assert.Len(t, r.take(), c.requests, "%+v", c)
		})
	}
}

func TestAGroupFailsOverWhenTheBusySignalGivesUp(t *testing.T) {
	run(t, group("failover", leaf("a", busy(`maxRetries="1"`)), leaf("b")), func(t *testing.T, r *rig) {
		r.script("a", answer{status: 503})
		assert.Equal(t, "b", r.send().text)
		assert.Equal(t, "a a b", r.reached())
	})
}

type client struct{ gone atomic.Bool }

func (c *client) Gone() bool { return c.gone.Load() }

func TestRetryingStopsForAClientThatLeftOrAnOperator(t *testing.T) {
	for _, hangsUp := range []bool{true, false} {
		run(t, leaf("e", busy(`profile="batch"`)), func(t *testing.T, r *rig) {
			r.script("e", answer{status: 503})
			var c client
			waiting := r.burst(1, func(m *message.Message) { m.Exchange().Client = &c })
			if c.gone.Store(hangsUp); !hangsUp {
				require.NoError(t, r.SwitchOff("e"))
			}
			assert.Equal(t, map[string]int{"306001": 1}, waiting())
			assert.Len(t, r.take(), 1)
		})
	}
}

func TestOneUnluckyMessageDoesNotSuspendABackendThatServesOthers(t *testing.T) {
	run(t, leaf("e", busy("")), func(t *testing.T, r *rig) {
		r.script("e", answer{status: 503}, answer{}, answer{status: 503})
		unlucky := r.burst(1)
		assert.Equal(t, "e", r.send().text)
		assert.Equal(t, map[string]int{"306001": 1}, unlucky())
		assert.Equal(t, endpoint.Active, r.state("e"))
		assert.Equal(t, "306001 303001", r.series(2))
	})
}

// paced sends a message every millisecond, and counts those that fail.
func paced(r *rig, n int) (failed int) {
	results := make(chan result, n)
	for range n {
		go func() { results <- r.send() }()
		time.Sleep(ms)
	}
	for range n {
		if (<-results).err != nil {
			failed++
		}
	}
	return failed
}

func TestTheBudgetCoversOccasionalBusySignals(t *testing.T) {
	run(t, leaf("e", busy("")), func(t *testing.T, r *rig) {
		dice := rand.New(rand.NewPCG(1, 0))
		r.serve("e", func(request) answer { return answer{status: []int{503, 200}[min(dice.IntN(10), 1)]} })
		assert.LessOrEqual(t, paced(r, 10_000), 10)
	})
}

func TestTheBudgetLimitsTheLoadOnAHopelessBackend(t *testing.T) {
	for budget, want := range map[string][2]float64{"20%": {1.15, 1.3}, "off": {4, 4}} {
		run(t, leaf("e", busy(`budget="`+budget+`"`), neverSuspends), func(t *testing.T, r *rig) {
			r.script("e", answer{status: 503})
			const clients = 3000
			paced(r, clients)
			load := float64(len(r.take())) / clients
			assert.True(t, load >= want[0] && load <= want[1], "budget %s: %.2f times the clients' load", budget, load)
			assert.Less(t, strings.Count(r.logged(), "\n"), 40)
		})
	}
}

const failSafe = `<esb:failSafe><esb:errorTemplate contentType="application/json">{"error": "later"}</esb:errorTemplate></esb:failSafe>`

func onHost(name, host string) string {
	return fmt.Sprintf(`<endpoint name="%s"><address uri="http://%s/%[1]s"><timeout><duration>100</duration></timeout>%[3]s</address></endpoint>`, name, host, neverSuspends)
}

func TestFailSafeCountsAcrossEndpoints(t *testing.T) {
	config := failSafe + onHost("A", "test") + onHost("B", "TEST:80") + onHost("C", "prod") +
		group("failover", `<endpoint key="A"/><endpoint key="C"/>`) + inner("only", "failover", `<endpoint key="A"/>`) +
		`<endpoint name="varies"><http method="get" uri-template="http://{uri.var.h}/"/></endpoint>`
	run(t, config, func(t *testing.T, r *rig) {
		r.script("test", answer{delay: time.Hour})
		r.script("TEST:80", answer{delay: time.Hour})
		for round := range uint64(2) {
			for range 49 {
				assert.Equal(t, "101504", r.sendTo("A").text)
			}
			assert.Equal(t, endpoint.Host{Host: "test:80", Failures: 49, Openings: round, Skipped: 6 * round}, r.Hosts()[1])
			assert.Equal(t, "101504", r.sendTo("B").text)
			r.take()
			r.load(config)

			for _, key := range []string{"A", "B", "only", "varies"} {
				err := r.sendTo(key, property("uri.var.h", "test")).err
				assert.Equal(t, errorcodes.FailSafeOpen, err.Code)
				assert.Equal(t, time.Minute, err.RetryAfter)
				assert.JSONEq(t, `{"error": "later"}`, string(err.Reply.Body))
			}
			assert.Equal(t, "prod prod", r.sendTo("C").text+" "+r.send().text)
			assert.Equal(t, endpoint.Active, r.state("A"))
			assert.WithinDuration(t, time.Now().Add(time.Minute), *r.Hosts()[1].Until, 0)
			pass(time.Minute - ms)
			assert.Equal(t, "306002", r.sendTo("A").text)
			assert.Equal(t, "prod prod", r.reached())
			pass(ms)
		}
		assert.Contains(t, r.logged(), `"fail-safe opened" host=test:80 failures=50 within=10s for=1m0s endpoint=B cause=101504`)
	})
}

func TestFailSafeWindowSlides(t *testing.T) {
	run(t, failSafe+leaf("e"), func(t *testing.T, r *rig) {
		r.script("e", answer{status: 500})
		for range 200 {
			assert.Equal(t, "e", r.send().text)
			pass(11 * time.Second / 49)
		}
		r.series(6)
		assert.True(t, r.Hosts()[0].Open)
		assert.False(t, r.ResetHost("other:80"))
		assert.True(t, r.ResetHost("e:80"))
		assert.Equal(t, "e e", r.series(2))
	})
}

func TestTheFirstFailSafeThatMatchesHolds(t *testing.T) {
	config := `<esb:failSafe failures="2" by="hostname" hosts="*.shop.test, db:8080" statusCodes="429"/><esb:failSafe failures="3" hosts="db"/>
		<endpoint name="e"><http method="get" uri-template="http://{uri.var.h}/"/></endpoint>`
	run(t, config, func(t *testing.T, r *rig) {
		results := func(status int, hosts ...string) (codes []bool) {
			for _, host := range hosts {
				r.script(host, answer{status: status})
				codes = append(codes, r.send(property("uri.var.h", host)).err != nil)
			}
			return codes
		}
		assert.Equal(t, []bool{false, false, true, false}, results(429, "a.shop.test:1", "a.shop.test:2", "a.shop.test:3", "b.shop.test:1"))
		assert.Equal(t, []bool{false, false, false, true}, results(500, "db:1", "db:1", "db:1", "db:1"))
		assert.Equal(t, []bool{false, false, false, false}, results(500, "else", "else", "else", "else"))
	})
}

func TestTheFailSafeEndsBusyRetries(t *testing.T) {
	run(t, `<esb:failSafe failures="2"/>`+leaf("e", busy("")), func(t *testing.T, r *rig) {
		r.script("e", answer{status: 503})
		assert.Equal(t, "306002", r.send().text)
		assert.Len(t, r.take(), 2)
		assert.Equal(t, endpoint.Active, r.state("e"))
	})
}

func TestAnOpenFailSafeStopsProbesToo(t *testing.T) {
	run(t, `<esb:failSafe failures="1"/>`+leaf("e", `<esb:healthCheck/>`), func(t *testing.T, r *rig) {
		pass(time.Second)
		r.script("e", answer{status: 500})
		r.send()
		r.take()
		pass(time.Minute)
		assert.Empty(t, r.take())
		assert.Equal(t, endpoint.Active, r.state("e"))
		pass(15 * time.Second)
		assert.Contains(t, r.logged(), "to=SUSPENDED cause=healthCheck host=e:80 code=303001")
		assert.EqualValues(t, 3, r.get("e").FailedProbes)
	})
}

func TestFortyNineFailuresOrFiftySpreadOutOpenNothing(t *testing.T) {
	for _, c := range []struct {
		failures int
		within   time.Duration
		open     bool
	}{{49, 0, false}, {50, 11 * time.Second, false}, {50, 10 * time.Second, true}} {
		run(t, failSafe+leaf("e", neverSuspends), func(t *testing.T, r *rig) {
			r.script("e", answer{code: timedOut})
			for range c.failures {
				assert.Equal(t, "101504", r.send().text)
				pass(c.within / time.Duration(c.failures-1))
			}
			assert.Equal(t, c.open, r.Hosts()[0].Open, "%+v", c)
		})
	}
}

func TestHealthCheck(t *testing.T) {
	config := group("failover", leaf("a", `<esb:healthCheck path="/health"/>`, suspendFor(3_600_000, 1)), leaf("b"))
	run(t, config, func(t *testing.T, r *rig) {
		pass(ms)
		assert.Equal(t, "/health", r.last().Path)
		r.script("a", answer{status: 500}, answer{delay: 2 * time.Second}, answer{code: refused})
		pass(10 * time.Second)
		assert.Equal(t, endpoint.Active, r.state("a"))
		pass(5 * time.Second)
		assert.True(t, r.get("a").Unhealthy)

		pass(2 * time.Hour)
		assert.Equal(t, "b", r.send().text)
		assert.Zero(t, r.get("a").Requests, "no client paid for it")
		r.script("a", answer{})
		pass(5 * time.Second)
		assert.Equal(t, "b", r.send().text)
		pass(5 * time.Second)
		assert.Equal(t, "a", r.send().text)

		r.script("a", answer{code: refused}, answer{})
		assert.Equal(t, "b", r.send().text)
		pass(5 * time.Second)
		assert.Equal(t, endpoint.Suspended, r.state("a"), "earlier passes do not count")
		pass(5 * time.Second)
		assert.Equal(t, "a", r.send().text, "long before the hour is over")

		require.NoError(t, r.SwitchOff("a"))
		for _, a := range []answer{{code: refused}, {}} {
			r.script("a", a)
			pass(time.Minute)
			assert.Equal(t, endpoint.Off, r.state("a"))
		}
	})
}

func TestAReloadThatDropsTheHealthCheckLetsGo(t *testing.T) {
	run(t, leaf("e", `<esb:healthCheck fall="1"/>`), func(t *testing.T, r *rig) {
		r.script("e", answer{status: 503})
		pass(6 * time.Second)
		assert.Equal(t, "303001", r.send().text)
		r.load(leaf("e"))
		r.take()
		pass(time.Minute)
		assert.Empty(t, r.take())
		assert.Equal(t, "e", r.send().text)
	})
}

func TestLimit(t *testing.T) {
	limited := leaf("a", `<esb:limit concurrency="3" queue="2"/>`)
	run(t, limited+`<endpoint name="e" key="a"/>`, func(t *testing.T, r *rig) {
		r.script("a", answer{delay: time.Second})
		wait := r.burst(9)
		assert.Len(t, r.take(), 3)
		assert.Equal(t, 2, r.get("a").Queued)

		r.load(limited + group("failover", `<endpoint key="a"/>`, leaf("b")))
		assert.Equal(t, "b", r.send().text, "the limit holds across a reload, and a group moves on")
		assert.Equal(t, map[string]int{"a": 5, "306003": 4}, wait())
		assert.Equal(t, endpoint.Active, r.state("a"))
		assert.EqualValues(t, 5, r.get("a").Limited)
		assert.Contains(t, r.logged(), `"endpoint is at its limit" endpoint=a host=a`)
	})
}

func TestTheQueueOfALimitIsLeftInTime(t *testing.T) {
	run(t, leaf("e", `<esb:limit concurrency="1" queue="9"/><timeout><duration>2500</duration></timeout>`), func(t *testing.T, r *rig) {
		r.script("e", answer{delay: time.Second})
		assert.Equal(t, map[string]int{"e": 3, "306003": 2}, r.burst(5)())
		wait := r.burst(3)
		require.NoError(t, r.SwitchOff("e"))
		assert.Equal(t, map[string]int{"e": 1, "303001": 2}, wait())
	})
}

func TestSlowStart(t *testing.T) {
	run(t, group("loadbalance", leaf("a", `<esb:slowStart duration="40s"/>`), leaf("b")), func(t *testing.T, r *rig) {
		share := func() float64 { return float64(strings.Count(r.series(2000), "a")) / 2000 }
		assert.InDelta(t, 0.5, share(), 0.001)
		r.script("a", answer{code: refused}, answer{})
		r.series(2)
		pass(30 * time.Second)
		for _, want := range []float64{0.05, 0.25, 0.5, 0.75, 1} {
			assert.InDelta(t, want/(1+want), share(), 0.002)
			pass(10 * time.Second)
		}
		assert.InDelta(t, 2000*(0.95/1.05+0.75/1.25+0.5/1.5+0.25/1.75), r.get("a").PassedTurns, 10)
		assert.Contains(t, r.logged(), `"endpoint starts slowly" endpoint=a host=a:80 cause=success for=40s`)
		require.NoError(t, r.SwitchOff("a"))
		require.NoError(t, r.SwitchOn("a"))
		require.NoError(t, r.SwitchOff("b"))
		assert.InDelta(t, 1, share(), 0, "with no other child it takes everything")
	})
}
