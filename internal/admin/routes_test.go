package admin

import (
	"encoding/base64"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

var consoleRoutes = []string{"GET /{$}", "GET /console/"}

func basic(user, password string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(user+":"+password))
}

func TestEveryRouteButTheOpenOnesRefusesAMissingOrWrongToken(t *testing.T) {
	r := newRig(t)
	wrong := []string{"", "Bearer", "Bearer wrong", "Bearer " + testToken + "x", "Bearer " + testToken[1:], testToken, basic("admin", "wrong")}
	var open []string
	for _, route := range r.routes() {
		method, path, _ := strings.Cut(strings.TrimSuffix(route.pattern, "{$}"), " ")
		if r.open(method, r.url+path, "").StatusCode != http.StatusUnauthorized {
			open = append(open, route.pattern)
			continue
		}
		for _, authorization := range wrong {
			response := r.open(method, r.url+path+"?token="+testToken, `{"name": "live", "status": "inactive"}`, "Authorization", authorization)
			assert.Equal(t, http.StatusUnauthorized, response.StatusCode, "%s with %q", route.pattern, authorization)
			assert.Regexp(t, `^\{"Error":"[^"]+"\}\n$`, r.read(response), route.pattern)
		}
		if path != "/management/login" {
			assert.NotEqual(t, http.StatusUnauthorized, r.call(method, path, "").StatusCode, route.pattern)
		}
	}
	assert.ElementsMatch(t, append([]string{"GET /healthz", "GET /liveness", "GET /metrics"}, consoleRoutes...), open)
	live, _ := r.engine.Endpoints().Get("live")
	assert.True(t, live.IsActive, "a refused call changed something")
}
