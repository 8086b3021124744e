package admin

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func logIn(t *testing.T, a *auth) *http.Request {
	t.Helper()
	w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/", nil)
	r.SetBasicAuth("admin", "secret")
	a.login(w, r)
	var reply struct{ AccessToken string }
	require.NoError(t, json.NewDecoder(w.Body).Decode(&reply))
	r.Header.Set("Authorization", "Bearer "+reply.AccessToken)
	return r
}

func TestALoginEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a := &auth{token: digestOf("secret")}
		expiring, leaving := logIn(t, a), logIn(t, a)
		a.logout(httptest.NewRecorder(), leaving)
		assert.False(t, a.allows(leaving))

		time.Sleep(loginLifetime - time.Second)
		assert.True(t, a.allows(expiring))
		time.Sleep(time.Second)
		assert.False(t, a.allows(expiring))

		oldest, next := logIn(t, a), logIn(t, a)
		for range maxLogins - 1 {
			logIn(t, a)
		}
		assert.False(t, a.allows(oldest))
		assert.True(t, a.allows(next))
	})
}

func TestTheTokenIsGeneratedOnceAndPrivate(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(TokenPath(dir), []byte("\n"), 0o644))
	first, err := EnsureToken(dir)
	require.NoError(t, err)
	second, err := EnsureToken(dir)
	require.NoError(t, err)
	assert.GreaterOrEqual(t, len(first), 26)
	assert.Equal(t, first, second)

	info, err := os.Stat(TokenPath(dir))
	require.NoError(t, err)
	if runtime.GOOS != "windows" {
		assert.Equal(t, os.FileMode(0o600), info.Mode().Perm())
	}
}
