package httpio

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"syscall"
	"time"

	"github.com/esb/esb/internal/transport/socket"
	"github.com/esb/esb/synapse/errorcodes"
)

// dial connects, with the proxy's tunnel and the TLS handshake, within the one timeout.
func (c *Client) dial(ctx context.Context, to backend, timeout time.Duration) (*backendConn, error) {
	limited, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	conn, err := c.connect(limited, to, timeout)
	if outOfDescriptors(err) && c.pool.drain() {
		conn, err = c.connect(limited, to, timeout)
	}
	switch {
	case err == nil:
		conn.ends = endsOf(conn.sock.LocalAddr(), conn.sock.RemoteAddr())
		dialled.Store(conn.ends, conn)
		return conn, nil
	case outOfDescriptors(err):
		busy := errorcodes.Refuse(http.StatusServiceUnavailable, "The engine has too many open files (ulimit -n)")
		busy.Cause, busy.RetryAfter = err, time.Second
		return nil, busy
	case ctx.Err() != nil:
		return nil, errorcodes.New(errorcodes.ConnectCancelled, err)
	case limited.Err() != nil || os.IsTimeout(err):
		return nil, errorcodes.New(errorcodes.ConnectTimeout, err)
	}
	return nil, errorcodes.New(errorcodes.ConnectFailed, err)
}

func outOfDescriptors(err error) bool {
	return errors.Is(err, syscall.EMFILE) || errors.Is(err, syscall.ENFILE)
}

func isTLSAlert(err error) bool {
	op, ok := errors.AsType[*net.OpError](err)
	return ok && op.Op == "remote error"
}

func (c *Client) connect(ctx context.Context, to backend, timeout time.Duration) (*backendConn, error) {
	name, address := splitHost(to.host, to.secure)
	first, proxy := address, c.options.Proxy
	proxied := proxy.carries(to.host)
	if proxied {
		first = proxy.address
	}
	tcp, err := new(net.Dialer).DialContext(ctx, "tcp", first)
	if err != nil {
		return nil, err
	}
	conn := &backendConn{wire: newWire(socket.New(tcp, timeout)), client: c, to: to}
	if !to.secure {
		return conn, nil
	}

	stop := context.AfterFunc(ctx, func() { _ = tcp.Close() })
	if proxied {
		err = proxy.tunnel(&conn.wire, address)
	}
	if err == nil {
		conn.secure(tls.Client(conn.sock, c.tlsConfig(name)))
		err = conn.tls.Handshake()
	}
	if !stop() {
		err = ctx.Err()
	}
	if err != nil {
		_ = tcp.Close()
		return nil, fmt.Errorf("TLS with %s: %w", address, err)
	}
	return conn, nil
}

// splitHost returns the name in an authority, and its address with the scheme's port if it has none.
func splitHost(authority string, secure bool) (name, address string) {
	u := url.URL{Host: authority}
	name, port := u.Hostname(), u.Port()
	if port == "" {
		if port = "80"; secure {
			port = "443"
		}
	}
	return name, net.JoinHostPort(name, port)
}

func (c *Client) tlsConfig(host string) *tls.Config {
	config := new(tls.Config)
	if c.options.TLS != nil {
		if own := c.options.TLS(host); own != nil {
			config = own.Clone()
		}
	}
	if config.ServerName == "" {
		config.ServerName = host
	}
	// A resumed session would go on presenting a client certificate that has been replaced.
	if config.GetClientCertificate == nil {
		config.ClientSessionCache = c.sessions
	}
	config.NextProtos = []string{"http/1.1"}
	return config
}
