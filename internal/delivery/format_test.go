package delivery_test

import (
	"bytes"
	"compress/gzip"
	"flag"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/delivery"
)

var keepFormat = flag.String("keep-format", "", "write the data file of this version's format to this new `file`")

// everyQueue has a store, a resequenced store, a webhook channel and a partner.
var everyQueue = processing(wso2Forwarder) + partners("") + strings.Replace(crm(oneDay, `maxRetries="0"`), `name="in"`, `name="event"`, 1) + `
	<messageStore name="numbered" class="org.apache.synapse.message.store.impl.resequencer.ResequenceMessageStore">
		<parameter name="store.resequence.id.path" expression="substring(//n, 2)"/>
	</messageStore>
	<messageProcessor name="inOrder" messageStore="numbered" targetEndpoint="backend" class="org.apache.synapse.message.` + wso2Forwarder + `"/>
	<sequence name="number"><store messageStore="numbered"/></sequence>`

// leftAt is when leaveWorkUndone ends.
const leftAt = 10 * second

func leaveWorkUndone(r *rig) {
	r.failing(503, "s1", "d1", "w1", "q2")
	r.store("s1", "s2")
	r.run("number", "n", "n1")
	r.run("number", "n", "n3")
	r.run("event", "type", "content", "c", "d", "n", "d1")
	r.run("event", "type", "rich", "c", "w", "n", "w1")
	r.run("event", "type", "rich", "c", "w", "n", "w2")
	for _, name := range []string{"q1", "q2", "q3"} {
		r.run("request", "c", name, "n", name)
	}
	r.until(leftAt)
}

// expectWorkGoesOn checks every kind of thing that a data file holds: bytes, ids, order, timers, states and dead letters.
func expectWorkGoesOn(r *rig, file []byte) {
	r.until(leftAt)
	r.stop()
	require.NoError(r, os.WriteFile(filepath.Join(r.dir, delivery.FileName), file, 0o600))
	r.start(everyQueue)
	assert.False(r, r.active())
	r.expect("s", "", 2, 0)
	r.expect("numbered", "", 1, 0)
	r.expect("crm", "FAILED", 2, 1)
	r.expect("acme", "PACING", 3, 0)
	letter, _, err := r.deadLetters("crm").Read(r.Context(), r.firstDead("crm").Number)
	require.NoError(r, err)
	assert.Equal(r, []any{`{"type": "content",  "c": "d",  "n": "d1"}`, "d", 1}, []any{string(letter.Body), letter.Conversation, letter.Attempts})
	assert.Contains(r, letter.Reason, "status 503")

	r.activate()
	r.run("number", "n", "n2")
	r.run("got receipt", "c", "q2")
	r.until(2*time.Hour + second)
	assert.Equal(r, []string{"s1 s2", "n2 n3", "w1 w2", "q3 q1"}, []string{r.sent("s"), r.sent("n"), r.sent("w"), r.sent("q")})
	assert.Equal(r, in(second, 14), r.times("w1"))
	assert.Equal(r, in(time.Hour, 2), r.times("q1"))
	first := r.requests()[0]
	assert.Equal(r, []string{"PUT", "/orders/postfix", "application/json", `{"to": "backend",  "n": "s1"}`},
		[]string{first.method, first.path, first.headers.Get("Content-Type"), first.body})
	assert.Contains(r, string(file), first.headers.Get("Esb-Message-Id"))
}

// The files in testdata/formats were written by earlier versions, with -keep-format. They are never written again.
func TestDataFileOfEveryFormatOpensWhole(t *testing.T) {
	files := map[string][]byte{}
	onFakeClock(t, everyQueue, func(r *rig) {
		leaveWorkUndone(r)
		var err error
		files["this version's"], err = os.ReadFile(filepath.Join(r.dir, delivery.FileName))
		require.NoError(r, err)
	})
	if *keepFormat != "" {
		require.NoFileExists(t, *keepFormat)
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		_, _ = w.Write(files["this version's"]) // to memory
		require.NoError(t, w.Close())
		require.NoError(t, os.WriteFile(*keepFormat, packed.Bytes(), 0o600))
	}

	kept, _ := filepath.Glob("testdata/formats/*.db.gz")
	require.NotEmpty(t, kept)
	for _, path := range kept {
		packed, err := os.ReadFile(path)
		require.NoError(t, err)
		file, err := gzip.NewReader(bytes.NewReader(packed))
		require.NoError(t, err)
		files[filepath.Base(path)], err = io.ReadAll(file)
		require.NoError(t, err)
	}
	for name, file := range files {
		t.Run(name, func(t *testing.T) {
			onFakeClock(t, everyQueue, func(r *rig) { expectWorkGoesOn(r, file) })
		})
	}
}
