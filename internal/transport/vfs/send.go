package vfs

import (
	"cmp"
	"errors"
	"hash/crc32"
	"io"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"sync"

	"github.com/google/uuid"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

const (
	replyFileName = "transport.vfs.ReplyFileName"
	// ownPrefix begins the names of unfinished files and of locks, which no listener picks up.
	ownPrefix = ".esb-"
)

// output is where messages are written: a file, or a folder to name one in.
type output struct {
	location
	name                 string // for a message that names none
	append, createFolder bool
}

func readOutput(setting, uri string, s *transport.Settings) output {
	s.Accept("transport.vfs.Locking", "transport.vfs.UpdateLastModified", "transport.vfs.SendFileSynchronously")
	return output{
		location: readLocation(setting, uri, s), name: cmp.Or(s.Text(replyFileName), "response.xml"),
		append: s.Bool("transport.vfs.Append", false), createFolder: s.Bool("transport.vfs.CreateFolder", false),
	}
}

func readEndpoint(uri string) (output, *transport.Settings) {
	base, s := transport.SplitSettings(uri)
	out := readOutput("", base, s)
	if climbs(out.path) { // a part of the URI may come from a message
		s.Report(transport.Invalid, "", "an endpoint's path cannot have .. in it")
	}
	return out, s
}

// Check reads an endpoint's URI, and touches no file.
func (t *Transport) Check(uri string) *transport.Settings {
	_, s := readEndpoint(uri)
	return s
}

// Send writes the body to a file. There is no response.
func (t *Transport) Send(m *message.Message, to transport.Target) (*message.Message, error) {
	out, settings := readEndpoint(to.URI)
	if err := settings.Err(); err != nil {
		return nil, err
	}
	return nil, t.write(m, out, to)
}

func (t *Transport) write(m *message.Message, out output, limits transport.Target) error {
	// The name may be a client's: it is a header.
	name := m.Headers.Get(replyFileName)
	if name != "" && (climbs(name) || !fs.ValidPath(name) || name == "." || len(name) > maxNameLength ||
		strings.ContainsAny(name, "\\\x00\r\n") || strings.HasPrefix(path.Base(name), ownPrefix)) {
		return errorcodes.Refuse(http.StatusBadRequest, "%s must be a file name inside the endpoint's folder", replyFileName)
	}
	if out.append { // a client that stalls must not hold the file
		if err := m.MakeReplayable(); err != nil {
			return err
		}
	}
	err := t.use(m.Context(), out.location, limits, func(s system) error {
		target := out.location
		if info, err := s.Stat(out.path); err == nil && info.IsDir() || err != nil && (out.createFolder || strings.HasSuffix(out.path, "/") || name != "") {
			target = out.join(cmp.Or(name, out.name))
		}
		body, err := m.Content().Open()
		if err != nil {
			return err
		}
		if out.append {
			defer t.appends.lock(target)()
			return s.Append(target.path, body)
		}
		return writeWhole(s, target.path, body)
	})
	if _, coded := errors.AsType[*errorcodes.Error](err); err != nil && !coded {
		return errorcodes.New(errorcodes.WriteFailed, err)
	}
	return err
}

const maxNameLength = 255

// writeWhole writes under a hidden name, and gives the file its own once it is on the disk.
func writeWhole(s system, name string, body io.Reader) error {
	unfinished := path.Join(path.Dir(name), ownPrefix+uuid.NewString()+".part")
	err := s.Create(unfinished, body)
	if err == nil {
		err = s.Rename(unfinished, name)
	}
	if err != nil {
		_ = s.Remove(unfinished) // if the connection is gone it stays, under its hidden name
	}
	return err
}

// appendLocks keeps the messages that one engine appends to a file from mixing.
type appendLocks [64]sync.Mutex

func (a *appendLocks) lock(at location) (unlock func()) {
	mu := &a[crc32.ChecksumIEEE([]byte(path.Clean(at.String())))%uint32(len(a))]
	mu.Lock()
	return mu.Unlock
}
