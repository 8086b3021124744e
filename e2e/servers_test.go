package e2e

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"regexp"
	"slices"
	"strconv"
	"syscall"
	"time"

	"github.com/spf13/pflag"

	"github.com/esb/esb/internal/mock"
)

var assignment = regexp.MustCompile(`^[A-Za-z_][\w.]*=`)

func (s *script) engineCommand(args []string) error {
	const usage = usageError("engine start|restart [NAME=VALUE]... [flags] | stop | kill | term | wait | hup | reload | log")
	if len(args) == 0 {
		return usage
	}
	switch verb := args[0]; {
	case verb == "start":
		return s.startEngine(args[1:])
	case verb == "restart":
		if err := s.engine.Stop(); err != nil {
			return err
		}
		return s.startEngine(args[1:])
	case len(args) > 1:
		return usage
	case verb == "stop":
		return s.engine.Stop()
	case verb == "kill":
		s.engine.Kill()
		return nil
	case verb == "term":
		return s.engine.Signal(syscall.SIGTERM)
	case verb == "hup":
		return s.engine.Signal(syscall.SIGHUP)
	case verb == "wait":
		return s.engine.Wait()
	case verb == "reload":
		return s.chain([]string{"admin", "POST", "reload", "&&", "expect", "200"})
	case verb == "log":
		log := s.engine.Log()
		s.show(log, log)
		return nil
	}
	return usage
}

func (s *script) startEngine(args []string) error {
	s.engine.Env = nil
	for len(args) > 0 && assignment.MatchString(args[0]) {
		s.engine.Env, args = append(s.engine.Env, args[0]), args[1:]
	}
	return s.engine.Start(args...)
}

func (s *script) port(args []string) error {
	if len(args) != 1 {
		return usageError("port NAME")
	}
	addr, release, err := mock.ReservePort()
	if err != nil {
		return err
	}
	s.ts.Defer(release)
	return s.defineURL(s.ts.Setenv, args[0], "http://"+addr)
}

func (s *script) mock(args []string) error {
	if len(args) == 0 {
		return usageError("mock NAME [flags] | mock NAME stop|start|clear")
	}
	flags := pflag.NewFlagSet("mock", pflag.ContinueOnError)
	secure := flags.Bool("tls", false, "")
	pattern := flags.String("on", "", "")
	build := mock.Flags(flags, s.readFile)
	if err := flags.Parse(args[1:]); err != nil {
		return usageError(err.Error())
	}
	server, err := s.findOrStartMock(args[0], *secure)
	if err != nil {
		return err
	}
	behavior, err := build()
	switch verb := flags.Arg(0); {
	case err != nil:
		return usageError(err.Error())
	case verb == "stop":
		server.Stop()
	case verb == "start":
		return server.Restart()
	case verb == "clear":
		server.Clear()
	case verb != "":
		return usageError("mock NAME stop|start|clear")
	case *pattern != "":
		server.Route(*pattern, behavior)
	default:
		server.Set(behavior)
	}
	return nil
}

func (s *script) findOrStartMock(name string, secure bool) (server *mock.Server, err error) {
	if server := s.mocks[name]; server != nil {
		return server, nil
	}
	opts := mock.Options{Name: name}
	if secure {
		if opts.TLS, err = selfSigned(s.ts.MkAbs(name + ".pem")); err != nil {
			return nil, err
		}
	}
	if server, err = mock.Start(opts); err != nil {
		return nil, err
	}
	s.ts.Defer(server.Close)
	s.mocks[name] = server
	return server, s.defineURL(s.ts.Setenv, name, server.URL())
}

// selfSigned makes a certificate for the loopback address and writes it to path for clients to trust.
func selfSigned(path string) (*tls.Config, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	template := &x509.Certificate{
		NotAfter:    time.Now().Add(time.Hour),
		DNSNames:    []string{"localhost"},
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
	}
	template.Subject.CommonName = "mock"
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return nil, err
	}
	config := &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key}}}
	return config, os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), 0o644)
}

func (s *script) received(args []string) error {
	const usage = usageError("received MOCK [N|all]")
	if len(args) < 1 || len(args) > 2 || s.mocks[args[0]] == nil {
		return usage
	}
	requests := s.mocks[args[0]].Requests()
	first, last := len(requests), len(requests)
	if slices.Contains(args[1:], "all") {
		first = 1
	} else if len(args) == 2 {
		n, err := strconv.Atoi(args[1])
		if err != nil || n < 1 {
			return usage
		}
		first, last = n, n
	}
	if last == 0 || last > len(requests) {
		return fmt.Errorf("%s has received %d requests", args[0], len(requests))
	}
	var output string
	for _, req := range requests[first-1 : last] {
		output = endLine(output) + req.String()
	}
	s.show(output, string(requests[last-1].Body))
	return nil
}

func (s *script) count(args []string) error {
	if len(args) != 2 || s.mocks[args[0]] == nil {
		return usageError("count MOCK N")
	}
	if got := strconv.Itoa(s.mocks[args[0]].Count()); got != args[1] {
		return fmt.Errorf("%s has received %s requests, want %s", args[0], got, args[1])
	}
	return nil
}
