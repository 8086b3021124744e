// Package vfs reads and writes files in local folders and over SFTP and FTP, by Synapse's transport.vfs parameter names.
// A file gets its name only when it is whole, and is picked up only when it has stopped changing.
package vfs

import (
	"context"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/esb/esb/internal/transport"
)

// Transport holds an engine's connections to file servers. It connects only when it is used.
type Transport struct {
	pool    transport.Pool[server, remoteSystem]
	appends appendLocks
	keys    keyRing
}

var _ transport.Sender = (*Transport)(nil)

// New returns a transport.
func New(secure transport.TLS) *Transport {
	t := &Transport{}
	t.pool.Dial = func(ctx context.Context, s server) (*transport.Conn[remoteSystem], error) {
		if s.scheme == "sftp" {
			return dialSFTP(ctx, s, &t.keys)
		}
		return dialFTP(ctx, s, secure)
	}
	return t
}

// Close ends the connections.
func (t *Transport) Close() { t.pool.Close() }

// system is the local disk or a file server. Paths have forward slashes.
type system interface {
	ReadDir(dir string) ([]fs.FileInfo, error)
	Stat(name string) (fs.FileInfo, error)
	// Open's reader must be closed before the system is used again.
	Open(name string) (io.ReadCloser, error)
	// Create fails if the file exists. It and Append make the folder if that is missing.
	Create(name string, body io.Reader) error
	Append(name string, body io.Reader) error
	// Rename replaces what is there, and outlives a crash where the system can promise that.
	Rename(from, to string) error
	Remove(name string) error
	MkdirAll(dir string) error
	Touch(name string, at time.Time) error
	// BeingWritten reports whether some process is known to have the file open for writing.
	BeingWritten(name string) bool
}

// location is a file or folder on some system.
type location struct {
	server server // zero for the local disk
	path   string
}

func (l location) join(name string) location { return location{l.server, path.Join(l.path, name)} }

// String holds no password.
func (l location) String() string {
	if l.server.host == "" {
		return l.path
	}
	return l.server.scheme + "://" + l.server.host + "/" + strings.TrimPrefix(l.path, "/")
}

// readLocation reads [vfs:]file://PATH, SCHEME://USER:PASSWORD@HOST/PATH or a bare path. A server's options may be in
// the URI's query or among the settings around it. name is the setting that holds the URI.
func readLocation(name, uri string, around *transport.Settings) location {
	base, query := transport.SplitSettings(strings.TrimPrefix(uri, "vfs:"))
	scheme, rest, hasScheme := strings.Cut(base, ":")
	var l location
	switch scheme = strings.ToLower(scheme); {
	case !hasScheme || len(scheme) == 1 || strings.Contains(scheme, "/"):
		l.path = base
	case scheme == "file":
		l.path = localPath(transport.Unescape(strings.TrimPrefix(rest, "//")))
	case scheme == "sftp" || scheme == "ftp" || scheme == "ftps":
		l = readServer(name, scheme, strings.TrimPrefix(rest, "//"), query, around)
	default:
		around.Report(transport.Unsupported, name, "%s: files are not supported; use sftp: or ftps:, or mount the share and use file:", scheme)
		return l
	}
	around.Problems = append(around.Problems, query.Problems...)
	if l.path == "" {
		around.Report(transport.Invalid, name, "a file URI needs a path")
	}
	return l
}

func climbs(name string) bool {
	return slices.Contains(strings.Split(strings.ReplaceAll(name, `\`, "/"), "/"), "..")
}

// use runs work on a location's system. The target's timeouts hold for a server, whose errors come back coded.
func (t *Transport) use(ctx context.Context, at location, limits transport.Target, work func(system) error) error {
	if at.server.host == "" {
		return work(localSystem{})
	}
	return t.pool.Do(ctx, at.server, limits, func(ctx context.Context, s remoteSystem) error {
		s.begin(ctx)
		return work(s)
	})
}
