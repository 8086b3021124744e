package admin

import (
	"fmt"
	"maps"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// contract is the OpenAPI document as the API serves it.
type contract struct {
	t        *testing.T
	document any
	schemas  *jsonschema.Compiler
}

func fetchContract(r *rig) contract {
	document, err := jsonschema.UnmarshalJSON(r.call("GET", "/management/openapi.json", "").Body)
	require.NoError(r.t, err)
	forbidOtherFields(document)
	c := contract{r.t, document, jsonschema.NewCompiler()}
	c.schemas.AssertFormat()
	require.NoError(r.t, c.schemas.AddResource("urn:openapi", document))
	return c
}

// forbidOtherFields makes a field that the document lacks an error. Clients are left free to ignore one.
func forbidOtherFields(node any) {
	switch node := node.(type) {
	case []any:
		for _, item := range node {
			forbidOtherFields(item)
		}
	case map[string]any:
		for _, value := range node {
			forbidOtherFields(value)
		}
		if _, isName := node["type"].(map[string]any); node["properties"] != nil && !isName {
			node["additionalProperties"] = false
		}
	}
}

func (c contract) at(keys ...string) map[string]any {
	node, _ := c.document.(map[string]any)
	for _, key := range keys {
		node, _ = node[key].(map[string]any)
	}
	return node
}

// operations maps each "METHOD /path" to whether it needs the token.
func (c contract) operations() map[string]bool {
	all := map[string]bool{}
	for path := range c.at("paths") {
		for method := range c.at("paths", path) {
			all[strings.ToUpper(method)+" "+path] = c.at("paths", path, method)["security"] == nil
		}
	}
	return all
}

func (c contract) validate(body string, keys ...string) {
	pointer := "urn:openapi#"
	for _, key := range append(keys, "content", "application/json", "schema") {
		pointer += "/" + strings.ReplaceAll(key, "/", "~1")
	}
	schema, err := c.schemas.Compile(pointer)
	require.NoError(c.t, err)
	value, err := jsonschema.UnmarshalJSON(strings.NewReader(body))
	require.NoError(c.t, err, body)
	assert.NoError(c.t, schema.Validate(value), body)
}

func TestTheDocumentHasExactlyTheRoutes(t *testing.T) {
	r := newRig(t)
	routes := map[string]bool{}
	for _, route := range r.routes() {
		if !slices.Contains(consoleRoutes, route.pattern) {
			routes[route.pattern] = !route.open
		}
	}
	assert.Equal(t, routes, fetchContract(r).operations())
}

// calls are made in order. Each has the status that it must get, and a path below /management unless it starts with a slash.
const calls = `
200 GET /healthz
200 GET /liveness
200 GET /metrics
200 GET login
200 GET logout
200 GET openapi.json
200 GET server
200 PATCH logging {"loggerName": "rootLogger", "loggingLevel": "DEBUG"}
400 PATCH logging {"loggingLevel": "LOUD"}
200 GET logging
200 GET config
200 POST reload
200 GET config
200 GET events
200 GET events/stream
200 GET traces
404 GET traces?id=none
200 DELETE traces
200 POST trace {"enabled": false}
400 POST trace {}
200 GET services
200 GET proxy-services
200 GET proxy-services?proxyServiceName=keep
404 GET proxy-services?proxyServiceName=none
200 POST proxy-services {"name": "keep", "status": "inactive"}
404 POST proxy-services {"name": "none", "status": "inactive"}
200 GET apis
200 GET apis?apiName=orders
200 POST apis {"name": "orders", "trace": "enable"}
400 POST apis {"name": "orders", "status": "inactive"}
200 GET trace
200 GET sequences
200 GET sequences?sequenceName=relay
200 POST sequences {"name": "relay", "statistics": "enable"}
400 POST sequences {"name": "none", "trace": "enable"}
200 GET inbound-endpoints
200 GET inbound-endpoints?inboundEndpointName=files
200 POST inbound-endpoints {"name": "files", "status": "inactive"}
200 GET tasks
200 GET tasks?taskName=yearly
200 POST tasks {"name": "yearly", "status": "inactive"}
200 GET templates
200 GET templates?name=ask
200 GET local-entries
200 GET local-entries?name=key
200 GET endpoints
200 GET endpoints?searchKey=nothing
200 GET endpoints?endpointName=live
200 GET endpoints?endpointName=dead
200 GET endpoints?endpointName=either
200 GET endpoints/brief
200 POST endpoints {"name": "live", "status": "draining"}
200 POST endpoints {"name": "live", "trace": "enable"}
400 POST endpoints not JSON
200 GET hosts
200 POST hosts {"host": "{{live}}", "status": "reset"}
200 GET channels
200 GET channels?name=hooks
200 GET message-stores
200 GET message-stores?name=backlog
200 GET message-processors
200 GET message-processors?name=forward
200 POST message-processors {"name": "forward", "status": "inactive"}
200 GET dead-letters?name=backlog
400 GET dead-letters
200 POST dead-letters {"name": "backlog", "action": "purge", "all": true}
200 GET events
`

func TestRealResponsesFitTheDocumentAndHoldNoSecret(t *testing.T) {
	r := newRig(t)
	c := fetchContract(r)
	r.engine.Tracer.Set(true, true)
	require.Equal(t, http.StatusOK, r.send("/orders/1?key=hunter2"))
	require.Equal(t, http.StatusOK, r.send("/orders/2"))
	require.GreaterOrEqual(t, r.send("/remote"), http.StatusInternalServerError)
	require.Equal(t, http.StatusAccepted, r.send("/services/keep"))
	require.Eventually(t, func() bool {
		return storeOf(t.Context(), r.delivery().Stores[0]).DeadLetters == 1
	}, 30*time.Second, 5*time.Millisecond)

	untried := c.operations()
	check := func(line string) {
		parts := append(strings.SplitN(line, " ", 4), "")
		status, method, target, body := parts[0], parts[1], parts[2], strings.ReplaceAll(parts[3], "{{live}}", r.live)
		if target[0] != '/' {
			target = "/management/" + target
		}
		path, _, _ := strings.Cut(target, "?")
		authorization := "Bearer " + testToken
		if path == "/management/login" {
			authorization = basic("admin", testToken)
		}
		response := r.open(method, r.url+target, body, "Authorization", authorization)
		require.Equal(t, status, fmt.Sprint(response.StatusCode), line)

		operation := []string{"paths", path, strings.ToLower(method)}
		described := slices.Concat(operation, []string{"responses", status})
		mediaType, _, _ := strings.Cut(response.Header.Get("Content-Type"), ";")
		require.NotNil(t, c.at(append(described, "content", mediaType)...), "%s gave %s", line, mediaType)
		if status == "200" {
			if delete(untried, method+" "+path); body != "" {
				c.validate(body, append(operation, "requestBody")...)
			}
		}
		if mediaType == "text/event-stream" {
			return
		}
		reply := r.read(response)
		if assert.NotContains(t, reply, "hunter2", line); mediaType == "application/json" {
			c.validate(reply, described...)
		}
	}
	for line := range strings.Lines(strings.TrimSpace(calls)) {
		check(strings.TrimSpace(line))
	}
	require.NoError(t, os.WriteFile(r.conf, []byte(`<endpoint name="e"><address uri="http://app:hunter2@bad host/"/></endpoint>`), 0o600))
	for _, line := range []string{"422 POST reload", "200 GET config", "200 GET server", "200 GET /healthz", "503 GET /healthz?strict"} {
		check(line)
	}
	assert.Empty(t, slices.Collect(maps.Keys(untried)), "operations that no call tried")

	log, err := os.ReadFile(r.logFile)
	require.NoError(t, err)
	assert.NotContains(t, string(log), "hunter2")
	assert.NotContains(t, string(log), testToken)
}
