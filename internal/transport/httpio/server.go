package httpio

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esb/esb/internal/memory"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/message"
)

// The defaults of ServerOptions and ClientOptions.
const (
	DefaultMaxHeaderBytes = 64 << 10
	DefaultClientTimeout  = time.Minute
)

// ServerOptions configures a Server. The zero value works.
type ServerOptions struct {
	Limits *message.Limits
	// Memory, if set, has a head that comes in pieces refused while it is short. Whole requests are the handler's to shed.
	Memory *memory.Budget
	// MaxHeaderBytes bounds the request line and headers together.
	MaxHeaderBytes int
	// ClientTimeout is how long a client may be silent while it sends, take nothing of its reply, or leave its
	// connection idle. A request's head must also arrive whole within it.
	ClientTimeout time.Duration
	// TLS, when set, makes Serve speak HTTPS.
	TLS *tls.Config
	// Apache counts text/xml as SOAP even without a SOAPAction header, where WSO2 counts it as REST.
	Apache bool
	Logger *slog.Logger
}

// Server reads requests, has its handler mediate each, and writes the replies.
type Server struct {
	ctx     context.Context
	handler transport.Handler
	options ServerOptions

	closing atomic.Bool
	// arriving sums the buffers of bodies that are still on their way. The engine's limits start after them.
	arriving atomic.Int64
	crowded  atomic.Bool // len(conns) > crowd
	crew     *crew

	mu        sync.Mutex
	listeners map[net.Listener]struct{}
	conns     map[*clientConn]struct{}
}

// NewServer returns a server whose messages have ctx as their context.
func NewServer(ctx context.Context, handler transport.Handler, options ServerOptions) *Server {
	options.Limits = cmp.Or(options.Limits, message.DefaultLimits())
	options.MaxHeaderBytes = cmp.Or(options.MaxHeaderBytes, DefaultMaxHeaderBytes)
	options.ClientTimeout = cmp.Or(options.ClientTimeout, DefaultClientTimeout)
	options.Logger = cmp.Or(options.Logger, slog.Default())
	return &Server{
		ctx: ctx, handler: handler, options: options, crew: newCrew(),
		listeners: map[net.Listener]struct{}{}, conns: map[*clientConn]struct{}{},
	}
}

// Serve accepts connections until Shutdown, and then returns nil. It closes the listener.
func (s *Server) Serve(listener net.Listener) error { return s.accept(listener, s.options.TLS) }

// ServePlain is Serve without TLS, for a server that has a port of each kind.
func (s *Server) ServePlain(listener net.Listener) error { return s.accept(listener, nil) }

func (s *Server) accept(listener net.Listener, config *tls.Config) error {
	defer listener.Close()
	s.mu.Lock()
	s.listeners[listener] = struct{}{}
	s.mu.Unlock()

	var warned time.Time
	for !s.closing.Load() {
		conn, err := listener.Accept()
		switch {
		case err == nil:
			s.start(conn, config)
		case s.closing.Load():
		case errors.Is(err, net.ErrClosed):
			return err
		default:
			// Most likely the process is out of descriptors. New clients wait in the backlog, and idle ones make room.
			if time.Since(warned) > 10*time.Second {
				warned = time.Now()
				s.options.Logger.Warn("cannot accept connections for now", "error", err)
			}
			s.closeConns((*clientConn).closeIfSpare)
			time.Sleep(20 * time.Millisecond)
		}
	}
	return nil
}

func (s *Server) start(conn net.Conn, config *tls.Config) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closing.Load() {
		_ = conn.Close()
		return
	}
	c := newClientConn(s, conn)
	s.conns[c] = struct{}{}
	s.crowded.Store(len(s.conns) > crowd)
	go func() {
		c.serve(config)
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.conns, c)
		s.crowded.Store(len(s.conns) > crowd)
	}()
}

// closeConns offers each connection to end, and returns how many there were.
func (s *Server) closeConns(end func(*clientConn)) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	for c := range s.conns {
		end(c)
	}
	return len(s.conns)
}

// Shutdown stops accepting, and waits until each request that has begun is answered.
// If ctx ends first, it resets the connections that are left and returns the context's error.
func (s *Server) Shutdown(ctx context.Context) error {
	if !s.closing.Swap(true) {
		close(s.crew.dismissed)
	}
	s.mu.Lock()
	for listener := range s.listeners {
		_ = listener.Close()
	}
	s.mu.Unlock()

	for s.closeConns((*clientConn).closeIfIdle) > 0 {
		select {
		case <-ctx.Done():
			s.closeConns(func(c *clientConn) { _ = c.sock.Reset() })
			return ctx.Err()
		case <-time.After(5 * time.Millisecond):
		}
	}
	return nil
}
