package cli

import (
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/pflag"

	"github.com/esb/esb"
	"github.com/esb/esb/internal/admin"
	"github.com/esb/esb/internal/mock"
)

const starterFile = "conf/synapse.xml"

// demoBackends are those that the starter config points at.
var demoBackends = []mock.Options{
	{Name: "primary", Addr: "127.0.0.1:9001", Control: true, Forget: true},
	{Name: "backup", Addr: "127.0.0.1:9002", Control: true, Forget: true},
}

// A demo is the starter config's backends, and a temporary folder for what the working folder lacks.
type demo struct {
	backends []*mock.Server
	dir      string
}

// startDemo starts the backends and changes set to suit. A starter config in the working folder is served as it
// is, so that edits count. Otherwise the built-in one is, and its backends can take any free port.
func startDemo(set *settings, flags *pflag.FlagSet) (_ *demo, err error) {
	d := &demo{}
	if d.dir, err = os.MkdirTemp("", "esb-demo-"); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			d.close()
		}
	}()
	if !flags.Changed("data") && os.MkdirAll(set.engine.DataDir, 0o700) != nil {
		set.engine.DataDir = filepath.Join(d.dir, defaultData)
	}
	local, _ := os.ReadFile(starterFile) // most folders have none
	builtIn := !flags.Changed("conf") && !strings.Contains(string(local), demoBackends[0].Addr)

	var addresses []string
	for _, backend := range demoBackends {
		named := backend.Addr
		if builtIn {
			backend.Addr = ""
		}
		server, err := mock.Start(backend)
		if err != nil {
			return nil, fmt.Errorf("starting the %s backend: %w", backend.Name, err)
		}
		d.backends, addresses = append(d.backends, server), append(addresses, named, server.Addr())
	}
	if !builtIn {
		return d, nil
	}
	starter, err := fs.ReadFile(esb.Files, starterFile)
	if err != nil {
		return nil, err
	}
	set.engine.Conf = filepath.Join(d.dir, filepath.Base(starterFile))
	return d, os.WriteFile(set.engine.Conf, []byte(strings.NewReplacer(addresses...).Replace(string(starter))), 0o600)
}

func (d *demo) close() {
	for _, backend := range d.backends {
		backend.Close()
	}
	_ = os.RemoveAll(d.dir) // it is in the temporary folder
}

func (d *demo) explain(w io.Writer, s *server) {
	token := fmt.Sprintf("$(cat '%s')", admin.TokenPath(s.settings.engine.DataDir))
	if s.settings.adminToken != "" {
		token = "$ESB_ADMIN_TOKEN"
	}
	fmt.Fprintf(w, `
Watch it in the console:
  %[5]s

Try these in another terminal, in this folder. The primary backend answers:
  curl %[1]s/hello

Break it. The backup answers, and the primary is SUSPENDED:
  curl -X POST %[2]s/_mock/drop
  curl %[1]s/hello
  curl -H "Authorization: Bearer %[4]s" '%[3]s/management/endpoints?endpointName=primary'

Mend it. Traffic returns when the suspension is over, within 8 s:
  curl -X POST %[2]s/_mock/ok
  curl %[1]s/hello

`, s.url, d.backends[0].URL(), s.adminURL, token, consoleLink(w, s))
}

// consoleLink signs in by itself if it is for a terminal. Other output may be kept as a log, where no token
// belongs, and a token that the user chose may guard more than a demo.
func consoleLink(w io.Writer, s *server) string {
	if s.settings.adminToken == "" && isTerminal(w) {
		if token, err := admin.ReadToken(s.settings.engine.DataDir); err == nil {
			return s.adminURL + "/#token=" + url.QueryEscape(token)
		}
	}
	return s.adminURL + "/"
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	if !ok {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode()&fs.ModeCharDevice != 0
}
