package certs

import (
	"crypto/tls"
	"crypto/x509"
	"log/slog"
)

// Files names the PEM files of one side of a connection.
type Files struct {
	// Cert is the chain that this side presents. Key may be empty if Cert holds the key too.
	Cert, Key string
	// CAs hold the authorities that the other side's certificate is checked against.
	CAs []string
}

// Server returns the settings of a listener. With CAs, every client needs a certificate that one of them signed.
func (f Files) Server(logger *slog.Logger) (*tls.Config, error) {
	pair, err := keyPair(f.Cert, f.Key, logger)
	if err != nil {
		return nil, err
	}
	config := &tls.Config{
		NextProtos:     []string{"http/1.1"},
		GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return pair.current(), nil },
	}
	if len(f.CAs) == 0 {
		return config, nil
	}
	trusted, err := authorities(nil, f.CAs, logger)
	if err != nil {
		return nil, err
	}
	config.ClientAuth = tls.RequireAndVerifyClientCert
	// A resumed session would let in a client whose authority has since been removed.
	config.SessionTicketsDisabled = true
	template := config.Clone()
	config.GetConfigForClient = func(*tls.ClientHelloInfo) (*tls.Config, error) {
		current := template.Clone()
		current.ClientCAs = trusted.current()
		return current, nil
	}
	return config, nil
}

// Client returns the source of a client's settings, to be asked for each connection. It trusts the system's
// authorities and the CAs, and presents Cert, if there is one, to a server that asks.
func (f Files) Client(logger *slog.Logger) (func() *tls.Config, error) {
	template := new(tls.Config)
	if f.Cert != "" {
		pair, err := keyPair(f.Cert, f.Key, logger)
		if err != nil {
			return nil, err
		}
		template.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return pair.current(), nil }
	}
	if len(f.CAs) == 0 {
		return template.Clone, nil
	}
	system, _ := x509.SystemCertPool() // a bare container has none
	trusted, err := authorities(system, f.CAs, logger)
	if err != nil {
		return nil, err
	}
	return func() *tls.Config {
		current := template.Clone()
		current.RootCAs = trusted.current()
		return current
	}, nil
}
