// Package mock is an HTTP backend for trials and tests. It answers as it is told to, can fail in
// each of the ways that a real backend does, and records what it receives.
//
// It speaks HTTP/1.1 on the bare connection, because net/http would hide header case from a test
// and refuses to send a broken response.
package mock

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"slices"
	"strings"
	"sync"
	"time"
)

// keep is how many of the latest requests a Server remembers.
const keep = 2000

// Options configure a Server. The zero value listens on a free loopback port and answers 200.
type Options struct {
	// Name is the default reply body and the value of the X-Mock header. The default is "mock".
	Name     string
	Addr     string
	TLS      *tls.Config
	Behavior Behavior
	// Control lets a client change the standing reply with POST /_mock/STEP.
	Control bool
	// Forget turns recording off, for long runs. Count still counts.
	Forget bool
	// OnRequest sees each request and what is about to be done with it. It is called concurrently.
	OnRequest func(*Request, Reply)
}

// A Server is a running mock backend. Its methods are safe for concurrent use.
type Server struct {
	opts Options
	addr string
	// anchor is an idle connection to our own port. It keeps the system from giving a free port to
	// someone else between Stop and Restart.
	anchor []net.Conn

	lifecycle sync.Mutex
	stop      func() // nil while stopped

	mu          sync.Mutex
	fallback    *player
	routes      []route
	requests    []*Request
	count       int
	connections int
}

type route struct {
	method, prefix string
	player         *player
}

// Start listens and serves until Close.
func Start(opts Options) (*Server, error) {
	opts.Name = cmp.Or(opts.Name, "mock")
	opts.Addr = cmp.Or(opts.Addr, "127.0.0.1:0")
	ln, err := net.Listen("tcp", opts.Addr)
	if err != nil {
		return nil, err
	}
	s := &Server{opts: opts, addr: ln.Addr().String(), fallback: newPlayer(opts.Behavior)}
	if strings.HasSuffix(opts.Addr, ":0") {
		if err := s.dropAnchor(ln); err != nil {
			s.Close()
			return nil, errors.Join(err, ln.Close())
		}
	}
	s.serve(ln)
	return s, nil
}

// TB is the part of testing.TB that New needs.
type TB interface {
	Helper()
	Fatal(args ...any)
	Cleanup(func())
}

// New starts a Server on a free port for the length of a test.
func New(t TB, name string, b Behavior) *Server {
	t.Helper()
	s, err := Start(Options{Name: name, Behavior: b})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s
}

// ReservePort returns a loopback address that refuses connections, that a server may listen on,
// and that the system gives to no one else until release is called.
func ReservePort() (addr string, release func(), err error) {
	holder, err := Start(Options{})
	if err != nil {
		return "", nil, err
	}
	holder.Stop()
	return holder.Addr(), holder.Close, nil
}

func (s *Server) dropAnchor(ln net.Listener) error {
	near, err := net.Dial("tcp", s.addr)
	if err != nil {
		return err
	}
	s.anchor = append(s.anchor, near)
	far, err := ln.Accept()
	if err != nil {
		return err
	}
	s.anchor = append(s.anchor, far)
	return nil
}

func (s *Server) serve(ln net.Listener) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		for {
			conn, err := ln.Accept()
			if errors.Is(err, net.ErrClosed) {
				return
			}
			if err != nil {
				time.Sleep(10 * time.Millisecond) // out of file descriptors: let some connections end
				continue
			}
			running.Go(func() { s.converse(ctx, conn) })
		}
	})
	s.stop = func() {
		_ = ln.Close()
		cancel()
		running.Wait()
	}
}

// Name returns the server's name.
func (s *Server) Name() string { return s.opts.Name }

// Addr returns the host:port that the server listens on.
func (s *Server) Addr() string { return s.addr }

// URL returns the server's base URL, without a trailing slash.
func (s *Server) URL() string {
	if s.opts.TLS != nil {
		return "https://" + s.addr
	}
	return "http://" + s.addr
}

// Stop acts like a crash: open connections are cut and new ones refused.
func (s *Server) Stop() {
	s.lifecycle.Lock()
	defer s.lifecycle.Unlock()
	if s.stop != nil {
		s.stop()
		s.stop = nil
	}
}

// Restart serves again on the same port after Stop, with the same behaviour and records.
func (s *Server) Restart() error {
	s.lifecycle.Lock()
	defer s.lifecycle.Unlock()
	if s.stop != nil {
		return nil
	}
	ln, err := net.Listen("tcp", s.addr)
	if err != nil {
		return err
	}
	s.serve(ln)
	return nil
}

// Close stops the server and gives up its port.
func (s *Server) Close() {
	s.Stop()
	for _, conn := range s.anchor {
		_ = conn.Close()
	}
}

// Set replaces the behaviour for requests that match no route.
func (s *Server) Set(b Behavior) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.fallback = newPlayer(b)
}

// Route sets the behaviour for requests that match pattern, "/prefix" or "METHOD /prefix". Of the
// routes that match, the latest wins.
func (s *Server) Route(pattern string, b Behavior) {
	r := route{prefix: pattern, player: newPlayer(b)}
	if method, prefix, ok := strings.Cut(pattern, " "); ok {
		r.method, r.prefix = method, prefix
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.routes = append(s.routes, r)
}

func (s *Server) playerFor(method, target string) *player {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, r := range slices.Backward(s.routes) {
		if (r.method == "" || r.method == method) && strings.HasPrefix(target, r.prefix) {
			return r.player
		}
	}
	return s.fallback
}

func (s *Server) record(req *Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.count++
	if s.opts.Forget {
		return
	}
	if len(s.requests) == keep {
		s.requests[0] = nil
		s.requests = s.requests[1:]
	}
	s.requests = append(s.requests, req)
}

// Requests returns the latest 2,000 requests, oldest first.
func (s *Server) Requests() []*Request {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.requests)
}

// Last returns the latest request, or nil if there was none.
func (s *Server) Last() *Request {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.requests) == 0 {
		return nil
	}
	return s.requests[len(s.requests)-1]
}

// Count returns how many requests have arrived.
func (s *Server) Count() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.count
}

// Connections returns how many connections have been accepted.
func (s *Server) Connections() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.connections
}

// Clear forgets the recorded requests and zeroes the counts.
func (s *Server) Clear() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.requests, s.count, s.connections = nil, 0, 0
}
