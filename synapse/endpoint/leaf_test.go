package endpoint_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/internal/xmlns"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

func TestRetriesAreSharedAndSuspendOnTheNextFailure(t *testing.T) {
	run(t, leaf("e", retries(2, 0)), func(t *testing.T, r *rig) {
		r.script("e", answer{code: closed}, answer{}, answer{code: timedOut})
		for _, want := range []string{"101505 TIMEOUT 1", "e ACTIVE 2", "101504 TIMEOUT 1", "101504 TIMEOUT 0", "101504 SUSPENDED 0", "303001 SUSPENDED 0"} {
			got := r.send().text
			assert.Equal(t, want, fmt.Sprint(got, " ", r.state("e"), " ", r.get("e").RemainingRetries))
		}
		assert.Len(t, r.take(), 5, "a leaf alone resends nothing")
	})
}

func TestDefaults(t *testing.T) {
	run(t, leaf("e"), func(t *testing.T, r *rig) {
		r.script("e", answer{status: 500}, answer{code: refused}, answer{})
		assert.Equal(t, "e", r.send().text, "any status is a success")
		assert.Equal(t, time.Minute, r.requests[0].Timeout)
		assert.Equal(t, 10*time.Second, r.requests[0].ConnectTimeout)
		assert.Equal(t, "101503", r.send().text)

		pass(29 * time.Second)
		rejected := r.send().err
		assert.Equal(t, errorcodes.NotReady, rejected.Code)
		assert.Equal(t, time.Second, rejected.RetryAfter)

		pass(time.Second)
		assert.Equal(t, endpoint.Suspended, r.state("e"), "until a message gets through")
		assert.Equal(t, "e", r.send().text)
		s := r.get("e")
		assert.Equal(t, endpoint.Active, s.State)
		assert.Equal(t, []uint64{3, 2, 1, 1, 1}, []uint64{s.Requests, s.Successes, s.Failures, s.Rejected, s.Suspensions})
		assert.Equal(t, map[string]uint64{"2xx": 1, "5xx": 1}, s.Responses)
		assert.Equal(t, refused, s.LastError.Code)
		assert.Contains(t, r.logged(), "endpoint=e from=ACTIVE to=SUSPENDED cause=failure host=e:80 for=30s code=101503")
	})
}

func TestSuspensionLengths(t *testing.T) {
	capped := `<suspendOnFailure><initialDuration>1000</initialDuration><progressionFactor>2</progressionFactor><maximumDuration>64000</maximumDuration></suspendOnFailure>`
	for settings, want := range map[string][]int64{
		capped:                {1000, 2000, 4000, 8000, 16000, 32000, 64000, 64000},
		suspendFor(1000, 1.5): {1000, 1500, 2250},
		suspendFor(-1, 2):     {30000, 60000},
		suspendFor(-1, -1):    {30000, 30000},
		suspendFor(0, 2):      {0, 0, 0},
		`<suspendDurationOnFailure>7</suspendDurationOnFailure>`: {7000, 7000},
	} {
		run(t, leaf("e", settings), func(t *testing.T, r *rig) {
			for range 2 { // a success starts the progression afresh
				r.script("e", answer{code: refused})
				for _, length := range want {
					assert.Equal(t, "101503", r.send().text)
					assert.Equal(t, length, r.get("e").SuspendDurationMs, settings)
					pass(time.Duration(length) * ms)
				}
				r.script("e", answer{})
				assert.Equal(t, "e", r.send().text)
			}
		})
	}
}

func TestFailuresTogetherMakeOneSuspension(t *testing.T) {
	run(t, leaf("e", suspendFor(5000, 2)), func(t *testing.T, r *rig) {
		r.script("e", answer{code: refused, delay: ms})
		assert.Equal(t, map[string]int{"101503": 50}, r.burst(50)())
		assert.EqualValues(t, 5000, r.get("e").SuspendDurationMs)
		pass(5 * time.Second)
		r.burst(50)()
		assert.EqualValues(t, 10000, r.get("e").SuspendDurationMs)
	})
}

func TestLateOutcomesChangeNothing(t *testing.T) {
	run(t, leaf("e"), func(t *testing.T, r *rig) {
		r.script("e", answer{delay: time.Second}, answer{code: refused}, answer{code: refused, delay: time.Second})
		slow := r.burst(1)
		r.send()
		assert.Equal(t, map[string]int{"e": 1}, slow())
		assert.Equal(t, endpoint.Suspended, r.state("e"))

		for _, ends := range []endpoint.State{endpoint.Active, endpoint.Off} {
			require.NoError(t, r.SwitchOn("e"))
			failing := r.burst(1)
			require.NoError(t, r.SwitchOff("e"))
			if ends == endpoint.Active {
				require.NoError(t, r.SwitchOn("e"))
			}
			assert.Equal(t, map[string]int{"101503": 1}, failing())
			assert.Equal(t, ends, r.state("e"))
		}
	})
}

func TestErrorsThatChangeNoState(t *testing.T) {
	listed := `<suspendOnFailure><errorCodes>101500</errorCodes></suspendOnFailure>`
	run(t, leaf("e", listed)+inner("g", "failover", leaf("a"), leaf("b")), func(t *testing.T, r *rig) {
		r.script("e", answer{code: refused})
		assert.Equal(t, "101503 101503", r.series(2))
		assert.Equal(t, endpoint.Active, r.state("e"))

		r.script("a", answer{code: errorcodes.ClientRead})
		assert.Equal(t, "101001", r.sendTo("g").text, "the client's failure is not resent")
		assert.Equal(t, endpoint.Active, r.state("a"))
	})
}

func TestRetryDelayIsWaitedOutUpToTheTimeout(t *testing.T) {
	timeout := `<timeout><duration>2000</duration></timeout>`
	run(t, leaf("e", timeout, retries(1, 1500))+leaf("long", timeout, retries(1, 2500)), func(t *testing.T, r *rig) {
		r.script("e", answer{code: closed}, answer{})
		assert.Equal(t, "101505 e", r.series(2))
		assert.Equal(t, []time.Duration{1500 * ms}, r.gaps())

		r.script("long", answer{code: closed})
		r.sendTo("long")
		rejected := r.sendTo("long").err
		assert.Equal(t, errorcodes.NotReady, rejected.Code)
		assert.Equal(t, 2500*ms, rejected.RetryAfter)
	})
}

func TestTimeoutActions(t *testing.T) {
	for action, want := range map[string]string{
		``: "b", `<action>fault</action>`: "b", `<action>none</action>`: "b", `<responseAction>fault</responseAction>`: "b",
		`<action>discard</action>`: "101504", `<responseAction>DISCARD</responseAction>`: "101504",
	} {
		run(t, group("failover", leaf("a", `<timeout><duration>400</duration>`+action+`</timeout>`), leaf("b")), func(t *testing.T, r *rig) {
			r.script("a", answer{delay: time.Hour})
			began, got := time.Now(), r.send()
			assert.Equal(t, want, got.text, action)
			assert.Equal(t, 400*ms, time.Since(began))
			assert.Equal(t, endpoint.Suspended, r.state("a"))
			assert.True(t, got.err == nil || got.err.Discard)
		})
	}
}

func TestTimeoutFromTheMessage(t *testing.T) {
	settings := `<timeout><duration>{$ctx:t}</duration></timeout><esb:connectTimeout>250ms</esb:connectTimeout>`
	run(t, leaf("e", settings), func(t *testing.T, r *rig) {
		for value, want := range map[string]time.Duration{"300": 300 * ms, "soon": time.Minute, "-5": time.Minute, "1e30": time.Minute} {
			r.send(property("t", value))
			got := r.last()
			assert.Equal(t, want, got.Timeout, value)
			assert.Equal(t, 250*ms, got.ConnectTimeout)
		}
	})
}

func TestEachHostOfAVaryingLeafHasItsOwnState(t *testing.T) {
	run(t, `<endpoint name="e"><http method="get" uri-template="http://{uri.var.h}/x"/></endpoint>`, func(t *testing.T, r *rig) {
		r.script("dead", answer{code: refused})
		assert.Equal(t, "101503 303001", r.series(2, property("uri.var.h", "dead")))
		assert.Equal(t, "well", r.send(property("uri.var.h", "well")).text)
		assert.Equal(t, endpoint.Active, r.state("e"))
		assert.Equal(t, endpoint.Suspended, r.get("e").Hosts["dead:80"].State)

		for i := range 1500 {
			r.script(fmt.Sprint("h", i), answer{code: refused})
			r.send(property("uri.var.h", fmt.Sprint("h", i)))
		}
		assert.Len(t, r.get("e").Hosts, 1024)
		require.NoError(t, r.SwitchOn("e"))
		assert.Empty(t, r.get("e").Hosts)
	})
}

func TestOnlyAllowedDestinationsAreForwardedTo(t *testing.T) {
	run(t, `<endpoint name="e"><default/></endpoint>`, func(t *testing.T, r *rig) {
		addressed := func(uri string) edit {
			return body("text/xml", soap(`<w:To xmlns:w="`+xmlns.AddressingFinal+`">`+uri+`</w:To>`, "<q/>"))
		}
		assert.Equal(t, "A", r.send(to("http://A/x?y"), postfix("/x?y")).text)
		assert.Equal(t, "/x?y", r.last().Path)
		assert.Equal(t, "b:8080", r.send(addressed("http://b:8080/svc")).text)
		r.take()
		for _, uri := range []string{"http://c/", "http://a:81/", "https://a/", "http://a:80@c/", "local://a:80/x", "http://b/"} {
			for _, how := range []edit{to(uri), addressed(uri)} {
				err := r.send(how).err
				assert.Equal(t, http.StatusForbidden, err.HTTPStatus(), uri)
				assert.Contains(t, err.Text(), "--forward-to")
			}
		}
		assert.Equal(t, "303001", r.send().text)
		assert.Empty(t, r.take())
		assert.Equal(t, "c", r.send(func(m *message.Message) { m.SetAddress("To", "http://c/") }).text, "the config's own choice")
	})
}

func TestWhenThePathIsAppended(t *testing.T) {
	envelope := body("text/xml", soap("", "<q/>"))
	for _, c := range []struct {
		kind, want string
		edits      []edit
	}{
		{`<address uri="http://a/svc"/>`, "/svc/p?q=1", nil},
		{`<address uri="http://a/svc"/>`, "/svc", []edit{envelope}},
		{`<address uri="http://a/svc" format="rest"/>`, "/svc/p?q=1", []edit{envelope}},
		{`<address uri="http://a/svc" format="soap11"/>`, "/svc", nil},
		{`<http uri-template="http://a/svc"/>`, "/svc/p?q=1", nil},
		{`<http uri-template="http://a/svc" method="put"/>`, "/svc", nil},
	} {
		run(t, `<endpoint name="e">`+c.kind+`</endpoint>`, func(t *testing.T, r *rig) {
			r.send(append(c.edits, postfix("/p?q=1"))...)
			assert.Equal(t, c.want, r.last().Path, c.kind)
		})
	}
}

func TestPropertiesAreTheirEndpointsOwn(t *testing.T) {
	first := `<endpoint name="a"><http uri-template="http://a/{uri.var.v}" method="post"/><property name="uri.var.v" value="v2"/>
		<property name="X-Key" scope="transport" expression="concat('k', $ctx:n)"/></endpoint>`
	run(t, group("failover", first, leaf("b")), func(t *testing.T, r *rig) {
		r.script("a", answer{code: refused})
		got := r.send(property("n", "7"))
		sent := r.take()
		assert.Equal(t, "/v2", sent[0].Path)
		assert.Equal(t, "k7", sent[0].headers.Get("X-Key"))
		assert.Empty(t, sent[1].headers.Get("X-Key"))
		assert.NotNil(t, got.response.Property(message.Default, "uri.var.v"))
		assert.Nil(t, r.send().response.Property(message.Default, "uri.var.v"), "a child that was passed over leaves nothing")
	})
}

func TestDeliverNeitherSuspendsNorWaits(t *testing.T) {
	run(t, group("failover", leaf("a", retries(3, 0)), leaf("b")), func(t *testing.T, r *rig) {
		deliver := func() result {
			return outcome(endpoint.DeliverWithin(r.set.Lookup("e"), newMessage(), time.Second, nil))
		}
		r.script("a", answer{code: closed})
		r.script("b", answer{code: refused})
		assert.Equal(t, "101503", deliver().text)
		assert.Equal(t, "a b", r.reached())
		assert.Equal(t, endpoint.Active, r.state("b"))

		r.send()
		r.script("a", answer{})
		assert.Equal(t, "a", deliver().text)
		assert.Equal(t, time.Second, r.last().Timeout)
		assert.Equal(t, endpoint.Suspended, r.state("a"))

		require.NoError(t, r.SwitchOff("a"))
		assert.NotErrorIs(t, deliver().err, endpoint.ErrOff)
		require.NoError(t, r.SwitchOff("b"))
		assert.ErrorIs(t, deliver().err, endpoint.ErrOff)
	})
}

func TestOffOutlivesReloadAndRestart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		options, config := endpoint.Options{DataDir: t.TempDir()}, group("failover", leaf("a"), leaf("b"), leaf("c"))
		r := newRig(t, options)
		r.load(config)
		require.NoError(t, r.SwitchOff("a"))
		require.ErrorIs(t, r.SwitchOff("z"), endpoint.ErrUnknown)
		r.script("b", answer{code: refused})
		assert.Equal(t, "c", r.send().text)

		r.load(config)
		assert.Equal(t, []endpoint.State{endpoint.Off, endpoint.Suspended}, []endpoint.State{r.state("a"), r.state("b")})
		r.load(`<endpoint name="b"><address uri="http://mended/"/></endpoint>`)
		assert.Equal(t, endpoint.Active, r.state("b"), "the suspension was another address's")

		r = newRig(t, options)
		r.load(config)
		assert.Equal(t, "b", r.send().text)
		require.NoError(t, r.SwitchOn("a"))
		r = newRig(t, options)
		r.load(config)
		assert.Equal(t, "a", r.send().text)
	})
}

func TestABadSwitchFileIsNotTakenForAllOn(t *testing.T) {
	for _, content := range []string{"{", `{"version": 2}`} {
		dir := t.TempDir()
		require.NoError(t, os.WriteFile(filepath.Join(dir, "endpoints.json"), []byte(content), 0o600))
		_, err := endpoint.NewRuntime(endpoint.Options{DataDir: dir})
		assert.ErrorContains(t, err, "endpoints.json")
	}
}

func TestASwitchThatCannotBeSavedDoesNotMove(t *testing.T) {
	dir := t.TempDir()
	r := newRig(t, endpoint.Options{DataDir: dir})
	r.load(leaf("e"))
	require.NoError(t, os.Mkdir(filepath.Join(dir, "endpoints.json.new"), 0o700))
	require.Error(t, r.SwitchOff("e"))
	assert.Equal(t, endpoint.Active, r.state("e"))
}

func TestEventsCarryStateToAnotherRuntime(t *testing.T) {
	config := leaf("e", retries(1, 0), suspendFor(1000, 2))
	run(t, config, func(t *testing.T, r *rig) {
		peer := newRig(t, endpoint.Options{})
		peer.load(config)
		var causes []endpoint.Cause
		cancel := r.Subscribe(func(e endpoint.Event) {
			causes = append(causes, e.Cause)
			assert.NoError(t, peer.Apply(e))
			assert.Equal(t, r.get("e").Health, peer.get("e").Health)
		})
		peer.Subscribe(func(e endpoint.Event) { assert.True(t, e.Remote) })
		r.script("e", answer{code: closed}, answer{code: closed}, answer{})
		r.series(2)
		assert.Equal(t, "303001", peer.send().text)
		pass(time.Second)
		r.send()
		require.NoError(t, r.SwitchOff("e"))
		assert.Equal(t, []endpoint.Cause{"failure", "failure", "success", "operator"}, causes)

		cancel()
		require.NoError(t, r.SwitchOn("e"))
		require.NoError(t, peer.Apply(endpoint.Event{Endpoint: "e", Cause: endpoint.BySuccess, Health: endpoint.Health{State: endpoint.Active}}))
		assert.Equal(t, endpoint.Off, peer.state("e"))
	})
}

type instant struct{ response *message.Message }

func (s instant) Send(*message.Message, transport.Target) (*message.Message, error) {
	return s.response, nil
}

func TestTheHealthyPathAllocatesNothing(t *testing.T) {
	m := newMessage()
	r := newRig(t, endpoint.Options{Senders: map[string]transport.Sender{"http": instant{m.NewResponse()}}})
	r.load(`<esb:failSafe/>` + leaf("c") + group("failover", leaf("off"), inner("g", "loadbalance", leaf("a"), leaf("b"), `<endpoint key="c"/>`)))
	require.NoError(t, r.SwitchOff("off"))
	require.NoError(t, r.SwitchOff("b"))
	// The race detector has pools drop a quarter of what they are given, so the best of several runs counts.
	least := 100.0
	for range 20 {
		least = min(least, testing.AllocsPerRun(1, func() { _, _ = r.set.Lookup("e").Send(m) }))
	}
	assert.Zero(t, least)
	assert.EqualValues(t, 40, r.get("e").Successes)
}

func BenchmarkHealthySend(b *testing.B) {
	m := newMessage()
	runtime, err := endpoint.NewRuntime(endpoint.Options{Senders: map[string]transport.Sender{"http": instant{m.NewResponse()}}})
	require.NoError(b, err)
	config, err := compile(b, leaf("leaf")+group("failover", leaf("a"), leaf("b")))
	require.NoError(b, err)
	runtime.Activate(config.Endpoints)
	for name, key := range map[string]string{"leaf": "leaf", "failover": "e"} {
		b.Run(name, func(b *testing.B) {
			e := config.Endpoints.Lookup(key)
			b.ReportAllocs()
			for b.Loop() {
				_, _ = e.Send(m)
			}
		})
	}
}
