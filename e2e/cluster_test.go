//go:build unix

package e2e

import (
	"fmt"
	"net/http"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/esbtest"
	"github.com/esb/esb/internal/mock"
	"github.com/esb/esb/internal/testserver"
)

// startCluster starts engines on a new database. The flags are in their environment, so they outlive a restart.
func startCluster(t *testing.T, db *testserver.Postgres, size int, config string) (engines []*esbtest.Engine) {
	url := db.URL(db.NewDatabase(t))
	for range size {
		e := esbtest.Prepare(t)
		e.Env = []string{"ESB_DATABASE=" + url, "ESB_DATABASE_LEASE=1s"}
		e.WriteFile(t, "conf/synapse.xml", config)
		require.NoError(t, e.Start())
		t.Cleanup(func() { assert.NotContains(t, e.Log(), testserver.PostgresPassword) })
		engines = append(engines, e)
	}
	return engines
}

// awaitOnAll returns how long it took until each engine's admin API showed the text.
func awaitOnAll(t *testing.T, engines []*esbtest.Engine, route, text string) time.Duration {
	t.Helper()
	began := time.Now()
	for _, e := range engines {
		require.Eventually(t, func() bool {
			return strings.Contains(e.Admin(t, "GET", "/management/"+route, "").Body, text)
		}, esbtest.Patience, 10*time.Millisecond, "%s never showed %s", route, text)
	}
	return time.Since(began)
}

func switchEndpoint(t *testing.T, e *esbtest.Engine, name, status string) {
	t.Helper()
	r := e.Admin(t, "POST", "/management/endpoints", fmt.Sprintf(`{"name": %q, "status": %q}`, name, status))
	require.Equal(t, http.StatusOK, r.Status, r.Body)
}

func TestClusterDeliversInOrderThroughFaults(t *testing.T) {
	t.Parallel()
	db, l := testserver.StartPostgres(t), newLedger(t)
	engines := startCluster(t, db, 3, l.config())
	killed, frozen, steady := engines[0], engines[1], engines[2]
	stop := l.send(engines...)
	l.awaitProgress(2 * conversations)

	// With the backend stalled, each engine comes to hold as many leases as its concurrency allows.
	// A request that failed just before may have failed the channel, which sends little; then it is tried again.
	require.Eventually(t, func() bool {
		l.stall.Lock()
		defer l.stall.Unlock()
		for end := time.Now().Add(2 * time.Second); l.stalled.Load() < 3*16; time.Sleep(5 * time.Millisecond) {
			if time.Now().After(end) {
				return false
			}
		}
		killed.Kill()
		return assert.NoError(t, frozen.Signal(syscall.SIGSTOP))
	}, 2*esbtest.Patience, 200*time.Millisecond)
	// Every conversation moves on, so the leases of both have run out and been taken over.
	l.mu.Lock()
	before := l.next
	l.mu.Unlock()
	require.Eventually(t, func() bool {
		l.mu.Lock()
		defer l.mu.Unlock()
		for c, n := range l.next {
			if n < before[c]+2 {
				return false
			}
		}
		return true
	}, 2*esbtest.Patience, 10*time.Millisecond)
	require.NoError(t, frozen.Signal(syscall.SIGCONT))
	l.awaitProgress(conversations)

	db.Crash()
	assert.Equal(t, http.StatusServiceUnavailable, steady.Send(t, "POST", "/", `{"Conversation": 0}`).Status)
	require.NoError(t, killed.Start())
	db.Start()
	l.awaitProgress(2 * conversations)
	stop()
	l.expectNothingLost(killed)
}

func TestCluster(t *testing.T) {
	t.Parallel()
	db := testserver.StartPostgres(t)
	t.Run("endpoint states are shared", func(t *testing.T) { sharedStates(t, db) })
	t.Run("a task fires once", func(t *testing.T) { taskFiresOnce(t, db) })
	t.Run("an embedded store moves in", func(t *testing.T) { embeddedStoreMovesIn(t, db) })
	t.Run("the shared store conforms", func(t *testing.T) {
		conformStore(t, `<messageStore name="conform"/>`, "--database", db.URL(db.NewDatabase(t)), "--database-lease", "1s")
	})
	t.Run("a JDBC store conforms", func(t *testing.T) {
		conformStore(t, `<messageStore name="conform" class="org.apache.synapse.message.store.impl.jdbc.JDBCMessageStore">`+
			jdbcLogin(t, db)+`</messageStore>`, "--database-lease", "1s")
	})
	t.Run("JDBC stores", func(t *testing.T) { jdbcStores(t, db) })
	t.Run("a wrong password stops the start", func(t *testing.T) {
		e := esbtest.Prepare(t)
		e.WriteFile(t, "conf/synapse.xml", storeOnly)
		err := e.Start("--database", "postgres://esb:mistaken@"+db.Address+"/postgres")
		require.ErrorContains(t, err, "password authentication failed")
		assert.NotContains(t, err.Error(), "mistaken")
	})
}

func sharedStates(t *testing.T, db *testserver.Postgres) {
	good, broken := mock.New(t, "good", mock.Behavior{}), mock.New(t, "broken", mock.Behavior{Reply: mock.Reply{Status: 500}})
	config := `<definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:esb="urn:esb:extensions">
		<esb:failSafe failures="2" openFor="1h" hosts="` + broken.Addr() + `"/>`
	for name, backend := range map[string]*mock.Server{"good": good, "broken": broken} {
		config += fmt.Sprintf(`<proxy name="%s"><target><endpoint name="%[1]s"><address uri="%s"/></endpoint></target></proxy>`, name, backend.URL())
	}
	engines := startCluster(t, db, 3, config+"</definitions>")
	a, b, c := engines[0], engines[1], engines[2]
	const state = "endpoints?endpointName=good"

	switchEndpoint(t, a, "good", "inactive")
	t.Log("OFF reached every engine in", awaitOnAll(t, engines, state, `"state":"OFF"`))
	assert.Equal(t, http.StatusServiceUnavailable, b.Send(t, "GET", "/services/good", "").Status)
	require.NoError(t, c.Stop())
	switchEndpoint(t, b, "good", "active")
	awaitOnAll(t, engines[:2], state, `"state":"ACTIVE"`)
	require.NoError(t, c.Start())
	assert.Equal(t, http.StatusOK, c.Send(t, "GET", "/services/good", "").Status, "it learns what it missed before it serves")

	good.Stop()
	a.Send(t, "GET", "/services/good", "")
	t.Log("a suspension in", awaitOnAll(t, engines, state, `"state":"SUSPENDED"`))
	require.NoError(t, good.Restart())
	switchEndpoint(t, c, "good", "active")
	awaitOnAll(t, engines, state, `"state":"ACTIVE"`)

	a.Send(t, "GET", "/services/broken", "")
	a.Send(t, "GET", "/services/broken", "")
	t.Log("an open fail-safe in", awaitOnAll(t, engines, "hosts", `"open":true`))
	assert.Equal(t, http.StatusServiceUnavailable, b.Send(t, "GET", "/services/broken", "").Status)
	assert.Equal(t, 2, broken.Count())
	require.Equal(t, http.StatusOK, b.Admin(t, "POST", "/management/hosts", fmt.Sprintf(`{"host": %q, "status": "reset"}`, broken.Addr())).Status)
	awaitOnAll(t, engines, "hosts", `"open":false`)

	db.Crash()
	assert.Equal(t, http.StatusOK, a.Send(t, "GET", "/services/good", "").Status, "routing needs no database")
	switchEndpoint(t, a, "good", "inactive")
	assert.Equal(t, http.StatusServiceUnavailable, a.Send(t, "GET", "/services/good", "").Status)
	db.Start()
	awaitOnAll(t, engines, state, `"state":"OFF"`)
}

func taskFiresOnce(t *testing.T, db *testserver.Postgres) {
	once, counted := mock.New(t, "once", mock.Behavior{}), mock.New(t, "counted", mock.Behavior{})
	config := `<definitions xmlns="http://ws.apache.org/ns/synapse">`
	for backend, trigger := range map[*mock.Server]string{once: `once="true"`, counted: `interval="200ms" count="5"`} {
		config += fmt.Sprintf(`<task name="%s"><trigger %s/><property name="injectTo" value="sequence"/><property name="sequenceName" value="%[1]s"/></task>
			<sequence name="%[1]s"><call><endpoint><address uri="%[3]s"/></endpoint></call></sequence>`, backend.Name(), trigger, backend.URL())
	}
	engines := startCluster(t, db, 3, config+"</definitions>")
	require.Eventually(t, func() bool { return once.Count() > 0 && counted.Count() >= 5 }, esbtest.Patience, 10*time.Millisecond)
	for _, e := range engines {
		require.NoError(t, e.Stop())
	}
	assert.Equal(t, []int{1, 5}, []int{once.Count(), counted.Count()})
}

func forwarding(store string, backend *mock.Server, active bool) string {
	return fmt.Sprintf(`<definitions xmlns="http://ws.apache.org/ns/synapse">
		<sequence name="main"><store messageStore="s"/></sequence> %s
		<endpoint name="backend"><address uri="%s"/></endpoint>
		<messageProcessor name="p" messageStore="s" targetEndpoint="backend"
			class="org.apache.synapse.message.processor.impl.forwarder.ScheduledMessageForwardingProcessor">
			<parameter name="is.active">%t</parameter>
		</messageProcessor></definitions>`, store, backend.URL(), active)
}

func expectBodies(t *testing.T, backend *mock.Server, want ...string) {
	t.Helper()
	require.Eventually(t, func() bool { return backend.Count() >= len(want) }, esbtest.Patience, 10*time.Millisecond)
	var got []string
	for _, r := range backend.Requests() {
		got = append(got, string(r.Body))
	}
	assert.Equal(t, want, got)
}

func embeddedStoreMovesIn(t *testing.T, db *testserver.Postgres) {
	backend, url := mock.New(t, "backend", mock.Behavior{}), db.URL(db.NewDatabase(t))
	e := esbtest.Start(t, forwarding(`<messageStore name="s"/>`, backend, false))
	bodies := []string{"one", "'; DROP TABLE esb.items; --", "three\x00"}
	for _, body := range bodies {
		require.Equal(t, http.StatusAccepted, e.Send(t, "POST", "/", body).Status)
	}
	require.NoError(t, e.Stop())
	out, err := exec.Command("esb", "move-store", "--data", filepath.Join(e.Dir, "data"), "--database", url).CombinedOutput()
	require.NoError(t, err, string(out))
	assert.Equal(t, "store/s: 3 moved\n", string(out))
	assert.NoFileExists(t, filepath.Join(e.Dir, "data", "queues.db"))

	e.WriteFile(t, "conf/synapse.xml", forwarding(`<messageStore name="s"/>`, backend, true))
	require.NoError(t, e.Start("--database", url))
	expectBodies(t, backend, bodies...)
}

// jdbcLogin is the parameters of a store in a new database.
func jdbcLogin(t *testing.T, db *testserver.Postgres) string {
	return fmt.Sprintf(`<parameter name="store.jdbc.driver">org.postgresql.Driver</parameter>
		<parameter name="store.jdbc.connection.url">jdbc:postgresql://%s/%s</parameter>
		<parameter name="store.jdbc.username">%s</parameter><parameter name="store.jdbc.password">%s</parameter>`,
		db.Address, db.NewDatabase(t), testserver.PostgresUser, testserver.PostgresPassword)
}

// jdbcStores has one engine fill a resequencing store that another, which is in no cluster with it, empties.
func jdbcStores(t *testing.T, db *testserver.Postgres) {
	backend := mock.New(t, "backend", mock.Behavior{})
	login := jdbcLogin(t, db)
	const store = `<messageStore name="s" class="org.apache.synapse.message.store.impl.%s">%s</messageStore>`
	producer := esbtest.Start(t, forwarding(fmt.Sprintf(store, "jdbc.JDBCMessageStore", login), backend, false))
	esbtest.Start(t, forwarding(fmt.Sprintf(store, "resequencer.ResequenceMessageStore",
		login+`<parameter name="store.resequence.id.path" expression="//n"/>`), backend, true))

	for _, body := range []string{"<n>3</n>", "<n>1</n>", "<n>2</n>"} {
		require.Equal(t, http.StatusAccepted, producer.Send(t, "POST", "/", body).Status)
	}
	expectBodies(t, backend, "<n>1</n>", "<n>2</n>", "<n>3</n>")
	shown := producer.Admin(t, "GET", "/management/message-stores?name=s", "").Body
	assert.Contains(t, shown, "jdbc-message-store")
	assert.NotContains(t, shown, testserver.PostgresPassword)
	assert.NoFileExists(t, filepath.Join(producer.Dir, "data", "queues.db"))
}
