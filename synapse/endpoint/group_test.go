package endpoint_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/xmlns"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

func TestFailoverReturnsToThePrimaryUnlessStatic(t *testing.T) {
	for kind, afterwards := range map[string]string{"failover": "a a", `failover dynamic="false"`: "b b"} {
		run(t, group(kind, leaf("a"), leaf("b")), func(t *testing.T, r *rig) {
			r.script("a", answer{code: refused}, answer{})
			assert.Equal(t, "b b", r.series(2))
			assert.Equal(t, "a b b", r.reached())
			pass(30 * time.Second)
			assert.Equal(t, afterwards, r.series(2))
			r.script("b", answer{code: refused})
			assert.Equal(t, "a a", r.series(2))
		})
	}
}

func TestFailoverAttempts(t *testing.T) {
	disabled := `<retryConfig><disabledErrorCodes>101505</disabledErrorCodes></retryConfig>`
	enabled := func(code int) string {
		return fmt.Sprintf(`<retryConfig><enabledErrorCodes>%d</enabledErrorCodes></retryConfig>`, code)
	}
	handled := `<sequence name="h"/>` + group("failover", strings.Replace(leaf("a"), "<endpoint", `<endpoint onError="h"`, 1), leaf("b"))
	// Host a always closes, host dead always refuses, and the others are well.
	for name, c := range map[string]struct {
		config, reached, result string
		took                    time.Duration
	}{
		"a group of one retries":          {group("failover", leaf("a", retries(3, 1))), "a a a a", "101505", 3 * ms},
		"a short delay is waited for":     {group("failover", leaf("a", retries(1, 100)), leaf("b")), "a a b", "b", 100 * ms},
		"a long one is not":               {group("failover", leaf("a", retries(1, 101)), leaf("b")), "a b", "b", 0},
		"unless nothing else is ready":    {group("failover", leaf("a", retries(2, 500)), leaf("dead")), "a dead a a", "101505", time.Second},
		"not even in an outer group":      {group("failover", inner("g", "failover", leaf("a", retries(1, 500))), leaf("b")), "a b", "b", 0},
		"a child that never suspends":     {group("failover", leaf("a", neverSuspends), leaf("b")), "a b", "b", 0},
		"or is always ready":              {group("failover", leaf("a", retries(1, 0), suspendFor(0, 1)), leaf("b")), "a a b", "b", 0},
		"the last leaf's error is kept":   {group("failover", leaf("a"), leaf("dead")), "a dead", "101503", 0},
		"buildMessage changes nothing":    {group(`failover buildMessage="true"`, leaf("a"), leaf("b")), "a b", "b", 0},
		"a disabled code":                 {group("failover", leaf("a", disabled), leaf("b")), "a", "101505", 0},
		"an enabled code":                 {group("failover", leaf("a", enabled(101505)), leaf("b")), "a b", "b", 0},
		"a code that is not enabled":      {group("failover", leaf("a", enabled(101503)), leaf("b")), "a", "101505", 0},
		"an outer group resends still":    {group("failover", inner("g", "failover", leaf("a", disabled), leaf("b")), leaf("c")), "a b", "b", 0},
		"but not after failover=false":    {group("failover", inner("g", `loadbalance failover="false"`, leaf("a"), leaf("b")), leaf("c")), "a", "101505", 0},
		"an inner group is used up first": {group("loadbalance", inner("g", "failover", leaf("a"), leaf("dead")), leaf("c")), "a dead c", "c", 0},
		"onError comes before a resend":   {handled, "a", "101505", 0},
		"an unknown key is passed over":   {group("failover", `<endpoint key="nowhere"/>`, leaf("b")), "b", "b", 0},
		"a leaf reached twice is one": {leaf("a", neverSuspends) + group("failover",
			inner("g", "failover", `<endpoint key="a"/>`), `<endpoint key-expression="'a'"/>`, leaf("b")), "a b", "b", 0},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, c.config, func(t *testing.T, r *rig) {
				r.script("a", answer{code: closed})
				r.script("dead", answer{code: refused})
				began := time.Now()
				assert.Equal(t, c.result, r.send(body("text/plain", "the same bytes")).text)
				assert.Equal(t, c.took, time.Since(began))
				for _, got := range r.requests {
					assert.Equal(t, "the same bytes", got.body)
				}
				assert.Equal(t, c.reached, r.reached())
			})
		})
	}
}

func TestNoReadyChild(t *testing.T) {
	run(t, group("failover", leaf("a", suspendFor(9000, 1)), leaf("b", suspendFor(4000, 1))), func(t *testing.T, r *rig) {
		r.script("a", answer{code: refused})
		r.script("b", answer{code: refused})
		r.send()
		err := r.send().err
		assert.Equal(t, errorcodes.NoReadyChild, err.Code)
		assert.Equal(t, 4*time.Second, err.RetryAfter)
	})
}

func TestAGroupThatIsOffLeavesItsChildrenAlone(t *testing.T) {
	run(t, leaf("a")+group("failover", `<endpoint key="a"/>`), func(t *testing.T, r *rig) {
		require.NoError(t, r.SwitchOff("e"))
		assert.Equal(t, "303000", r.send().text)
		assert.Empty(t, r.take())
		assert.Equal(t, "a", r.sendTo("a").text)
		assert.Equal(t, []string{"a"}, r.get("e").Children)
	})
}

func balancer(algorithm string, weights ...int) string {
	var children []string
	for i, weight := range weights {
		children = append(children, strings.Replace(leaf(string(rune('a'+i))), "<address",
			fmt.Sprintf(`<property name="loadbalance.weight" value="%d"/><address`, weight), 1))
	}
	return group(`loadbalance algorithm="org.apache.synapse.endpoints.algorithms.`+algorithm+`"`, children...)
}

func TestEveryAlgorithmSkipsChildrenThatAreNotReady(t *testing.T) {
	for algorithm, want := range map[string][2]string{
		"RoundRobin":            {"a b c a b c", "a c a c a c a c"},
		"WeightedRoundRobin":    {"a b b c c c", "a c c c a c c c"},
		"WeightedRRLCAlgorithm": {"a b b c c c", "a c c c a c c c"},
	} {
		run(t, balancer(algorithm, 1, 2, 3), func(t *testing.T, r *rig) {
			assert.Equal(t, want[0], r.series(6), algorithm)
			require.NoError(t, r.SwitchOff("b"))
			assert.Equal(t, want[1], r.series(8), algorithm)
			r.script("a", answer{code: refused})
			assert.Equal(t, map[string]int{"c": 100}, r.burst(100)())
		})
	}
}

func TestLeastConnectionsAvoidsASlowChild(t *testing.T) {
	run(t, balancer("WeightedRRLCAlgorithm", 1, 1), func(t *testing.T, r *rig) {
		r.script("a", answer{delay: time.Second})
		slow := r.burst(1)
		assert.Equal(t, "b b b b", r.series(4))
		slow()
	})
}

func TestMembers(t *testing.T) {
	run(t, group("loadbalance", `<member hostName="a" httpPort="1" httpsPort="2"/><member hostName="b" httpPort="3"/>`), func(t *testing.T, r *rig) {
		r.script("b:3", answer{code: refused}, answer{})
		assert.Equal(t, "a:1 a:1 a:1", r.series(3, to("http://elsewhere/svc?x")))
		assert.Equal(t, "/svc?x", r.last().Path)
		pass(500 * ms)
		assert.Equal(t, "b:3 a:2", r.series(2, func(m *message.Message) { m.Exchange().Origin.Transport = "https" }))
	})
}

func sticky(kind string, children ...string) string {
	return strings.Replace(group("loadbalance", children...), "<loadbalance>",
		`<session type="`+kind+`"><sessionTimeout>10000</sessionTimeout></session><loadbalance>`, 1)
}

func setsCookie(id string) answer {
	return answer{headers: message.Headers{{Name: "Set-Cookie", Value: "JSESSIONID=" + id + "; Path=/"}}}
}

func clientID(id string) edit {
	return body("text/xml", soap(`<c:ClientID xmlns:c="http://ws.apache.org/ns/synapse">`+id+`</c:ClientID>`, "<q/>"))
}

func TestCookieSessions(t *testing.T) {
	config := sticky("http", inner("g", "loadbalance", leaf("a"), leaf("b")), leaf("c"))
	run(t, config, func(t *testing.T, r *rig) {
		cookie := header("Cookie", "theme=dark; JSESSIONID=1")
		r.script("a", setsCookie("1"), answer{})
		assert.Equal(t, "a", r.send().text)
		assert.Equal(t, "a a a", r.series(3, cookie))
		assert.Equal(t, "c b", r.series(2), "sessions take no turns")

		r.load(config)
		for range 3 {
			pass(9 * time.Second)
			assert.Equal(t, "a a", r.series(2, cookie), "a session in use lasts, across a reload too")
		}
		r.script("a", answer{code: refused})
		assert.Equal(t, "101503 309001", r.series(2, cookie), "a session does not fail over")

		pass(10 * time.Second)
		assert.Equal(t, "b", r.send(cookie).text)
		assert.Equal(t, "theme=dark", r.last().headers.Get("Cookie"))
	})
}

func TestTheSessionUsedLongestAgoMakesRoom(t *testing.T) {
	run(t, sticky("http", leaf("a"), leaf("b")), func(t *testing.T, r *rig) {
		var crowd answer
		for i := range 100_000 - 1 {
			crowd.headers = append(crowd.headers, message.Header{Name: "Set-Cookie", Value: fmt.Sprint("JSESSIONID=", i)})
		}
		r.script("a", setsCookie("older"), crowd, answer{})
		r.script("b", setsCookie("newer"), answer{})
		r.series(3)
		r.send(header("Cookie", "JSESSIONID=newer"))
		assert.NotEmpty(t, r.last().headers.Get("Cookie"))
		r.send(header("Cookie", "JSESSIONID=older"))
		assert.Empty(t, r.last().headers.Get("Cookie"))
	})
}

func TestSOAPSessions(t *testing.T) {
	id := `<x:ServiceGroupId xmlns:x="http://ws.apache.org/namespaces/axis2">urn:1</x:ServiceGroupId>`
	reply := soap(`<w:ReplyTo xmlns:w="`+xmlns.AddressingFinal+`"><w:ReferenceParameters>`+id+`</w:ReferenceParameters></w:ReplyTo>`, "")
	run(t, sticky("soap", leaf("a"), leaf("b")), func(t *testing.T, r *rig) {
		r.send(body("text/xml", soap(id, "<q/>")))
		assert.NotContains(t, r.last().body, "urn:1", "an unknown id is taken off")
		r.script("b", answer{body: reply, headers: message.Headers{{Name: "Content-Type", Value: "text/xml"}}})
		r.send()
		r.series(3, body("text/xml", soap(id, "<q/>")))
		assert.Equal(t, "b b b b", r.reached())
	})
}

func TestAClientsFirstMessagesStayTogether(t *testing.T) {
	run(t, sticky("simpleClientSession", leaf("dead"), leaf("a"), leaf("b")), func(t *testing.T, r *rig) {
		r.script("dead", answer{code: refused, delay: ms})
		assert.Equal(t, map[string]int{"a": 20}, r.burst(20, clientID("1"))())
		assert.Equal(t, "b b", r.series(2, clientID("2")))
	})
}

func TestDrainFinishesSessionsAndMessages(t *testing.T) {
	for drained, others := range map[string]string{"a": "b b", "g": "303000 303000", "e": "303000 303000"} {
		pool := strings.Replace(sticky("http", leaf("a"), leaf("b")), `name="e"`, `name="g"`, 1)
		run(t, group("failover", pool), func(t *testing.T, r *rig) {
			r.script("a", setsCookie("1"), answer{delay: 15 * time.Second})
			r.send()
			require.NoError(t, r.Drain(drained))
			assert.Equal(t, others, r.series(2))
			assert.Equal(t, "a", r.send(header("Cookie", "JSESSIONID=1")).text)
			pass(9 * time.Second)
			assert.True(t, r.get(drained).Draining)
			assert.False(t, r.get(drained).IsActive)
			pass(2 * time.Second)
			assert.Equal(t, endpoint.Off, r.state(drained))
		})
	}
}

func TestSwitchingOnEndsADrain(t *testing.T) {
	run(t, leaf("e"), func(t *testing.T, r *rig) {
		r.script("e", answer{delay: time.Second})
		slow := r.burst(1)
		require.NoError(t, r.Drain("e"))
		assert.ErrorIs(t, r.send().err, endpoint.ErrOff)
		require.NoError(t, r.SwitchOn("e"))
		slow()
		pass(time.Second)
		assert.True(t, r.get("e").IsActive)
	})
}

func TestRecipients(t *testing.T) {
	config := leaf("one") + `<endpoint name="alias" key="e"/>` +
		group("recipientlist", leaf("a"), leaf("b"), inner("g", "recipientlist", leaf("c"), leaf("d"))) +
		inner("named", "recipientlist", `<endpoints value="{$ctx:list}"/>`)
	run(t, config, func(t *testing.T, r *rig) {
		each := func(key string, edits ...edit) string {
			recipients, err := endpoint.Recipients(r.set.Lookup(key), newMessage(edits...))
			if err != nil {
				return errorcodes.From(err).Label()
			}
			var results []string
			for _, recipient := range recipients {
				results = append(results, outcome(recipient.Send(newMessage())).text)
			}
			return strings.Join(results, " ")
		}
		assert.Empty(t, each("one"))
		r.script("b", answer{code: refused})
		assert.Equal(t, "a 101503 c d", each("alias"))
		assert.Equal(t, "a c d", each("e"))
		list := property("list", "http://b/x, http://y/")
		assert.Equal(t, "101503 y", each("named", list))
		assert.Equal(t, "y", each("named", list))
		assert.Equal(t, "303000", each("named", property("list", "")))

		r.take()
		assert.Equal(t, "a", r.send(body("text/plain", "copy")).text)
		assert.ElementsMatch(t, []string{"a", "c", "d"}, strings.Fields(r.reached()))
		r.script("d", answer{code: closed})
		assert.Equal(t, "101505", r.send().text, "a copy that is lost is an error")
	})
}

func TestKeysShareStateAndTemplatesDoNot(t *testing.T) {
	config := leaf("a") + `<endpoint name="e" key-expression="$ctx:k"/>
		<endpoint name="one" template="t" uri="http://a/1"><parameter name="pause" value="2000"/></endpoint>
		<endpoint name="two" template="t" uri="http://a/2"/>
		<template name="t"><parameter name="pause" defaultValue="7000"/><endpoint name="$name"><address uri="$uri">
			<suspendOnFailure><initialDuration>$pause</initialDuration></suspendOnFailure></address></endpoint></template>`
	run(t, config, func(t *testing.T, r *rig) {
		r.script("a", answer{code: refused})
		assert.Equal(t, "101503", r.send(property("k", "a")).text)
		assert.Equal(t, "303001", r.sendTo("a").text)
		assert.Equal(t, "305100", r.send(property("k", "nowhere")).text)
		assert.ErrorContains(t, r.send(property("k", "e")).err, "without end")

		for name, pause := range map[string]int64{"one": 2000, "two": 7000} {
			assert.Equal(t, "101503", r.sendTo(name).text)
			assert.Equal(t, pause, r.get(name).SuspendDurationMs)
			assert.Equal(t, "template", r.get(name).Type)
		}
	})
}

func TestASessionFailsOverWithinItsFailoverGroup(t *testing.T) {
	pairs := sticky("simpleClientSession", inner("g", "failover", leaf("a"), leaf("b")), inner("h", "failover", leaf("c"), leaf("d")))
	run(t, pairs, func(t *testing.T, r *rig) {
		r.script("a", answer{}, answer{code: refused}, answer{})
		assert.Equal(t, "a b b", r.series(3, clientID("1")))
		require.NoError(t, r.SwitchOn("a"))
		assert.Equal(t, "b", r.send(clientID("1")).text, "it stays where it went")
		require.NoError(t, r.SwitchOff("g"))
		assert.Equal(t, "309001", r.send(clientID("1")).text)
	})
}
