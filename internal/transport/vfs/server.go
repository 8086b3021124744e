package vfs

import (
	"cmp"
	"context"
	"net"
	"strings"

	"github.com/esb/esb/internal/transport"
)

// server is a file server, how to recognise it and how to log in to it.
type server struct {
	scheme, host   string
	user, password string

	// For SFTP.
	identities, passphrase string // key files, with commas between them
	knownHosts             string
	trustAnyHost           bool

	// For FTP.
	implicitTLS, ascii bool
}

// remoteSystem is a connection to one.
type remoteSystem interface {
	system
	transport.Session
	// begin gives the context of the work that follows.
	begin(ctx context.Context)
}

// readServer reads what follows sftp://, ftp:// or ftps://. A password may hold an @ as it is.
func readServer(name, scheme, address string, query, around *transport.Settings) location {
	option := func(names ...string) string { return cmp.Or(query.Text(names...), around.Text(names...)) }
	authority, dir, _ := strings.Cut(address, "/")
	at := strings.LastIndexByte(authority, '@')
	user, password, _ := strings.Cut(authority[:max(at, 0)], ":")
	s := server{scheme: scheme, host: authority[at+1:], user: transport.Unescape(user), password: transport.Unescape(password)}
	port := "22"
	if scheme == "sftp" {
		s.identities, s.passphrase = option("transport.vfs.SFTPIdentities"), option("transport.vfs.SFTPIdentityPassPhrase")
		s.knownHosts, s.trustAnyHost = option("transport.vfs.SFTPKnownHosts"), option("transport.vfs.StrictHostKeyChecking") == "no"
	} else {
		option("vfs.passive", "transport.vfs.passive", "vfs.protection") // always passive, and with TLS always private
		s.implicitTLS = scheme == "ftps" && option("vfs.implicit") == "true"
		s.ascii = strings.EqualFold(option("transport.vfs.fileType"), "ASCII")
		s.user, port = cmp.Or(s.user, "anonymous"), map[bool]string{false: "21", true: "990"}[s.implicitTLS]
		if option("vfs.ssl.keystore", "vfs.ssl.truststore") != "" {
			around.Report(transport.Advice, name, "Java key stores are not read: FTPS uses --backend-ca and --backend-cert")
		}
	}
	if s.host == "" || s.user == "" {
		around.Report(transport.Invalid, name, "the URI needs a user and a host, as in %s://USER:PASSWORD@HOST/folder; write / and ? in a password as %%2F and %%3F", scheme)
	}
	if _, _, err := net.SplitHostPort(s.host); err != nil {
		s.host += ":" + port
	}
	if dir = transport.Unescape(dir); option("sftpPathFromRoot") == "true" || option("transport.vfs.SFTPUserDirIsRoot") == "false" {
		dir = "/" + dir
	}
	return location{s, cmp.Or(dir, ".")}
}
