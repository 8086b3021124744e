package message

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestWhichScopesReachAResponseAndAClone(t *testing.T) {
	m := request(t, "", "")
	survives := map[Scope]bool{Default: true, Variables: true, Operation: true, Axis2: false, Transport: false, Axis2Client: false}
	for scope := range survives {
		require.NoError(t, m.SetProperty(scope, "p", "1"))
	}
	response := m.NewResponse()
	clone, err := m.Clone()
	require.NoError(t, err)
	for scope, want := range survives {
		assert.Equal(t, want, response.Property(scope, "p") == "1", scope)
		assert.Equal(t, []string{"p"}, clone.PropertyNames(scope))
		require.NoError(t, clone.SetProperty(scope, "p", nil))
		assert.Equal(t, scope == Operation, m.Property(scope, "p") == nil, scope)
	}
}

func TestPropertiesThatTheRequestImplies(t *testing.T) {
	m := request(t, "", "")
	m.Exchange().Origin = Origin{API: "orders", Target: "/orders?q=1&q=a%20b"}
	assert.Equal(t, "a b", m.Property(Default, "query.param.q"))
	m.Set("query.param.q", nil)
	assert.Nil(t, m.Property(Default, "query.param.q"))
	assert.NotContains(t, m.PropertyNames(Default), "query.param.q")
}

func TestHTTPStatusProperty(t *testing.T) {
	m := request(t, "", "")
	require.NoError(t, m.SetProperty(Axis2, "HTTP_SC", "404.0"))
	assert.Equal(t, int64(404), m.Property(Axis2, "HTTP_SC"))
	assert.ErrorContains(t, m.SetProperty(Axis2, "HTTP_SC", "ok"), "HTTP_SC")
}

func TestHeadersIgnoreCaseAndKeepOrder(t *testing.T) {
	hs := Headers{{"a", "1"}, {"B", "2"}, {"A", "3"}, {"c", "4"}}
	assert.Equal(t, "2", hs.Get("b"))
	hs.Set("A", "5")
	hs.Del("C")
	assert.Equal(t, Headers{{"A", "5"}, {"B", "2"}}, hs)
}
