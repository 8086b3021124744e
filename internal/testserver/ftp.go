package testserver

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/transport/certs/certstest"
)

// FTPPassword is that of an FTP server's one user, "ftp".
const FTPPassword = "throwaway-secret"

// FTP is vsftpd, which takes both FTP and explicit FTPS. It has no MLSD, hides names that begin with a dot,
// and wants each data connection to resume the TLS session.
type FTP struct {
	*Process
	// Home is the user's folder, and Authority the file of the root that signed the server's certificate.
	Home, Authority string
}

// StartFTP starts a server.
func StartFTP(t testing.TB) *FTP {
	t.Helper()
	program := Program(t, "vsftpd", "/usr/sbin/vsftpd")
	dir, address, authority := t.TempDir(), freeAddress(t), certstest.NewAuthority(t)
	s, identity := &FTP{Home: t.TempDir(), Authority: authority.Cert}, authority.Issue(t, "ftp")
	config, passwords := filepath.Join(dir, "vsftpd.conf"), filepath.Join(dir, "passwords")
	settings := strings.Fields(`listen=YES listen_address=127.0.0.1 run_as_launching_user=YES seccomp_sandbox=NO isolate=NO isolate_network=NO
		anonymous_enable=YES secure_email_list_enable=YES write_enable=YES anon_upload_enable=YES anon_mkdir_write_enable=YES
		anon_other_write_enable=YES anon_world_readable_only=NO delay_failed_login=0
		ssl_enable=YES allow_anon_ssl=YES`)
	_, port, _ := strings.Cut(address, ":")
	settings = append(settings, "listen_port="+port, "anon_root="+s.Home, "email_password_file="+passwords,
		"rsa_cert_file="+identity.Cert, "rsa_private_key_file="+identity.Key)
	require.NoError(t, os.WriteFile(config, fmt.Appendln(nil, strings.Join(settings, "\n")), 0o600))
	require.NoError(t, os.WriteFile(passwords, []byte(FTPPassword+"\n"), 0o600))
	s.Process = startProcess(t, address, func() *exec.Cmd { return exec.Command(program, config) })
	return s
}
