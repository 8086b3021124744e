// Package e2e tests the real esb command. README.md describes the script commands.
package e2e

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/cli"
	"github.com/esb/esb/internal/esbtest"
	"github.com/esb/esb/internal/mock"
)

// TestMain puts this test binary on PATH as esb, so nothing needs building and -race covers the engine.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"esb": func() { os.Exit(cli.Main(nil)) }})
}

func TestScripts(t *testing.T) {
	topics, err := os.ReadDir("testdata")
	require.NoError(t, err)
	for _, topic := range topics {
		scripts, err := filepath.Glob(filepath.Join("testdata", topic.Name(), "*.txtar"))
		require.NoError(t, err)
		if len(scripts) == 0 {
			continue
		}
		t.Run(topic.Name(), func(t *testing.T) {
			t.Parallel()
			testscript.Run(t, testscript.Params{Files: scripts, Setup: setup, Cmds: scriptCommands()})
		})
	}
}

// A command returns an error rather than ending the script, so that `eventually` can try it again.
type command func(s *script, args []string) error

func commands() map[string]command {
	return map[string]command{
		"admin":      (*script).admin,
		"await":      (*script).await,
		"cat":        (*script).cat,
		"count":      (*script).count,
		"engine":     (*script).engineCommand,
		"eventually": (*script).eventually,
		"expect":     (*script).expect,
		"fill":       (*script).fill,
		"json":       (*script).json,
		"mock":       (*script).mock,
		"port":       (*script).port,
		"raw":        (*script).raw,
		"received":   (*script).received,
		"send":       (*script).send,
	}
}

// A usageError is a mistake in the script. It fails the test even under `!` or `eventually`.
type usageError string

func (e usageError) Error() string { return "usage: " + string(e) }

// script is the state of one running script.
type script struct {
	ts      *testscript.TestScript
	dir     string
	engine  *esbtest.Engine
	mocks   map[string]*mock.Server
	pending []func() error // requests sent with &

	// What the latest command showed. Once there are statuses, body is that of the last response.
	output   string
	body     string
	statuses []int
	shown    bool
	// checked is ts's stdout as we last left it; a change means that `exec` has run since.
	checked string
}

type scriptKey struct{}

func setup(env *testscript.Env) error {
	engine, err := esbtest.New(env.WorkDir)
	if err != nil {
		return err
	}
	env.Defer(func() {
		if err := engine.Close(); err != nil {
			env.T().Fatal(err)
		}
	})
	s := &script{dir: env.WorkDir, engine: engine, mocks: map[string]*mock.Server{}}
	env.Values[scriptKey{}] = s
	env.Vars = append(env.Vars, engine.Settings()...)
	env.Setenv("CI", os.Getenv("CI"))
	return errors.Join(
		s.define(env.Setenv, "work", env.WorkDir),
		s.defineURL(env.Setenv, "esb", engine.URL),
		s.defineURL(env.Setenv, "admin", engine.AdminURL),
	)
}

func scriptCommands() map[string]func(*testscript.TestScript, bool, []string) {
	adapted := map[string]func(*testscript.TestScript, bool, []string){}
	for name, run := range commands() {
		adapted[name] = func(ts *testscript.TestScript, wantFailure bool, args []string) {
			s := ts.Value(scriptKey{}).(*script)
			s.ts, s.shown = ts, false
			s.noticeExec()
			err := run(s, args)
			if err != nil && wantFailure {
				fmt.Fprintln(ts.Stderr(), err)
			}
			if s.shown {
				ts.Check(os.WriteFile(ts.MkAbs("body"), []byte(s.body), 0o644))
			}
			if s.shown || (err != nil && wantFailure) {
				fmt.Fprint(ts.Stdout(), s.output)
				s.checked = s.output
			}
			if _, mistake := errors.AsType[usageError](err); mistake || (err != nil && !wantFailure) {
				log := s.engine.Log()
				ts.Logf("[the engine's log ends]\n%s", log[max(0, len(log)-4000):])
				ts.Fatalf("%v", err)
			}
			if err == nil && wantFailure {
				ts.Fatalf("unexpected success")
			}
		}
	}
	return adapted
}

// noticeExec lets `expect` and `json` check the output of a built-in command too.
func (s *script) noticeExec() {
	if stdout := s.ts.ReadFile("stdout"); stdout != s.checked {
		s.output, s.body, s.statuses, s.checked = stdout, stdout, nil, stdout
	}
}

func (s *script) show(output, body string, statuses ...int) {
	s.output, s.body, s.statuses, s.shown = output, body, statuses, true
}

func (s *script) readFile(name string) ([]byte, error) { return os.ReadFile(s.ts.MkAbs(name)) }

// define sets $name, and replaces {{name}} in the script's files.
func (s *script) define(setenv func(name, value string), name, value string) error {
	setenv(name, value)
	placeholder := []byte("{{" + name + "}}")
	return filepath.WalkDir(s.dir, func(path string, entry fs.DirEntry, err error) error {
		if entry != nil && entry.IsDir() && path == filepath.Join(s.dir, "data") {
			return filepath.SkipDir
		}
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		content, err := os.ReadFile(path)
		if err != nil || !bytes.Contains(content, placeholder) {
			return err
		}
		return os.WriteFile(path, bytes.ReplaceAll(content, placeholder, []byte(value)), 0o644)
	})
}

func (s *script) defineURL(setenv func(name, value string), name, url string) error {
	_, addr, _ := strings.Cut(url, "://")
	_, port, _ := strings.Cut(addr, ":")
	return errors.Join(s.define(setenv, name, url), s.define(setenv, name+"_addr", addr), s.define(setenv, name+"_port", port))
}

func (s *script) eventually(args []string) error {
	if len(args) == 0 {
		return usageError("eventually COMMAND [&& COMMAND]...")
	}
	deadline := time.Now().Add(esbtest.Patience)
	for pause := 5 * time.Millisecond; ; pause = min(2*pause, 100*time.Millisecond) {
		err := s.chain(args)
		if _, mistake := errors.AsType[usageError](err); err == nil || mistake || time.Now().After(deadline) {
			return err
		}
		time.Sleep(pause)
	}
}

// chain runs commands joined by && until one fails.
func (s *script) chain(args []string) error {
	if at := slices.Index(args, "&&"); at >= 0 {
		if err := s.chain(args[:at]); err != nil {
			return err
		}
		return s.chain(args[at+1:])
	}
	switch {
	case len(args) > 1 && args[0] == "!":
		err := s.chain(args[1:])
		if _, mistake := errors.AsType[usageError](err); mistake {
			return err
		}
		if err == nil {
			return fmt.Errorf("%s: unexpected success", args[1])
		}
		return nil
	case len(args) > 1 && args[0] == "exec":
		err := s.ts.Exec(args[1], args[2:]...)
		stdout := s.ts.ReadFile("stdout")
		s.show(stdout, stdout)
		return err
	case len(args) > 0 && commands()[args[0]] != nil:
		return commands()[args[0]](s, args[1:])
	}
	return usageError("eventually takes exec and the commands in README.md, joined by &&")
}
