package cli

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strconv"
	"time"

	"github.com/esb/esb/internal/admin"
	"github.com/esb/esb/internal/engine"
	"github.com/esb/esb/internal/transport/httpio"
)

// A server is an engine with its message port and its admin port open.
type server struct {
	*engine.Engine
	settings *settings
	api      *admin.API
	stopAPI  context.CancelFunc

	url, adminURL, token string
	tlsURL               string // of --tls-listen
	messages             *httpio.Server
	management           *http.Server
	// failed gets the error of a port that stops accepting.
	failed chan error
}

func startServer(set *settings, logger *slog.Logger) (*server, error) {
	options, err := set.engineOptions(logger)
	if err != nil {
		return nil, err
	}
	s := &server{settings: set, token: set.adminToken, failed: make(chan error, 3)}
	if s.Engine, err = engine.New(options); err != nil {
		return nil, err
	}
	if err := s.open(options, logger); err != nil {
		return nil, errors.Join(err, s.Stop())
	}
	return s, nil
}

func (s *server) open(options engine.Options, logger *slog.Logger) (err error) {
	if s.token == "" {
		if s.token, err = admin.EnsureToken(options.DataDir); err != nil {
			return fmt.Errorf("the admin token: %w", err)
		}
	}

	adminTLS, err := s.settings.adminTLS.config(logger)
	if err != nil {
		return err
	}
	if err := s.openMessagePorts(options.Server.TLS); err != nil {
		return err
	}

	adminPort, err := net.Listen("tcp", adminAddress(s.settings.admin))
	if err != nil {
		return fmt.Errorf("--admin: %w", err)
	}
	if adminTLS != nil {
		adminPort = tls.NewListener(adminPort, adminTLS)
	}
	s.adminURL = withScheme(localURL(adminPort.Addr().String()), adminTLS)
	if err := admin.PublishURL(options.DataDir, s.adminURL); err != nil {
		return errors.Join(err, adminPort.Close())
	}
	var ctx context.Context
	ctx, s.stopAPI = context.WithCancel(context.Background())
	s.api = admin.New(ctx, admin.Options{
		Engine: s.Engine, Token: s.token, Logger: logger, LogLevel: &s.settings.level, MessageURL: s.url, Version: version(),
	})
	s.management = &http.Server{
		Handler: s.api, ErrorLog: slog.NewLogLogger(logger.Handler(), slog.LevelWarn),
		ReadTimeout: options.Server.ClientTimeout, MaxHeaderBytes: httpio.DefaultMaxHeaderBytes,
	}
	go func() { s.failed <- s.management.Serve(adminPort) }()
	return nil
}

func (s *server) openMessagePorts(config *tls.Config) (err error) {
	s.messages = s.NewServer()
	if s.settings.tlsListen != "" {
		if s.tlsURL, err = s.openMessagePort("--tls-listen", s.settings.tlsListen, config); err != nil {
			return err
		}
		config = nil
	}
	s.url, err = s.openMessagePort("--listen", s.settings.listen, config)
	return err
}

func (s *server) openMessagePort(flag, address string, config *tls.Config) (url string, err error) {
	port, err := net.Listen("tcp", listenAddress(address))
	if err != nil {
		return "", fmt.Errorf("%s: %w", flag, err)
	}
	serve := s.messages.Serve
	if config == nil {
		serve = s.messages.ServePlain
	}
	go func() { s.failed <- serve(port) }()
	return withScheme(localURL(port.Addr().String()), config), nil
}

// Stop takes no more requests and waits, up to --stop-timeout, for the messages in flight.
// The probes answer until the end.
func (s *server) Stop() error {
	ctx, cancel := context.WithTimeout(context.Background(), s.settings.stopTimeout)
	defer cancel()
	if s.management != nil {
		s.api.SetStopping()
		s.stopAPI()
		defer s.management.Close()
	}
	var cut error
	if s.messages != nil && s.messages.Shutdown(ctx) != nil {
		cut = fmt.Errorf("requests were still open after %v (--stop-timeout)", s.settings.stopTimeout)
	}
	return errors.Join(cut, s.Close(ctx))
}

// abandon stops without waiting, for an engine whose messages no one wants any more.
func (s *server) abandon() {
	s.settings.stopTimeout = 100 * time.Millisecond
	_ = s.Stop() // it can only report the messages that were dropped
}

// listenAddress lets a bare port stand for that port on every address.
func listenAddress(address string) string { return withHost("", address) }

// adminAddress lets a bare port stand for that port on this machine alone.
func adminAddress(address string) string { return withHost("127.0.0.1", address) }

func withHost(host, address string) string {
	if _, err := strconv.Atoi(address); err == nil {
		return net.JoinHostPort(host, address)
	}
	return address
}

// localURL returns the URL at which this machine reaches a listener.
func localURL(address string) string {
	host, port, err := net.SplitHostPort(address)
	if err == nil && (host == "" || net.ParseIP(host).IsUnspecified()) {
		address = net.JoinHostPort("127.0.0.1", port)
	}
	return "http://" + address
}
