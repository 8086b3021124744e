package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"strings"

	"github.com/spf13/pflag"

	"github.com/esb/esb/internal/admin"
	"github.com/esb/esb/internal/transport/certs"
)

// remote are the flags of every command that talks to a running engine.
type remote struct {
	address, token, dataDir string
	tls                     certs.Files
}

func newRemote(fs *pflag.FlagSet) *remote {
	r := &remote{}
	fs.StringVar(&r.address, "admin", "", "`address` of the admin API (default: that of the data folder's engine, or "+defaultAdmin+")")
	fs.StringVar(&r.token, "admin-token", "", "the admin `token` (default: the one in the data folder)")
	fs.StringVar(&r.dataDir, "data", defaultData, "the engine's data `folder`")
	fs.StringSliceVar(&r.tls.CAs, "admin-ca", nil, "PEM `files` with authorities to trust for an HTTPS admin port, besides the system's")
	return r
}

func (r *remote) client() (c admin.Client, err error) {
	c = admin.Client{URL: cmp.Or(r.address, admin.PublishedURL(r.dataDir), defaultAdmin), Token: r.token}
	if !strings.Contains(c.URL, "://") {
		c.URL = localURL(adminAddress(c.URL))
	}
	config, err := r.tls.Client(slog.Default())
	if err != nil {
		return c, fmt.Errorf("--admin-ca: %w", err)
	}
	if c.TLS = config(); c.Token == "" {
		c.Token, err = admin.ReadToken(r.dataDir)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return c, fmt.Errorf("there is no admin token at %s; run this where the engine runs, or give --data or --admin-token", admin.TokenPath(r.dataDir))
	}
	return c, err
}
