// Package certs turns PEM files into TLS settings, and follows the files as they are renewed.
package certs

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync"
	"time"
)

// recheck is the least time between two looks at the files. A look happens only when a handshake needs them.
const recheck = time.Second

// renewed is what some files hold now, or held when they were last valid.
type renewed[T any] struct {
	paths  []string
	parse  func(contents [][]byte) (T, error)
	logger *slog.Logger

	mu       sync.Mutex
	checked  time.Time
	contents [][]byte
	value    T
	problem  string // the last one logged
}

func follow[T any](logger *slog.Logger, parse func([][]byte) (T, error), paths ...string) (*renewed[T], error) {
	r := &renewed[T]{paths: paths, parse: parse, logger: logger}
	if _, err := r.load(); err != nil {
		return nil, err
	}
	return r, nil
}

// load compares contents, as times miss a swapped link or a restored file.
func (r *renewed[T]) load() (changed bool, err error) {
	r.checked = time.Now()
	contents := make([][]byte, len(r.paths))
	for i, path := range r.paths {
		if contents[i], err = os.ReadFile(path); err != nil {
			return false, err
		}
	}
	if slices.EqualFunc(contents, r.contents, bytes.Equal) {
		return false, nil
	}
	value, err := r.parse(contents)
	if err != nil {
		return false, err
	}
	r.contents, r.value = contents, value
	return true, nil
}

// current never fails: files that are missing, broken or half replaced leave the earlier value in use.
func (r *renewed[T]) current() T {
	r.mu.Lock()
	defer r.mu.Unlock()
	if time.Since(r.checked) < recheck {
		return r.value
	}
	switch changed, err := r.load(); {
	case err != nil && err.Error() != r.problem:
		r.problem = err.Error()
		r.logger.Warn("keeping the earlier certificates", "error", err)
	case changed:
		r.problem = ""
		r.logger.Info("certificates reloaded", "files", r.paths)
	}
	return r.value
}

// keyPair loads a certificate chain and its key. With no keyFile, the key is in certFile too.
func keyPair(certFile, keyFile string, logger *slog.Logger) (*renewed[*tls.Certificate], error) {
	if keyFile == "" {
		keyFile = certFile
	}
	return follow(logger, func(contents [][]byte) (*tls.Certificate, error) {
		pair, err := tls.X509KeyPair(contents[0], contents[1])
		if err != nil {
			return nil, fmt.Errorf("%s and %s must be a PEM certificate and its unencrypted key: %w", certFile, keyFile, err)
		}
		return &pair, nil
	}, certFile, keyFile)
}

// authorities loads the certificates in files, on top of those in base. Base may be nil, files not empty.
func authorities(base *x509.CertPool, files []string, logger *slog.Logger) (*renewed[*x509.CertPool], error) {
	return follow(logger, func(contents [][]byte) (*x509.CertPool, error) {
		pool := x509.NewCertPool()
		if base != nil {
			pool = base.Clone()
		}
		for i, content := range contents {
			if !pool.AppendCertsFromPEM(content) {
				return nil, fmt.Errorf("%s holds no PEM certificate", files[i])
			}
		}
		return pool, nil
	}, files...)
}
