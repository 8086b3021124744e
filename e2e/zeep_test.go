package e2e

import (
	"os"
	"os/exec"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/esbtest"
	"github.com/esb/esb/internal/mock"
)

// pythonWithZeep also tries the system's Python, which is the one that has Debian's packages.
func pythonWithZeep(t *testing.T) string {
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if exec.Command(python, "-c", "import zeep").Run() == nil {
			return python
		}
	}
	require.NotEqual(t, "true", os.Getenv("CI"), "Python's zeep is not installed")
	t.Skip("Python's zeep is not installed")
	return ""
}

// TestZeep has a SOAP client that we did not write call a SOAP 1.1 backend through a proxy, in both versions.
func TestZeep(t *testing.T) {
	t.Parallel()
	python := pythonWithZeep(t)
	envelope := func(body string) []byte {
		return []byte(`<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>` + body + `</s:Body></s:Envelope>`)
	}
	backend := mock.New(t, "parcels", mock.Behavior{Func: func(r *mock.Request) mock.Reply {
		switch parcel := regexp.MustCompile(`parcel>([^<]*)<`).FindStringSubmatch(string(r.Body))[1]; parcel {
		case "crash":
			return mock.Reply{Fault: mock.Drop}
		case "lost":
			return mock.Reply{Status: 500, Body: envelope(`<s:Fault><faultcode>s:Server</faultcode><faultstring>No such parcel</faultstring></s:Fault>`)}
		default:
			return mock.Reply{Body: envelope(`<position xmlns="urn:example:parcels"><town>` + parcel + `</town><days>2</days></position>`)}
		}
	}})
	engine := esbtest.Prepare(t)
	require.NoError(t, os.CopyFS(engine.Dir, os.DirFS("testdata/zeep")))
	engine.Env = []string{"BACKEND=" + backend.URL()}
	require.NoError(t, engine.Start())

	client := exec.Command(python, "client.py", engine.URL)
	client.Dir, client.Env = engine.Dir, append(os.Environ(), "PYTHONUTF8=1", "no_proxy=127.0.0.1")
	output, err := client.CombinedOutput()
	require.NoError(t, err, "%s", output)
	assert.Equal(t, `Soap11 in <Ærø & co> for 2 days
Soap11 Server fault: No such parcel
Soap11 Client fault: Not yours & not mine
Soap11 Server fault: The back end closed the connection without a response
Soap12 in <Ærø & co> for 2 days
Soap12 Receiver fault: No such parcel
Soap12 Client fault: Not yours & not mine
Soap12 Receiver fault: The back end closed the connection without a response
operations: mediate
`, string(output))
}
