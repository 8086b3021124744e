package cli

import (
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/transport/certs"
	"github.com/esb/esb/internal/transport/certs/certstest"
)

var quiet = slog.New(slog.DiscardHandler)

const saysItsScheme = `<proxy name="P"><target><inSequence>
	<payloadFactory media-type="text"><format>$1</format><args><arg expression="$ctx:TRANSPORT_IN_NAME"/></args></payloadFactory>
	<respond/>
</inSequence></target></proxy>`

func tryStart(t *testing.T, config string, flags ...string) (*server, error) {
	dir := t.TempDir()
	conf := filepath.Join(dir, "conf.xml")
	require.NoError(t, os.WriteFile(conf, []byte(config), 0o600))
	set, err := parseSettings(nil, append(flags, "--conf", conf, "--data", dir, "--listen", "127.0.0.1:0", "--admin", "127.0.0.1:0")...)
	require.NoError(t, err)
	s, err := startServer(set, quiet)
	if err == nil {
		t.Cleanup(s.abandon)
	}
	return s, err
}

func start(t *testing.T, config string, flags ...string) *server {
	s, err := tryStart(t, config, flags...)
	require.NoError(t, err)
	return s
}

// fetch returns the status and the body, or the error's text.
func fetch(t *testing.T, url string, files certs.Files) string {
	config, err := files.Client(quiet)
	require.NoError(t, err)
	client := http.Client{Transport: &http.Transport{TLSClientConfig: config(), DisableKeepAlives: true}}
	response, err := client.Get(url + "/services/P")
	if err != nil {
		return err.Error()
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body)
	return fmt.Sprintf("%d %s", response.StatusCode, body)
}

func TestHTTPSPorts(t *testing.T) {
	authority := certstest.NewAuthority(t)
	id := authority.Issue(t, "engine")
	trusting := certs.Files{CAs: []string{authority.Cert}}

	only := start(t, saysItsScheme, "--tls-cert", id.Cert, "--tls-key", id.Key)
	assert.Equal(t, "200 https", fetch(t, only.url, trusting))

	both := start(t, saysItsScheme, "--tls-cert", id.Cert, "--tls-key", id.Key, "--tls-listen", "127.0.0.1:0",
		"--admin-tls-cert", id.Cert, "--admin-tls-key", id.Key)
	assert.Equal(t, "200 http", fetch(t, both.url, trusting))
	assert.Equal(t, "200 https", fetch(t, both.tlsURL, trusting))

	for _, files := range []certs.Files{trusting, {}} {
		client, err := (&remote{dataDir: both.settings.engine.DataDir, tls: files}).client()
		require.NoError(t, err)
		if err = client.Call(t.Context(), http.MethodGet, "/management/endpoints", nil, nil); files.CAs != nil {
			require.NoError(t, err)
		} else {
			require.ErrorContains(t, err, "certificate")
		}
	}
}

func TestOneEngineCallsAnotherWithCertificatesBothWays(t *testing.T) {
	authority := certstest.NewAuthority(t)
	id := authority.Issue(t, "engine")
	far := start(t, saysItsScheme, "--tls-cert", id.Cert, "--tls-key", id.Key, "--tls-client-ca", authority.Cert)
	relay := `<proxy name="P"><target><endpoint><address uri="` + far.url + `/services/P"/></endpoint></target></proxy>`
	trust, identity := []string{"--backend-ca", authority.Cert}, []string{"--backend-cert", id.Cert, "--backend-key", id.Key}

	assert.Equal(t, "200 https", fetch(t, start(t, relay, slices.Concat(trust, identity)...).url, certs.Files{}))
	for _, flags := range [][]string{trust, identity, slices.Concat(trust, identity, []string{"--backend-cert-hosts", ".example.com"})} {
		assert.Regexp(t, "(?s)^502 .*101503", fetch(t, start(t, relay, flags...).url, certs.Files{}), flags)
	}
}

func TestBackendProxy(t *testing.T) {
	saying := func(name string) string {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, name) }))
		t.Cleanup(server.Close)
		return server.URL
	}
	proxy := saying("proxy")
	relay := `<proxy name="P"><target><endpoint><address uri="` + saying("backend") + `"/></endpoint></target></proxy>`
	assert.Equal(t, "200 proxy", fetch(t, start(t, relay, "--backend-proxy", proxy).url, certs.Files{}))
	assert.Equal(t, "200 backend", fetch(t, start(t, relay, "--backend-proxy", proxy, "--backend-no-proxy", "127.0.0.1").url, certs.Files{}))
}

func TestFlagsThatWouldDoNothingAreRefused(t *testing.T) {
	for flag, want := range map[string]string{
		"--tls-client-ca=ca.pem":       "need --tls-cert",
		"--tls-listen=127.0.0.1:0":     "needs --tls-cert",
		"--tls-cert=missing.pem":       "missing.pem",
		"--admin-tls-key=key.pem":      "need --admin-tls-cert",
		"--backend-key=key.pem":        "needs --backend-cert",
		"--backend-ca=missing.pem":     "missing.pem",
		"--backend-proxy=proxy:3128":   "http://",
		"--backend-no-proxy=host:8080": "without a port",
	} {
		_, err := tryStart(t, saysItsScheme, flag)
		assert.ErrorContains(t, err, want, flag)
	}
}
