//go:build linux

package main

import (
	"bytes"
	"io"
	"log"
	"net"
	"net/http"
	"sync/atomic"

	"github.com/valyala/fasthttp"
)

// backend reads each request whole, and answers 500 unless it is the one expected. It is built on fasthttp,
// like the clients, so that no peer talks to its own code.
type backend struct {
	net.Listener
	expected atomic.Pointer[expectation]
}

type expectation struct {
	path, payload, response []byte
	contentType             string
}

func startBackend() (*backend, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	b := &backend{Listener: listener}
	server := &fasthttp.Server{Handler: b.answer, MaxRequestBodySize: 1 << 30, Logger: log.New(io.Discard, "", 0)}
	go server.Serve(listener) //nolint:errcheck // it ends when the listener is closed
	return b, nil
}

func (b *backend) expect(t traffic, from peer) {
	e := &expectation{[]byte("/right"), []byte(t.mediated), []byte(t.response), t.contentType}
	if !from.mediates {
		e.path, e.payload = nil, []byte(t.request)
	}
	b.expected.Store(e)
}

func (b *backend) answer(ctx *fasthttp.RequestCtx) {
	e := b.expected.Load()
	if !bytes.HasPrefix(ctx.RequestURI(), e.path) || !bytes.Contains(ctx.PostBody(), e.payload) {
		ctx.Error("the backend got "+string(ctx.RequestURI())+" with "+string(ctx.PostBody()), http.StatusInternalServerError)
		return
	}
	ctx.SetContentType(e.contentType)
	ctx.Response.SetBodyRaw(e.response)
}
