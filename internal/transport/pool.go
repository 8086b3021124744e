package transport

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/esb/esb/synapse/errorcodes"
)

const (
	maxConnsPerServer = 256
	maxIdleTime       = time.Minute
	goodbyeTimeout    = time.Second

	// The timeouts of work that no endpoint sets any for.
	DefaultConnectTimeout = 10 * time.Second
	DefaultTimeout        = time.Minute
)

// Session is a client library's connection to a broker or file server.
type Session interface {
	// Alive is false once the library has seen the connection end.
	Alive() bool
	// Close says goodbye.
	Close() error
}

// Conn is a session with its socket. Client libraries block in writes that no context ends,
// so every deadline here is kept by closing the socket.
type Conn[S Session] struct {
	Session S
	socket  net.Conn
	expiry  *time.Timer // while idle
}

// TLS gives the settings for a host name, or nil for the system's.
type TLS func(host string) *tls.Config

// For returns settings of the caller's own, for a protocol other than HTTP.
func (t TLS) For(host string) *tls.Config {
	config := cmp.Or(t(host), &tls.Config{}).Clone()
	config.ServerName, config.NextProtos = cmp.Or(config.ServerName, host), nil
	return config
}

// Connect tries each host:port in turn. With a nil TLS the connection is plain.
func Connect[S Session](ctx context.Context, hosts []string, secure TLS, handshake func(net.Conn, string) (S, error)) (*Conn[S], error) {
	var failures []error
	for i, host := range hosts {
		share := DefaultConnectTimeout
		if deadline, ok := ctx.Deadline(); ok {
			share = time.Until(deadline) / time.Duration(len(hosts)-i)
		}
		attempt, cancel := context.WithTimeout(ctx, share)
		conn, err := connect(attempt, host, secure, handshake)
		failures = append(failures, cmp.Or(attempt.Err(), err))
		cancel()
		if err == nil {
			return conn, nil
		}
	}
	return nil, errors.Join(failures...)
}

func connect[S Session](ctx context.Context, host string, secure TLS, handshake func(net.Conn, string) (S, error)) (*Conn[S], error) {
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", host)
	if err != nil {
		return nil, err
	}
	conn := &Conn[S]{socket: socket}
	stop := context.AfterFunc(ctx, conn.Abort)
	name, _, _ := net.SplitHostPort(host)
	if secure != nil {
		socket = tls.Client(socket, secure.For(name))
	}
	conn.Session, err = handshake(socket, name)
	if !stop() {
		err = ctx.Err()
	}
	if err != nil {
		conn.Abort()
		return nil, err
	}
	return conn, nil
}

// Abort ends whatever the session is blocked in.
func (c *Conn[S]) Abort() { _ = c.socket.Close() }

// Close says goodbye, but does not wait long for a server that has stopped listening.
func (c *Conn[S]) Close() {
	defer time.AfterFunc(goodbyeTimeout, c.Abort).Stop()
	_ = c.Session.Close() // the socket is closed either way
	c.Abort()
}

// Within runs work, and aborts the connection if that takes longer than timeout. Its error is coded.
func (c *Conn[S]) Within(ctx context.Context, timeout time.Duration, work func(context.Context, S) error) error {
	ctx, cancel := context.WithTimeout(ctx, cmp.Or(timeout, DefaultTimeout))
	defer cancel()
	defer context.AfterFunc(ctx, c.Abort)()
	err := work(ctx, c.Session)
	_, coded := errors.AsType[*errorcodes.Error](err)
	switch {
	case err == nil:
		return nil
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return errorcodes.New(errorcodes.ResponseTimeout, nil)
	case ctx.Err() != nil:
		return errorcodes.New(errorcodes.SendAborted, err)
	case coded:
		return err
	case !c.Session.Alive():
		return errorcodes.New(errorcodes.ConnectionClosed, err)
	}
	return errorcodes.New(errorcodes.WriteFailed, err)
}

// answers tries an idle connection whose library reads only when asked to, and so cannot see it end.
func (c *Conn[S]) answers(ctx context.Context) bool {
	const patience = 2 * time.Second
	pinger, ok := any(c.Session).(interface{ Ping() error })
	if ok && c.Within(ctx, patience, func(context.Context, S) error { return pinger.Ping() }) != nil {
		c.Abort()
		return false
	}
	return true
}

// Pool lends connections to one send at a time, so that a timeout costs no other message anything.
// K names a server and how to log in to it.
type Pool[K comparable, S Session] struct {
	Dial func(context.Context, K) (*Conn[S], error)

	mu      sync.Mutex
	servers map[K]*server[S] // only those with a connection or a user
	closed  bool
}

type server[S Session] struct {
	turns chan struct{}
	idle  []*Conn[S]
	users int
}

// Do runs work on a connection within the target's timeouts. Its error is coded.
func (p *Pool[K, S]) Do(ctx context.Context, key K, to Target, work func(context.Context, S) error) error {
	s := p.enter(key)
	defer p.change(key, s, func() { s.users-- })

	connecting, cancel := context.WithTimeout(ctx, cmp.Or(to.ConnectTimeout, DefaultConnectTimeout))
	defer cancel()
	select {
	case s.turns <- struct{}{}:
		defer func() { <-s.turns }()
	case <-connecting.Done():
		return errorcodes.New(errorcodes.LimitReached, nil)
	}
	conn := p.takeIdle(s)
	if conn == nil || !conn.answers(connecting) {
		var err error
		if conn, err = p.Dial(connecting, key); err != nil {
			return connectError(ctx, err)
		}
	}
	if err := conn.Within(ctx, to.Timeout, work); err != nil {
		conn.Close()
		return err
	}
	p.putIdle(key, s, conn)
	return nil
}

func connectError(ctx context.Context, err error) error {
	timeout, isNet := errors.AsType[net.Error](err)
	switch {
	case ctx.Err() != nil:
		return errorcodes.New(errorcodes.ConnectCancelled, err)
	case isNet && timeout.Timeout():
		return errorcodes.New(errorcodes.ConnectTimeout, err)
	}
	return errorcodes.New(errorcodes.ConnectFailed, err)
}

func (p *Pool[K, S]) enter(key K) *server[S] {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.servers == nil {
		p.servers = map[K]*server[S]{}
	}
	if p.servers[key] == nil {
		p.servers[key] = &server[S]{turns: make(chan struct{}, maxConnsPerServer)}
	}
	p.servers[key].users++
	return p.servers[key]
}

// change edits a server, and forgets it if nothing is left of it.
func (p *Pool[K, S]) change(key K, s *server[S], edit func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	edit()
	if s.users == 0 && len(s.idle) == 0 && p.servers[key] == s {
		delete(p.servers, key)
	}
}

func (p *Pool[K, S]) takeIdle(s *server[S]) *Conn[S] {
	p.mu.Lock()
	defer p.mu.Unlock()
	for len(s.idle) > 0 {
		conn := s.idle[len(s.idle)-1]
		s.idle = s.idle[:len(s.idle)-1]
		if !conn.expiry.Stop() {
			continue // its timer is closing it
		}
		if conn.Session.Alive() {
			return conn
		}
		conn.Abort()
	}
	return nil
}

func (p *Pool[K, S]) putIdle(key K, s *server[S], conn *Conn[S]) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		go conn.Close()
		return
	}
	s.idle = append(s.idle, conn)
	conn.expiry = time.AfterFunc(maxIdleTime, func() {
		p.change(key, s, func() { s.idle = slices.DeleteFunc(s.idle, func(c *Conn[S]) bool { return c == conn }) })
		conn.Close()
	})
}

// Close ends the idle connections, and the others when they are given back.
func (p *Pool[K, S]) Close() {
	var closing sync.WaitGroup
	p.mu.Lock()
	p.closed = true
	for _, s := range p.servers {
		for _, conn := range s.idle {
			if conn.expiry.Stop() {
				closing.Go(conn.Close)
			}
		}
		s.idle = nil
	}
	p.mu.Unlock()
	closing.Wait()
}
