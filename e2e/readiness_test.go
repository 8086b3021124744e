package e2e

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/esb/esb/internal/testserver"
)

func TestAnEngineIsDegradedWhileItsDatabaseIsDown(t *testing.T) {
	t.Parallel()
	db := testserver.StartPostgres(t)
	engines := startCluster(t, db, 1, `<sequence name="main"><respond/></sequence>`)
	awaitOnAll(t, engines, "server", `"status":"ready"`)

	db.Crash()
	awaitOnAll(t, engines, "server", `"problems":["a message store is failing"]`)
	assert.Equal(t, http.StatusServiceUnavailable, engines[0].Admin(t, "GET", "/healthz?strict", "").Status)
	assert.Equal(t, http.StatusOK, engines[0].Send(t, "GET", "/", "").Status)

	db.Start()
	awaitOnAll(t, engines, "server", `"status":"ready"`)
	events := engines[0].Admin(t, "GET", "/management/events", "").Body
	assert.Regexp(t, "is failing.*work again", events)
	assert.NotContains(t, events, testserver.PostgresPassword)
}
