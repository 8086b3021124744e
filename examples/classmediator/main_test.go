package main

import (
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/synapse"
)

func TestDiscount(t *testing.T) {
	engine, err := synapse.New(synapse.Options{Conf: "conf", DataDir: t.TempDir(), Classes: classes})
	require.NoError(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	go func() { assert.NoError(t, engine.Serve(listener)) }()

	for request, want := range map[string]string{
		`{"item": "lamp", "price": 80}`: `{"item":"lamp","price":72}`,
		`{"price": "free"}`:             `{"code":0,"message":"A quote has an item and a price"}`,
	} {
		response, err := http.Post("http://"+listener.Addr().String()+"/quote", "application/json", strings.NewReader(request))
		require.NoError(t, err)
		body, err := io.ReadAll(response.Body)
		require.NoError(t, err)
		require.NoError(t, response.Body.Close())
		assert.Equal(t, want, string(body))
	}
	assert.NoError(t, engine.Shutdown(t.Context()))
}
