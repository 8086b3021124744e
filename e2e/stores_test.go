package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/esbtest"
	"github.com/esb/esb/internal/mock"
)

func TestEmbeddedStoreConforms(t *testing.T) {
	t.Parallel()
	conformStore(t, `<messageStore name="conform"/>`)
}

// conformStore holds a store named "conform" to the promise that every class makes: the same bytes and
// headers, in order, through kills; one id for every attempt; and a poison message kept as a dead letter.
func conformStore(t *testing.T, store string, flags ...string) {
	const poison, slow = "poison", "slow"
	var slowed, cured atomic.Bool
	backend := mock.New(t, "backend", mock.Behavior{Func: func(r *mock.Request) mock.Reply {
		switch body := string(r.Body); {
		case body == poison && !cured.Load():
			return mock.Reply{Status: http.StatusInternalServerError}
		case body == slow && !slowed.Swap(true):
			return mock.Reply{Delay: time.Minute}
		}
		return mock.Reply{}
	}})
	engine := esbtest.Start(t, "<definitions>"+store+apiAt("in", `<store messageStore="conform"/>`)+
		`<endpoint name="backend"><address uri="`+backend.URL()+`"/></endpoint>
		<messageProcessor name="p" messageStore="conform" targetEndpoint="backend"
			class="org.apache.synapse.message.processor.impl.forwarder.ScheduledMessageForwardingProcessor">`+
		parameters("is.active", "false", "max.delivery.attempts", "2", "client.retry.interval", "10", "max.delivery.drop", "Enabled")+
		`</messageProcessor></definitions>`, flags...)
	crash := func() {
		engine.Kill()
		require.NoError(t, engine.Start(flags...))
	}
	order := func(route, body string) {
		r := engine.Admin(t, "POST", "/management/"+route, body)
		require.Equal(t, http.StatusOK, r.Status, r.Body)
	}
	awaitEmpty := func(dead int) {
		until(t, "the store is empty", func() bool {
			return strings.Contains(engine.Admin(t, "GET", "/management/message-stores", "").Body, fmt.Sprintf(`"size":0,"deadLetters":%d`, dead))
		})
	}

	binary, sql := "\xff\x00"+strings.Repeat("\x80", 300_000), "'; DROP TABLE esb.items; --"
	for _, body := range []string{binary, poison, slow, sql} {
		require.Equal(t, http.StatusAccepted, engine.Send(t, "PUT", "/in/7?a=b", body, "Content-Type: application/pdf", "X-Tenant: acme").Status)
	}
	crash()
	order("message-processors", `{"name": "p", "status": "active"}`)
	until(t, "a delivery is in progress", slowed.Load)
	crash()
	until(t, "the last arrives", func() bool { return strings.HasSuffix(strings.Join(bodiesAt(backend), ""), sql) })
	awaitEmpty(1)
	cured.Store(true)
	order("dead-letters", `{"name": "conform", "action": "replay", "all": true}`)
	awaitEmpty(0)

	require.Equal(t, []string{binary, poison, poison, slow, slow, sql, poison}, bodiesAt(backend))
	bodyOf := map[string]string{}
	for _, r := range backend.Requests() {
		assert.Equal(t, []string{"PUT", "application/pdf", "acme"}, []string{r.Method, r.Header.Get("Content-Type"), r.Header.Get("X-Tenant")})
		bodyOf[r.Header.Get("Esb-Message-Id")] = string(r.Body)
	}
	assert.Len(t, bodyOf, 4, "each message has one id of its own")
}
