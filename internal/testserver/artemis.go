package testserver

import (
	"cmp"
	_ "embed" // for the Java source
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

// The user of an Artemis.
const (
	ArtemisUser     = "esb"
	ArtemisPassword = "throwaway-secret"
)

//go:embed artemis/Artemis.java
var artemisSource []byte

// Artemis is an ActiveMQ Artemis broker. Its dead letters go to the queue DLQ.
type Artemis struct {
	*Process
	java, classPath string
}

// StartArtemis starts a broker from the jars that .ci/run gets with artemis/pom.xml.
func StartArtemis(t testing.TB) *Artemis {
	t.Helper()
	home, _ := os.UserHomeDir()
	jars := filepath.Join(cmp.Or(os.Getenv("XDG_CACHE_HOME"), filepath.Join(home, ".cache")), "esb-ci", "artemis")
	Program(t, "artemis-server.jar", filepath.Join(jars, "artemis-server-*.jar"))
	dir, address := t.TempDir(), freeAddress(t)
	a := &Artemis{java: Program(t, "java"), classPath: dir + string(os.PathListSeparator) + filepath.Join(jars, "*")}

	source := filepath.Join(dir, "Artemis.java")
	require.NoError(t, os.WriteFile(source, artemisSource, 0o600))
	out, err := exec.Command(Program(t, "javac"), "-J-XX:TieredStopAtLevel=1", "-proc:none", "-cp", a.classPath, source).CombinedOutput()
	require.NoError(t, err, "%s", out)
	a.Process = startProcess(t, address, func() *exec.Cmd { return a.command("Artemis", address, dir) })
	return a
}

// Client returns the command of a Java JMS client, which talks to the broker in Artemis's own protocol.
// It answers one request on the queue "to-java", and then makes requests of the queue "from-java" and prints the replies.
func (a *Artemis) Client() *exec.Cmd { return a.command("Client", a.Address) }

func (a *Artemis) command(class, address string, more ...string) *exec.Cmd {
	args := []string{"-Xmx256m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Dfile.encoding=UTF-8", "-Dstdout.encoding=UTF-8",
		"-cp", a.classPath, class, "tcp://" + address, ArtemisUser, ArtemisPassword}
	return exec.Command(a.java, append(args, more...)...)
}
