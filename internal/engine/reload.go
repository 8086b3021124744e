package engine

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/esb/esb/internal/project"
	"github.com/esb/esb/internal/redact"
	"github.com/esb/esb/synapse/parser"
)

// Trigger is what asked for a reload.
type Trigger string

// The triggers.
const (
	ByWatcher Trigger = "watch"
	BySignal  Trigger = "signal"
	ByAPI     Trigger = "api"
)

// Reload is the outcome of one.
type Reload struct {
	At          time.Time           `json:"at"`
	Trigger     Trigger             `json:"trigger"`
	OK          bool                `json:"ok"`
	Error       string              `json:"error,omitempty"`
	Diagnostics []parser.Diagnostic `json:"diagnostics"`
	// Err lists every diagnostic that is an error, or says what else went wrong.
	Err error `json:"-"`
}

// ConfigStatus describes the config that serves, and the latest try at replacing it.
type ConfigStatus struct {
	Path string `json:"path"`
	// Generation is 1 for the first config, and one more after each reload that succeeded.
	Generation    int                 `json:"generation"`
	FailedReloads int                 `json:"failedReloads"`
	LoadedAt      time.Time           `json:"loadedAt"`
	Files         int                 `json:"files"`
	Artifacts     int                 `json:"artifacts"`
	Watching      bool                `json:"watching"`
	Diagnostics   []parser.Diagnostic `json:"diagnostics"`
	LastReload    *Reload             `json:"lastReload"`
}

// ConfigStatus does not wait for a reload that is under way.
func (e *Engine) ConfigStatus() ConfigStatus { return *e.status.Load() }

// reading is the files that a config was last read from, valid or not.
type reading struct {
	watched project.Watched
	files   project.Snapshot
}

// loaded is a config that has been read but does not serve yet.
type loaded struct {
	config *parser.Config
	err    error
	// steady is false if its files changed while they were read.
	steady bool
}

// Reload compiles the config afresh and swaps it in whole. If that fails, the old one goes on serving.
func (e *Engine) Reload(trigger Trigger) Reload {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closed {
		err := errors.New("the engine is stopping")
		return Reload{At: time.Now(), Trigger: trigger, Error: err.Error(), Diagnostics: []parser.Diagnostic{}, Err: err}
	}
	watched := e.lastRead.Load().watched
	return e.apply(e.read(watched, watched.Snapshot()), trigger)
}

// read loads the config, whose files were as in before, and tells the watcher what it has seen.
func (e *Engine) read(watched project.Watched, before project.Snapshot) (l loaded) {
	l.config, l.err = parser.Load(e.options.Conf, e.options.Parser)
	seen := &reading{watched: e.watched(l.config.Paths)}
	seen.files = seen.watched.Snapshot()
	if l.steady = before.Equal(watched.Snapshot()); !l.steady {
		seen.files = project.Snapshot{}
	}
	e.lastRead.Store(seen)
	return l
}

// apply makes a config serve if it can, and tells of the outcome. The caller holds mu.
func (e *Engine) apply(l loaded, trigger Trigger) Reload {
	status := e.ConfigStatus()
	r := Reload{Trigger: trigger, Diagnostics: shown(l.config.Diagnostics), Err: l.err}
	e.logDiagnostics(r.Diagnostics, status.Diagnostics)
	if r.Err != nil {
		r.Error = "The new config is invalid, and the old one is still serving"
	} else if r.Err = e.activate(l.config); r.Err != nil {
		r.Error = "The old config is still serving: " + redact.Text(r.Err.Error())
	}
	r.At, r.OK = time.Now(), r.Err == nil
	if status.LastReload = &r; r.OK {
		status.nowServing(l.config)
	} else {
		status.FailedReloads++
	}
	e.status.Store(&status)

	event := Event{Type: "reload", Name: status.Path, Level: LevelInfo, Message: fmt.Sprintf("The config was reloaded as generation %d", status.Generation)}
	if r.OK {
		e.logger.Info("the config was reloaded", "trigger", trigger, "generation", status.Generation)
	} else {
		e.logger.Error("the reload failed, and the old config is still serving", "trigger", trigger, "error", r.Err)
		event.Level, event.Message = LevelError, r.Error
	}
	e.Timeline.Add(event)
	return r
}

func (s *ConfigStatus) nowServing(config *parser.Config) {
	s.Generation++
	s.LoadedAt, s.Files, s.Artifacts, s.Diagnostics = time.Now(), config.Files, len(config.Artifacts), shown(config.Diagnostics)
}

// shown masks the values that diagnostics quote.
func shown(diagnostics []parser.Diagnostic) []parser.Diagnostic {
	masked := make([]parser.Diagnostic, len(diagnostics))
	for i, d := range diagnostics {
		d.Message = redact.Text(d.Message)
		masked[i] = d
	}
	return masked
}

// logDiagnostics logs the warnings that are news.
func (e *Engine) logDiagnostics(diagnostics, known []parser.Diagnostic) {
	for _, d := range diagnostics {
		if d.Severity == parser.SeverityWarning && !slices.Contains(known, d) {
			e.logger.Warn(d.Message, "file", d.File, "line", d.Line, "code", d.Code)
		}
	}
}
