package vfs

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/textproto"
	"path"
	"time"

	"github.com/jlaffaye/ftp"

	"github.com/esb/esb/internal/transport"
)

// ftpSystem is an FTP or FTPS connection, always in passive mode.
type ftpSystem struct {
	conn  *ftp.ServerConn
	home  string
	ascii bool
	ctx   context.Context // of the work in hand, whose end closes its data connections
	ended bool
}

func dialFTP(ctx context.Context, s server, secure transport.TLS) (*transport.Conn[remoteSystem], error) {
	return transport.Connect(ctx, []string{s.host}, nil, func(socket net.Conn, host string) (remoteSystem, error) {
		f := &ftpSystem{ascii: s.ascii}
		var config *tls.Config
		options := []ftp.DialOption{ftp.DialWithDialFunc(func(_, address string) (net.Conn, error) {
			if f.conn == nil {
				return socket, nil
			}
			return f.dialData(address, config)
		})}
		if s.scheme == "ftps" {
			config = secure.For(host)
			config.ClientSessionCache = tls.NewLRUClientSessionCache(1) // servers want data connections to resume the session
			if s.implicitTLS {
				socket, options = tls.Client(socket, config), append(options, ftp.DialWithTLS(config))
			} else {
				options = append(options, ftp.DialWithExplicitTLS(config))
			}
		}
		var err error
		if f.conn, err = ftp.Dial(s.host, options...); err != nil {
			return nil, err
		}
		if err = f.conn.Login(s.user, s.password); err == nil {
			f.home, err = f.conn.CurrentDir()
		}
		return f, err
	})
}

// dialData gets the control connection's host from the library, whatever other the server names.
func (f *ftpSystem) dialData(address string, config *tls.Config) (net.Conn, error) {
	data, err := new(net.Dialer).DialContext(f.ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	context.AfterFunc(f.ctx, func() { _ = data.Close() })
	if config != nil {
		return secureData{tls.Client(data, config), data.(*net.TCPConn)}, nil
	}
	return data, nil
}

// secureData reads to the end before it closes. Closing on the session tickets that a server
// sends unasked would reset the connection, and cut off the end of an upload.
type secureData struct {
	*tls.Conn
	socket *net.TCPConn
}

func (d secureData) Close() error {
	const maxUnread = 64 << 10
	if d.CloseWrite() == nil && d.socket.CloseWrite() == nil {
		_, _ = io.CopyN(io.Discard, d.socket, maxUnread) // the control connection tells how the transfer went
	}
	return d.socket.Close()
}

func (f *ftpSystem) begin(ctx context.Context) { f.ctx = ctx }
func (f *ftpSystem) Alive() bool               { return !f.ended }
func (f *ftpSystem) Ping() error               { return f.conn.NoOp() }
func (f *ftpSystem) Close() error              { return f.conn.Quit() }
func (f *ftpSystem) BeingWritten(string) bool  { return false }

// check notes the end of the connection. FTP has one reply for a file that is missing and for one that is forbidden.
func (f *ftpSystem) check(err error) error {
	reply, replied := errors.AsType[*textproto.Error](err)
	_, broken := errors.AsType[*net.OpError](err)
	switch {
	case replied && reply.Code == ftp.StatusFileUnavailable:
		return fmt.Errorf("%w: %w", fs.ErrNotExist, err)
	case replied && reply.Code == ftp.StatusNotAvailable, broken, errors.Is(err, io.EOF):
		f.ended = true
	}
	return err
}

// full keeps a name from reading as an option, and from depending on where Stat last went.
func (f *ftpSystem) full(name string) string {
	if path.IsAbs(name) {
		return name
	}
	return path.Join(f.home, name)
}

func (f *ftpSystem) ReadDir(dir string) ([]fs.FileInfo, error) {
	if err := f.conn.ChangeDir(f.full(dir)); err != nil { // a path after LIST may be taken for a pattern
		return nil, f.check(err)
	}
	entries, err := f.conn.List("")
	infos := make([]fs.FileInfo, 0, len(entries))
	for _, entry := range entries {
		if entry.Type == ftp.EntryTypeFile {
			infos = append(infos, ftpInfo{name: entry.Name, size: int64(entry.Size), modified: entry.Time, rough: !f.conn.IsTimePreciseInList()})
		}
	}
	return infos, f.check(err)
}

func (f *ftpSystem) Stat(name string) (fs.FileInfo, error) {
	info, name := ftpInfo{name: path.Base(name)}, f.full(name)
	var err error
	if info.size, err = f.conn.FileSize(name); err != nil {
		info.mode = fs.ModeDir
		return info, f.check(f.conn.ChangeDir(name))
	}
	if f.conn.IsGetTimeSupported() {
		info.modified, err = f.conn.GetTime(name)
	}
	return info, f.check(err)
}

func (f *ftpSystem) Open(name string) (io.ReadCloser, error) {
	r, err := f.conn.Retr(f.full(name))
	return r, f.check(err)
}

// Create looks first and then writes, as FTP cannot do both in one step.
func (f *ftpSystem) Create(name string, body io.Reader) error {
	if _, err := f.Stat(name); err == nil {
		return fs.ErrExist
	}
	return f.upload(f.conn.Stor, name, body)
}

func (f *ftpSystem) Append(name string, body io.Reader) error {
	return f.upload(f.conn.Append, name, body)
}

func (f *ftpSystem) upload(command func(string, io.Reader) error, name string, body io.Reader) error {
	if err := f.MkdirAll(path.Dir(name)); err != nil {
		return err
	}
	if !f.ascii {
		return f.check(command(f.full(name), body))
	}
	if err := f.conn.Type(ftp.TransferTypeASCII); err != nil {
		return f.check(err)
	}
	return f.check(errors.Join(command(f.full(name), &crlfReader{from: bufio.NewReader(body)}), f.conn.Type(ftp.TransferTypeBinary)))
}

func (f *ftpSystem) MkdirAll(dir string) error {
	dir = f.full(dir)
	if f.conn.ChangeDir(dir) == nil {
		return nil
	}
	if parent := path.Dir(dir); parent != dir {
		_ = f.MkdirAll(parent) // it may exist and be closed to us
	}
	if err := f.conn.MakeDir(dir); err != nil && f.conn.ChangeDir(dir) != nil {
		return f.check(err)
	}
	return nil
}

// Rename tries again for the servers that do not replace.
func (f *ftpSystem) Rename(from, to string) error {
	err := f.conn.Rename(f.full(from), f.full(to))
	if reply, ok := errors.AsType[*textproto.Error](err); ok && reply.Code >= ftp.StatusFileUnavailable {
		if _, missing := f.Stat(from); missing == nil && f.Remove(to) == nil {
			err = f.conn.Rename(f.full(from), f.full(to))
		}
	}
	return f.check(err)
}

func (f *ftpSystem) Remove(name string) error { return f.check(f.conn.Delete(f.full(name))) }

// Touch is for locks, which are empty.
func (f *ftpSystem) Touch(name string, at time.Time) error {
	if f.conn.IsSetTimeSupported() {
		return f.check(f.conn.SetTime(f.full(name), at))
	}
	return f.check(f.conn.Stor(f.full(name), emptyFile()))
}

// ftpInfo is rough if it came from LIST, whose times are to the minute and in the server's zone.
type ftpInfo struct {
	name     string
	size     int64
	modified time.Time
	mode     fs.FileMode
	rough    bool
}

func (i ftpInfo) Name() string       { return i.name }
func (i ftpInfo) Size() int64        { return i.size }
func (i ftpInfo) Mode() fs.FileMode  { return i.mode }
func (i ftpInfo) ModTime() time.Time { return i.modified.Truncate(time.Second) }
func (i ftpInfo) IsDir() bool        { return i.mode.IsDir() }
func (i ftpInfo) Sys() any           { return nil }

// crlfReader ends lines as FTP's ASCII type has them on the wire.
type crlfReader struct {
	from *bufio.Reader
	last byte
}

func (r *crlfReader) Read(p []byte) (int, error) {
	for n := range p {
		c, err := r.from.ReadByte()
		if err != nil {
			return n, err
		}
		if c == '\n' && r.last != '\r' {
			c = '\r'
			_ = r.from.UnreadByte() // it was just read
		}
		p[n], r.last = c, c
	}
	return len(p), nil
}
