package vfs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"path"
	"strconv"
	"strings"
	"time"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/message"
)

// take mediates one file and disposes of it, unless it is still changing or another engine has it.
func (p *poller) take(folder location, listed fs.FileInfo) error {
	m := p.service.NewMessage()
	defer m.Exchange().Close()
	at, v := folder.join(listed.Name()), versionOf(listed)
	ctx := context.WithoutCancel(m.Context()) // what was mediated must be disposed of, even while the engine stops
	unlock, err := p.lock(ctx, folder, v.name)
	if unlock == nil {
		return err
	}
	defer unlock()

	p.mu.Lock()
	d, mediated := p.undisposed[v]
	p.mu.Unlock()
	if !mediated {
		if d, err = p.mediate(m, at, listed); err != nil {
			return err
		}
	}
	err = p.transport.use(ctx, at, transferLimits(v.size), func(s system) error { return p.dispose(ctx, s, at, v, d) })
	p.mu.Lock()
	defer p.mu.Unlock()
	if delete(p.undisposed, v); err != nil {
		p.undisposed[v] = d
		return fmt.Errorf("%s was mediated, but is still there: %w", at, err)
	}
	return nil
}

// transferLimits allows a slow line the time that a file needs.
func transferLimits(size int64) transport.Target {
	const slowestBytesPerSecond = 64 << 10
	return transport.Target{Timeout: transport.DefaultTimeout + time.Duration(size/slowestBytesPerSecond)*time.Second}
}

func isStill(s system, at location, v version) bool {
	info, err := s.Stat(at.path)
	return err == nil && versionOf(info) == v
}

func (p *poller) mediate(m *message.Message, at location, listed fs.FileInfo) (disposal, error) {
	untouched := disposal{action: leave}
	if limit := m.Exchange().Limits().MaxSpool; listed.Size() > limit {
		p.service.Log().Warn("the file is larger than --max-spool", "file", at.String())
		return p.failure, nil
	}
	if whole, err := p.read(m, at, versionOf(listed)); !whole {
		return untouched, err
	}
	m.Method, m.Exchange().Origin.Transport = http.MethodPost, "vfs"
	m.Headers = message.Headers{
		{Name: "Content-Type", Value: p.contentTypeOf(m, listed.Name())},
		{Name: "FILE_NAME", Value: listed.Name()}, {Name: "FILE_PATH", Value: at.path}, {Name: "FILE_URI", Value: at.String()},
		{Name: "FILE_LENGTH", Value: strconv.FormatInt(listed.Size(), 10)},
		{Name: "LAST_MODIFIED", Value: strconv.FormatInt(listed.ModTime().UnixMilli(), 10)},
	}
	outcome := p.service.Mediate(m)
	failure := outcome.Failure
	if p.reply != nil && outcome.Answered && outcome.Reply != nil {
		failure = cmp.Or(failure, p.transport.write(outcome.Reply, *p.reply, transport.Target{}))
	}
	switch {
	case transport.Interrupted(m, outcome):
		return untouched, nil
	case failure != nil || transport.Asked(m, message.RollbackOnly):
		p.service.Log().Warn("the file failed", "file", at.String(), "action", p.failure.action, "error", failure)
		return p.failure, nil
	}
	return p.success, nil
}

// read copies the file into m, and reports whether it stayed as it was listed all the while.
func (p *poller) read(m *message.Message, at location, v version) (whole bool, err error) {
	err = p.transport.use(m.Context(), at, transferLimits(v.size), func(s system) error {
		if !isStill(s, at, v) || s.BeingWritten(at.path) {
			return nil
		}
		f, err := s.Open(at.path)
		if err != nil {
			return err
		}
		m.SetContent(message.Stream(struct{ io.Reader }{f}, v.size)) // it is ours to close
		err = errors.Join(m.MakeReplayable(), f.Close())
		whole = err == nil && m.Content().Len() == v.size && isStill(s, at, v)
		return err
	})
	return whole, err
}

func (p *poller) contentTypeOf(m *message.Message, name string) string {
	if p.contentType != "" {
		return p.contentType
	}
	if body, ok := m.Content().InMemory(); ok {
		return transport.GuessContentType(body)
	}
	byExtension := map[string]string{".xml": "application/xml", ".json": "application/json", ".txt": "text/plain", ".csv": "text/plain"}
	return cmp.Or(byExtension[strings.ToLower(path.Ext(name))], "application/octet-stream")
}

func (p *poller) dispose(ctx context.Context, s system, at location, v version, d disposal) error {
	if d.action == leave {
		return nil
	}
	switch info, err := s.Stat(at.path); {
	case errors.Is(err, fs.ErrNotExist) || err == nil && versionOf(info) != v:
		return nil // a file that was replaced meanwhile is a new message
	case err != nil:
		return err
	case d.action == remove:
		return s.Remove(at.path)
	case d.action == setAside:
		return s.Rename(at.path, freeName(s, at.path+failedSuffix))
	}
	to, name, now := d.to, v.name, time.Now()
	if p.subfolder != nil {
		to = to.join(p.subfolder.Format(now))
	}
	if p.stamp != nil {
		name = p.stamp.Format(now) + name
	}
	if to = to.join(name); to.server == at.server {
		if s.MkdirAll(path.Dir(to.path)) == nil && s.Rename(at.path, freeName(s, to.path)) == nil {
			return nil
		}
	}
	// It is on another server or disk.
	f, err := s.Open(at.path)
	if err != nil {
		return err
	}
	err = p.transport.use(ctx, to, transferLimits(v.size), func(other system) error { return writeWhole(other, freeName(other, to.path), f) })
	if err = errors.Join(err, f.Close()); err != nil {
		return err
	}
	return s.Remove(at.path)
}

// freeName keeps a moved file from replacing an earlier one of the same name.
func freeName(s system, name string) string {
	if _, err := s.Stat(name); err != nil {
		return name
	}
	extension := path.Ext(name)
	return strings.TrimSuffix(name, extension) + time.Now().UTC().Format("-20060102T150405.000000000") + extension
}
