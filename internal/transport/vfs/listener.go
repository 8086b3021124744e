package vfs

import (
	"cmp"
	"io/fs"
	"math"
	"strings"
	"time"

	cron "github.com/netresearch/go-cron"

	"github.com/esb/esb/internal/javaregex"
	"github.com/esb/esb/internal/javatime"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/internal/transport/timer"
)

// listener polls a folder, or one file.
type listener struct {
	transport *Transport
	from      location
	pattern   *javaregex.Regexp // nil takes every file
	interval  time.Duration
	cron      cron.Schedule // nil polls by the interval
	// quiet is how long a file must stay as it is before it counts as whole.
	quiet            time.Duration
	minAge, maxAge   time.Duration
	maxSize          int64 // -1 for no limit
	order            func(a, b fs.FileInfo) int
	perPoll          int // 0 for all
	pause            time.Duration
	workers          int
	locking          bool
	foreignLockLife  time.Duration // 0 for ever
	contentType      string
	success, failure disposal
	stamp, subfolder *javatime.Layout // for moved files; may be nil
	reply            *output
}

// disposal is what is done with a file after its mediation.
type disposal struct {
	action string
	to     location
}

// The actions. setAside is ours: it is the default after a failure, where Synapse deletes.
const (
	remove   = "DELETE"
	move     = "MOVE"
	leave    = "NONE"
	setAside = "RENAME"

	failedSuffix = ".failed"
)

// NewListener reads the parameters of a proxy or an inbound endpoint.
func (t *Transport) NewListener(_ string, s *transport.Settings) transport.Listener {
	const fileURI = "transport.vfs.FileURI"
	l := &listener{
		transport: t, from: readLocation(fileURI, s.Text(fileURI), s), pattern: readPattern(s),
		interval: s.Duration("transport.PollInterval", s.Duration("interval", 5*time.Minute, time.Millisecond), time.Second),
		quiet:    s.Duration("transport.vfs.CheckSizeInterval", time.Second, time.Millisecond),
		minAge:   s.Duration("transport.vfs.MinimumAge", 0, time.Second), maxAge: s.Duration("transport.vfs.MaximumAge", 0, time.Second),
		maxSize: int64(s.Int("transport.vfs.FileSizeLimit", -1, -1, math.MaxInt)), order: readOrder(s),
		perPoll: s.Int("transport.vfs.FileProcessCount", 0, 0, math.MaxInt32),
		pause:   s.Duration("transport.vfs.FileProcessInterval", 0, time.Millisecond), workers: transport.Workers(s),
		locking:     s.Choice("transport.vfs.Locking", "enable", "disable") == "enable",
		contentType: s.Text("transport.vfs.ContentType"),
		success:     readDisposal(s, "Process", remove, move, leave), failure: readDisposal(s, "Failure", setAside, remove, move, leave),
		stamp: readLayout(s, "transport.vfs.MoveTimestampFormat"), subfolder: readLayout(s, "transport.vfs.SubFolderTimestampFormat"),
	}
	l.interval = max(l.interval, 10*time.Millisecond)
	if life := s.Duration("transport.vfs.AutoLockReleaseInterval", 20*time.Second, time.Millisecond); s.Bool("transport.vfs.AutoLockRelease", false) {
		l.foreignLockLife = max(life, time.Millisecond)
	}
	if uri := s.Text("transport.vfs.ReplyFileURI"); uri != "" {
		base, own := transport.SplitSettings(uri)
		l.reply = new(readOutput("transport.vfs.ReplyFileURI", base, own))
		l.reply.location, l.reply.name = readLocation("transport.vfs.ReplyFileURI", uri, s), cmp.Or(s.Text(replyFileName), l.reply.name)
		l.reply.append = s.Bool("transport.vfs.Append", l.reply.append)
	}
	// Large files are always spooled, folders made as needed, and locks shared through the folder itself.
	s.Accept("transport.vfs.Streaming", "transport.vfs.Build", "transport.vfs.CreateFolder", "transport.vfs.DistributedLock",
		"transport.vfs.LockReleaseSameNode", "transport.vfs.ClusterAware", "transport.vfs.UpdateLastModified", "transport.vfs.SFTPUserDirIsRoot")
	if text := s.Text("transport.vfs.CronExpression", "cronExpression"); text != "" {
		var err error
		if l.cron, err = timer.ParseCron(text); err != nil {
			s.Report(transport.Invalid, "", "cron %q: %v", text, err)
		}
	}
	return transport.Loop(l.run)
}

func readPattern(s *transport.Settings) *javaregex.Regexp {
	const name = "transport.vfs.FileNamePattern"
	if s.Text(name) == "" {
		return nil
	}
	pattern, err := javaregex.Compile(s.Text(name))
	if err != nil {
		s.Report(transport.Invalid, name, "%s is not a regular expression: %v", name, err)
	}
	return pattern
}

func readLayout(s *transport.Settings, name string) *javatime.Layout {
	if s.Text(name) == "" {
		return nil
	}
	layout, err := javatime.Compile(s.Text(name))
	if err != nil {
		s.Report(transport.Invalid, name, "%s is not a date pattern: %v", name, err)
	}
	return layout
}

func readOrder(s *transport.Settings) func(a, b fs.FileInfo) int {
	by := s.Choice("transport.vfs.FileSortAttribute", "none", "Name", "Size", "Lastmodifiedtimestamp")
	direction := 1
	if !s.Bool("transport.vfs.FileSortAscending", s.Bool("transport.vfs.FileSortAsscending", true)) { // older releases spell it so
		direction = -1
	}
	return func(a, b fs.FileInfo) int {
		order := 0
		switch by {
		case "Size":
			order = cmp.Compare(a.Size(), b.Size())
		case "Lastmodifiedtimestamp":
			order = a.ModTime().Compare(b.ModTime())
		}
		return direction * cmp.Or(order, strings.Compare(a.Name(), b.Name()))
	}
}

func readDisposal(s *transport.Settings, after string, actions ...string) disposal {
	action, folder := "transport.vfs.ActionAfter"+after, "transport.vfs.MoveAfter"+after
	d := disposal{action: s.Choice(action, actions...)}
	switch {
	case d.action != move:
	case s.Text(folder) == "":
		s.Report(transport.Invalid, action, "%s is MOVE, which needs %s", action, folder)
	default:
		d.to = readLocation(folder, s.Text(folder), s)
	}
	return d
}
