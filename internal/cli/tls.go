package cli

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"github.com/spf13/pflag"

	"github.com/esb/esb/internal/transport/certs"
	"github.com/esb/esb/internal/transport/httpio"
)

// portTLS are the flags that make a port HTTPS.
type portTLS struct {
	prefix string
	files  certs.Files
}

func (p *portTLS) declare(fs *pflag.FlagSet, prefix, port string) {
	p.prefix = prefix
	fs.StringVar(&p.files.Cert, prefix+"-cert", "", "PEM `file` with the certificate chain that makes the "+port+" HTTPS")
	fs.StringVar(&p.files.Key, prefix+"-key", "", "PEM `file` with its key (default: the certificate's file)")
}

// config is nil for a port without TLS.
func (p *portTLS) config(logger *slog.Logger) (*tls.Config, error) {
	if p.files.Cert == "" {
		if p.files.Key != "" || len(p.files.CAs) > 0 {
			return nil, fmt.Errorf("the other --%s flags need --%[1]s-cert", p.prefix)
		}
		return nil, nil
	}
	config, err := p.files.Server(logger)
	if err != nil {
		return nil, fmt.Errorf("the --%s flags: %w", p.prefix, err)
	}
	return config, nil
}

// withScheme turns a port's http URL into https if it has TLS.
func withScheme(url string, config *tls.Config) string {
	if config == nil {
		return url
	}
	return "https" + strings.TrimPrefix(url, "http")
}

// backendSettings are the flags that say how backends are reached.
type backendSettings struct {
	files              certs.Files
	proxy              string
	certHosts, noProxy []string
}

func (b *backendSettings) declare(fs *pflag.FlagSet) {
	fs.StringSliceVar(&b.files.CAs, "backend-ca", nil, "PEM `files` with authorities to trust for backends, besides the system's")
	fs.StringVar(&b.files.Cert, "backend-cert", "", "PEM `file` with the certificate chain for backends that ask for one")
	fs.StringVar(&b.files.Key, "backend-key", "", "PEM `file` with its key (default: the certificate's file)")
	fs.StringSliceVar(&b.certHosts, "backend-cert-hosts", []string{"*"}, "`hosts` that are shown that certificate")
	fs.StringVar(&b.proxy, "backend-proxy", "", "`URL` of an HTTP proxy to reach backends through")
	fs.StringSliceVar(&b.noProxy, "backend-no-proxy", nil, "`hosts` that are reached without the proxy")
}

func (b *backendSettings) apply(options *httpio.ClientOptions, logger *slog.Logger) error {
	if b.files.Cert == "" && b.files.Key != "" {
		return errors.New("--backend-key needs --backend-cert")
	}
	current, err := b.files.Client(logger)
	if err != nil {
		return fmt.Errorf("the --backend flags: %w", err)
	}
	certHosts, err := httpio.NewHostList(b.certHosts)
	if err != nil {
		return fmt.Errorf("--backend-cert-hosts: %w", err)
	}
	options.TLS = func(host string) *tls.Config {
		config := current()
		if !certHosts.Has(host) {
			config.GetClientCertificate = nil
		}
		return config
	}

	exempt, err := httpio.NewHostList(b.noProxy)
	if err != nil {
		return fmt.Errorf("--backend-no-proxy: %w", err)
	}
	if b.proxy != "" {
		if options.Proxy, err = httpio.NewProxy(b.proxy, exempt); err != nil {
			return fmt.Errorf("--backend-proxy: %w", err)
		}
	}
	return nil
}
