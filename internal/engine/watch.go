package engine

import (
	"os"
	"time"

	"github.com/esb/esb/internal/project"
)

// The watcher looks, rather than waits to be told: mounts from a host or a network send no notices,
// and a swapped link sends none for the files behind it.
const (
	lookInterval = 200 * time.Millisecond
	// lookIntervalPerFile keeps the looking at a large tree to about 2 % of a core.
	lookIntervalPerFile = 300 * time.Microsecond
	// A change is loaded once the files have been still for a while. A file that is gone gets longer,
	// since some editors and copy tools remove a file before they write it.
	quiet             = 200 * time.Millisecond
	quietAfterRemoval = 450 * time.Millisecond
)

// watched returns the files of a config that was read from those paths.
func (e *Engine) watched(paths []string) project.Watched {
	return project.Watched{
		Conf: e.options.Conf, Others: append([]string{e.options.Parser.SecretsDir}, paths...),
		DataDir: e.options.DataDir, Logs: []*os.File{os.Stdout, os.Stderr},
	}
}

// watch reloads the config whenever its files have changed and come to rest, until the engine stops.
func (e *Engine) watch() {
	var previous project.Snapshot
	for wait := lookInterval; ; {
		select {
		case <-e.ctx.Done():
			return
		case <-time.After(wait):
		}
		last := e.lastRead.Load()
		now := last.watched.Snapshot()
		wait = max(lookInterval, time.Duration(now.Listed)*lookIntervalPerFile)
		switch {
		case now.Equal(last.files):
		case now.Equal(previous):
			e.reloadChanged(last, now)
		case now.Lacks(last.files):
			wait = quietAfterRemoval
		default:
			wait = quiet
		}
		previous = now
	}
}

// reloadChanged gives up if the files change while it reads them, since it could have some from before and some from after.
func (e *Engine) reloadChanged(last *reading, files project.Snapshot) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closed || e.lastRead.Load() != last {
		return
	}
	if next := e.read(last.watched, files); next.steady {
		e.apply(next, ByWatcher)
	}
}
