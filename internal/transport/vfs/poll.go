package vfs

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"math"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/esb/esb/internal/transport"
)

// poller is a listener at work.
type poller struct {
	*listener
	service transport.Inbox

	mu sync.Mutex
	// undisposed holds the files that were mediated but could not be moved or deleted, so that only that is tried again.
	undisposed map[version]disposal
}

// version is a file as it was at one time.
type version struct {
	name     string
	size     int64
	modified int64
}

func versionOf(info fs.FileInfo) version {
	return version{info.Name(), info.Size(), info.ModTime().UnixNano()}
}

// listing is what a folder holds.
type listing struct {
	folder location
	files  map[string]fs.FileInfo
}

func (l *listener) run(ctx context.Context, to transport.Inbox) {
	p := &poller{listener: l, service: to, undisposed: map[version]disposal{}}
	trouble := ""
	for pause := l.untilPoll(0); transport.Sleep(ctx, pause); pause = l.untilPoll(l.interval) {
		switch err := p.poll(ctx); {
		case err == nil:
			trouble = ""
		case ctx.Err() == nil && err.Error() != trouble:
			trouble = err.Error()
			to.Log().Warn("polling failed; trying again", "folder", l.from.String(), "error", trouble)
		}
	}
}

// untilPoll is the interval, unless a cron expression gives the times.
func (l *listener) untilPoll(interval time.Duration) time.Duration {
	if l.cron == nil {
		return interval
	}
	if next := l.cron.Next(time.Now()); !next.IsZero() {
		return time.Until(next)
	}
	return math.MaxInt64
}

func (p *poller) poll(ctx context.Context) error {
	before, err := p.list(ctx)
	if err != nil {
		return err
	}
	maps.DeleteFunc(p.undisposed, func(v version, _ disposal) bool {
		return before.files[v.name] == nil || versionOf(before.files[v.name]) != v
	})
	ready := slices.DeleteFunc(slices.SortedFunc(maps.Values(before.files), p.order), func(info fs.FileInfo) bool { return !p.wants(info, before) })
	if p.perPoll > 0 {
		ready = ready[:min(len(ready), p.perPoll)]
	}
	// take looks at each file again, and leaves those that have changed meanwhile.
	if len(ready) == 0 || !transport.Sleep(ctx, p.quiet) {
		return nil
	}
	var workers errgroup.Group
	workers.SetLimit(p.workers)
	for i, info := range ready {
		if i > 0 && !transport.Sleep(ctx, p.pause) {
			break
		}
		workers.Go(func() error {
			if ctx.Err() != nil {
				return nil
			}
			return p.take(before.folder, info)
		})
	}
	return workers.Wait()
}

// list reads the folder, and clears away the locks of engines that died.
func (p *poller) list(ctx context.Context) (listing, error) {
	found := listing{folder: p.from, files: map[string]fs.FileInfo{}}
	err := p.transport.use(ctx, p.from, transport.Target{}, func(s system) error {
		only := ""
		info, err := s.Stat(p.from.path)
		switch {
		case errors.Is(err, fs.ErrNotExist) && path.Ext(p.from.path) != "":
			return nil // a single file, which is not there at present
		case err != nil:
			return err
		case !info.IsDir():
			found.folder.path, only = path.Dir(p.from.path), info.Name()
		}
		infos, err := s.ReadDir(found.folder.path)
		for _, info := range infos {
			name := info.Name()
			if p.isStaleLock(info) {
				p.clearIfStale(s, path.Join(found.folder.path, name))
			}
			if only == "" || name == only || name == only+foreignLockSuffix {
				found.files[name] = info
			}
		}
		return err
	})
	if err != nil {
		return found, err
	}
	return found, p.refine(ctx, found)
}

// refine asks for each file's size and time where the listing's are too rough to show a change.
func (p *poller) refine(ctx context.Context, in listing) error {
	for name, info := range in.files {
		if listed, _ := info.(ftpInfo); !listed.rough || !p.matches(name) {
			continue
		}
		err := p.transport.use(ctx, in.folder, transport.Target{}, func(s system) (err error) {
			if in.files[name], err = s.Stat(in.folder.join(name).path); errors.Is(err, fs.ErrNotExist) {
				delete(in.files, name)
				return nil
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *poller) wants(info fs.FileInfo, in listing) bool {
	name, age := info.Name(), time.Since(info.ModTime())
	switch {
	case !info.Mode().IsRegular() || strings.Contains(name, "/") || strings.HasPrefix(name, ownPrefix),
		strings.HasSuffix(name, failedSuffix) || strings.HasSuffix(name, foreignLockSuffix) || in.files[name+foreignLockSuffix] != nil,
		p.minAge > 0 && age < p.minAge || p.maxAge > 0 && age > p.maxAge || p.maxSize >= 0 && info.Size() > p.maxSize:
		return false
	}
	return p.matches(name)
}

func (p *poller) matches(name string) bool {
	if p.pattern == nil {
		return true
	}
	matches, _ := p.pattern.Matches(name) // a pattern that runs out of time does not match
	return matches
}
