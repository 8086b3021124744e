package testserver

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
)

// StartRabbitMQ starts a broker whose user is guest, with the password guest.
func StartRabbitMQ(t testing.TB) *Process {
	t.Helper()
	// Debian's rabbitmq-server on the PATH is a wrapper that changes user and folders.
	server := Program(t, "/usr/lib/rabbitmq/bin/rabbitmq-server", "/opt/homebrew/sbin/rabbitmq-server", "/usr/local/sbin/rabbitmq-server")
	epmd := Program(t, "epmd")
	dir, address, epmdPort := t.TempDir(), freeAddress(t), strconv.Itoa(FreePort(t))
	// Erlang would otherwise leave a port mapper of its own behind, listening everywhere.
	startProcess(t, "127.0.0.1:"+epmdPort, func() *exec.Cmd { return exec.Command(epmd, "-address", "127.0.0.1", "-port", epmdPort) })

	config := "listeners.tcp.1 = " + address + "\ndistribution.listener.interface = 127.0.0.1\n"
	require.NoError(t, os.WriteFile(filepath.Join(dir, "rabbitmq.conf"), []byte(config), 0o600))
	env := []string{
		"PATH=" + os.Getenv("PATH"), "HOME=" + dir, "LANG=C.UTF-8", "ERL_EPMD_PORT=" + epmdPort, "ERL_CRASH_DUMP_SECONDS=0",
		"RABBITMQ_NODENAME=test@localhost", fmt.Sprint("RABBITMQ_DIST_PORT=", FreePort(t)), "RABBITMQ_LOGS=-",
		"RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS=+sbwt none +sbwtdcpu none +sbwtdio none",
		"RUNNING_UNDER_SYSTEMD=true", // so that the script becomes the server, rather than its parent
	}
	for name, file := range map[string]string{
		"CONFIG_FILE": "rabbitmq.conf", "CONF_ENV_FILE": "env.conf", "ADVANCED_CONFIG_FILE": "advanced.config",
		"ENABLED_PLUGINS_FILE": "plugins", "MNESIA_BASE": "data", "LOG_BASE": "log",
	} {
		env = append(env, "RABBITMQ_"+name+"="+filepath.Join(dir, file))
	}
	return startProcess(t, address, func() *exec.Cmd {
		cmd := exec.Command(server)
		cmd.Dir, cmd.Env = dir, env
		return cmd
	})
}

func freeAddress(t testing.TB) string { return fmt.Sprint("127.0.0.1:", FreePort(t)) }
