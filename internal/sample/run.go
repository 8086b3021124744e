package sample

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"

	"github.com/esb/esb/internal/admin"
	"github.com/esb/esb/internal/mock"
)

// An Engine is a running engine, as a sample sees it.
type Engine struct {
	URL   string
	Admin admin.Client
	Stop  func() error
}

// A Launcher starts an engine on free ports, with dir/conf as its config and these flags of `esb run`.
type Launcher func(dir string, flags []string, log *slog.Logger) (Engine, error)

// A run is a sample in progress.
type run struct {
	dir      string
	engine   Engine
	backends map[string]*mock.Server
	cookies  map[string]http.CookieJar
	// toReal puts the free ports where the sample has its own addresses, and toShown puts those back.
	toReal, toShown *strings.Replacer

	mu      sync.Mutex
	out     io.Writer
	reached []string
}

// Run plays the sample and narrates it to out. It fails at the first promise that does not hold.
func (s *Sample) Run(ctx context.Context, out io.Writer, launch Launcher) (err error) {
	dir, err := os.MkdirTemp("", "esb-sample-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	r := &run{dir: dir, out: out, backends: map[string]*mock.Server{}, cookies: map[string]http.CookieJar{}}
	defer func() {
		for _, backend := range r.backends {
			backend.Close()
		}
	}()
	if err := r.prepare(s); err != nil {
		return err
	}
	r.printf("%s\n\n%s\n", s.Title, strings.TrimSpace(s.About))

	if r.engine, err = launch(dir, r.real(s.Flags), newLogger(r.printf)); err != nil {
		return err
	}
	defer func() {
		r.silence()
		err = errors.Join(err, r.engine.Stop())
	}()
	for i, step := range s.Steps {
		if err := r.play(ctx, step); err != nil {
			return fmt.Errorf("sample %s, step %d: %w", s.Name, i+1, err)
		}
	}
	r.printf("\nAll as promised.\n")
	return nil
}

// prepare starts the backends and copies the sample's files, with their addresses, to r.dir.
func (r *run) prepare(s *Sample) error {
	toReal, toShown := []string{"{{dir}}", filepath.ToSlash(r.dir)}, []string{r.dir, "."}
	for _, b := range s.Backends {
		server, err := mock.Start(mock.Options{Name: b.Name, OnRequest: func(req *mock.Request, reply mock.Reply) {
			r.arrived(b.Name, req, reply)
		}})
		if err != nil {
			return err
		}
		r.backends[b.Name] = server
		toReal, toShown = append(toReal, b.At, server.Addr()), append(toShown, server.Addr(), b.At)
	}
	r.toReal, r.toShown = strings.NewReplacer(toReal...), strings.NewReplacer(toShown...)

	err := fs.WalkDir(s.Files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() {
			return os.MkdirAll(filepath.Join(r.dir, name), 0o700)
		}
		content, err := fs.ReadFile(s.Files, name)
		if err != nil {
			return err
		}
		return os.WriteFile(filepath.Join(r.dir, name), []byte(r.toReal.Replace(string(content))), 0o600)
	})
	for _, b := range s.Backends {
		err = errors.Join(err, r.change(b.Name, b.Mock))
	}
	return err
}

func (r *run) real(texts []string) (replaced []string) {
	for _, text := range texts {
		replaced = append(replaced, r.toReal.Replace(text))
	}
	return replaced
}

func (r *run) readFile(name string) ([]byte, error) { return fs.ReadFile(os.DirFS(r.dir), name) }

func (r *run) backend(name string) (*mock.Server, error) {
	if server := r.backends[name]; server != nil {
		return server, nil
	}
	return nil, fmt.Errorf("no backend is named %q", name)
}

func (r *run) change(name string, flags []string) error {
	server, err := r.backend(name)
	if err != nil {
		return err
	}
	behavior, err := mock.Parse(r.real(flags), r.readFile)
	if err != nil {
		return fmt.Errorf("backend %s: %w", name, err)
	}
	server.Set(behavior)
	return nil
}

func (r *run) arrived(backend string, req *mock.Request, reply mock.Reply) {
	outcome := "answers " + strconv.Itoa(cmp.Or(reply.Status, http.StatusOK))
	if reply.Fault != "" {
		outcome = "fails: " + string(reply.Fault)
	}
	if reply.Delay > 0 {
		outcome += " after " + reply.Delay.String()
	}
	r.printf("      %s gets %s %s and %s\n", backend, req.Method, req.Target, outcome)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.reached = append(r.reached, backend)
}

// takeReached returns the backends that were reached since it was last called.
func (r *run) takeReached() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	reached := r.reached
	r.reached = nil
	return reached
}

func (r *run) printf(format string, args ...any) {
	r.mu.Lock()
	defer r.mu.Unlock()
	fmt.Fprint(r.out, r.toShown.Replace(fmt.Sprintf(format, args...)))
}

func (r *run) silence() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.out = io.Discard
}
