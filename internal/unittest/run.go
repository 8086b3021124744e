package unittest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/esb/esb/internal/mock"
	"github.com/esb/esb/synapse/mediator"
)

// A Runner runs suites.
type Runner struct {
	// Launch starts an engine that serves the project in dir at addr, and returns its sequences.
	Launch func(dir, addr string, log *slog.Logger) (library *mediator.Library, stop func(), err error)
	// Mocks are <mock-service> files that every suite gets besides its own.
	Mocks []string
	// Timeout bounds each case.
	Timeout time.Duration
	// Report gets each result as soon as it is known.
	Report func(Result)
}

// A Result is the outcome of one case.
type Result struct {
	File, Case string
	Duration   time.Duration
	// Failure is empty if the case passed. Broken is set if its assertions could not be checked at all.
	Failure string
	Broken  bool
	// Log is what the engine logged during the case.
	Log string
}

// Suite returns the name of the case's suite.
func (r Result) Suite() string {
	return strings.TrimSuffix(filepath.Base(r.File), filepath.Ext(r.File))
}

// Run runs the suite in file. If it cannot be deployed, that is reported as one broken case.
func (r Runner) Run(ctx context.Context, file string) {
	if err := r.run(ctx, file); err != nil {
		r.Report(Result{File: file, Case: "deployment", Failure: err.Error(), Broken: true})
	}
}

func (r Runner) run(ctx context.Context, file string) error {
	s, err := r.read(file)
	if err != nil {
		return err
	}
	for _, m := range s.mocks {
		stop, err := m.start()
		if err != nil {
			return err
		}
		defer stop()
	}
	addr, release, err := mock.ReservePort()
	if err != nil {
		return err
	}
	defer release()
	dir, err := os.MkdirTemp("", "esb-test-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	st, err := s.stage(dir, addr)
	if err != nil {
		return err
	}

	var log logBuffer
	library, stop, err := r.Launch(dir, addr, slog.New(slog.NewTextHandler(&log, nil)))
	if err != nil {
		return errors.New(st.unstage(err.Error()))
	}
	defer stop()
	sub := subject{root: s.artifacts[0].root, library: library, url: "http://" + addr}
	for _, c := range s.cases {
		result := r.runCase(ctx, s, sub, c)
		result.Log = st.unstage(log.take())
		r.Report(result)
	}
	return nil
}

func (r Runner) read(file string) (*suite, error) {
	s, err := readSuite(file)
	if err != nil {
		return nil, err
	}
	for _, file := range r.Mocks {
		doc, err := readDocument(file)
		if err != nil {
			return nil, err
		}
		service, err := readMockService(doc)
		if err != nil {
			return nil, err
		}
		s.mocks = append(s.mocks, service)
	}
	return s, nil
}

func (r Runner) runCase(ctx context.Context, s *suite, sub subject, c testCase) Result {
	ctx, cancel := context.WithTimeout(ctx, r.Timeout)
	defer cancel()
	start := time.Now()
	var failures []string
	err := sub.exercise(ctx, c, func(got outcome) {
		for _, a := range c.assertions {
			if failure := a.check(got); failure != "" {
				failures = append(failures, failure)
			}
		}
	})
	if errors.Is(err, context.DeadlineExceeded) {
		err = fmt.Errorf("no result within %v (--timeout)", r.Timeout)
	}
	if err != nil {
		failures = append(failures, err.Error())
	}
	for _, m := range s.mocks {
		if misses := m.takeMisses(); len(failures) > 0 {
			failures = slices.Concat(failures, misses)
		}
	}
	return Result{File: s.file, Case: c.name, Duration: time.Since(start), Failure: strings.Join(failures, "\n"), Broken: err != nil}
}

// logBuffer holds the first megabyte that an engine logs.
type logBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *logBuffer) Write(line []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.text.Len() < 1<<20 {
		l.text.Write(line)
	}
	return len(line), nil
}

func (l *logBuffer) take() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	defer l.text.Reset()
	return l.text.String()
}
