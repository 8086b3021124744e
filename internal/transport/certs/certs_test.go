package certs

import (
	"crypto/tls"
	"log/slog"
	"net"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/transport/certs/certstest"
)

var quiet = slog.New(slog.DiscardHandler)

func TestARenewalThatIsHalfDoneKeepsTheEarlierPair(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		authority := certstest.NewAuthority(t)
		old, renewal := authority.Issue(t, "old"), authority.Issue(t, "new")
		var log strings.Builder
		pair, err := keyPair(old.Cert, old.Key, slog.New(slog.NewTextHandler(&log, nil)))
		require.NoError(t, err)
		name := func() string {
			time.Sleep(recheck)
			return pair.current().Leaf.Subject.CommonName
		}
		require.NoError(t, os.Rename(renewal.Cert, old.Cert))
		assert.Equal(t, "old", name())
		assert.Equal(t, "old", name())
		assert.Equal(t, 1, strings.Count(log.String(), "keeping the earlier"))
		require.NoError(t, os.Rename(renewal.Key, old.Key))
		assert.Equal(t, "new", name())
	})
}

func TestAuthoritiesAreRenewedOnBothSides(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		authority, serverTrusts, clientTrusts := certstest.NewAuthority(t), certstest.NewAuthority(t), certstest.NewAuthority(t)
		id := authority.Issue(t, "both")
		server, err := Files{Cert: id.Cert, Key: id.Key, CAs: []string{serverTrusts.Cert}}.Server(quiet)
		require.NoError(t, err)
		client, err := Files{Cert: id.Cert, Key: id.Key, CAs: []string{clientTrusts.Cert}}.Client(quiet)
		require.NoError(t, err)
		admitted := func() bool {
			time.Sleep(recheck)
			near, far := net.Pipe()
			defer far.Close()
			_ = far.SetDeadline(time.Now().Add(time.Minute))
			config := client()
			config.ServerName = "127.0.0.1"
			go tls.Client(near, config).Read(make([]byte, 1)) //nolint:errcheck // the server has the verdict
			return tls.Server(far, server).Handshake() == nil
		}
		root, err := os.ReadFile(authority.Cert)
		require.NoError(t, err)
		for _, file := range []string{clientTrusts.Cert, serverTrusts.Cert} {
			assert.False(t, admitted())
			require.NoError(t, os.WriteFile(file, root, 0o600))
		}
		assert.True(t, admitted())
	})
}

func TestBadFilesAreNamed(t *testing.T) {
	authority := certstest.NewAuthority(t)
	id := authority.Issue(t, "one")
	for want, files := range map[string]Files{
		"missing.pem":                 {Cert: "missing.pem"},
		authority.Key:                 {Cert: id.Cert, Key: authority.Key},
		id.Key + " holds no PEM cert": {Cert: id.Cert, Key: id.Key, CAs: []string{id.Key}},
	} {
		_, err := files.Server(quiet)
		require.ErrorContains(t, err, want)
		_, err = files.Client(quiet)
		require.ErrorContains(t, err, want)
	}
}
