package testserver

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// The user of a MariaDB, who owns its empty database.
const (
	MariaDBUser     = "esb"
	MariaDBPassword = "throwaway-secret"
	MariaDBDatabase = "shop"
)

// StartMariaDB starts a server.
func StartMariaDB(t testing.TB) *Process {
	t.Helper()
	server, install := Program(t, "mariadbd", "/usr/sbin/mariadbd"), Program(t, "mariadb-install-db")
	account, address := NewAccount(t, "mysql"), freeAddress(t)
	options := []string{"--no-defaults", "--datadir=" + filepath.Join(account.Dir, "data"), "--innodb-log-file-size=4M", "--skip-name-resolve"}
	out, err := account.Command(install, append(options, "--skip-test-db")...).CombinedOutput()
	require.NoError(t, err, "%s", out)

	setup := filepath.Join(account.Dir, "setup.sql")
	require.NoError(t, os.WriteFile(setup, []byte("CREATE DATABASE IF NOT EXISTS "+MariaDBDatabase+" CHARACTER SET utf8mb4;\n"+
		"GRANT ALL ON "+MariaDBDatabase+".* TO "+MariaDBUser+" IDENTIFIED BY '"+MariaDBPassword+"';\n"), 0o644))
	_, port, _ := strings.Cut(address, ":")
	options = append(options, "--bind-address=127.0.0.1", "--port="+port, "--socket="+filepath.Join(account.Dir, "socket"), "--init-file="+setup)
	return startProcess(t, address, func() *exec.Cmd { return account.Command(server, options...) })
}
