package cli

import (
	"bytes"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/esb/esb/internal/unittest"
	"github.com/esb/esb/synapse/mediator"
)

func newTest(classes Classes) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "test [PATH...]",
		Short: "Run WSO2 <unit-test> files",
		Long: `Run the <unit-test> file at each path, or all of them below it, with their mock services.
The exit status is 1 unless every case passes. The default path is the working folder.`,
		Example: "  esb test my-project --junit report.xml",
	}
	set := loadSettings{classes: classes}
	set.declare(cmd.Flags())
	runner := unittest.Runner{Launch: set.launchForTest}
	cmd.Flags().StringArrayVar(&runner.Mocks, "mock", nil, "a <mock-service> `file` for every suite (repeatable)")
	cmd.Flags().Var(duration(&runner.Timeout, time.Minute), "timeout", "limit for one case")
	junit := cmd.Flags().String("junit", "", "write a JUnit XML report to this `file`")
	verbose := cmd.Flags().BoolP("verbose", "v", false, "show the engine's log for cases that pass too")

	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		suites, err := findSuites(paths)
		if err != nil {
			return err
		}
		var results []unittest.Result
		failed := 0
		runner.Report = func(r unittest.Result) {
			printResult(cmd.OutOrStdout(), r, *verbose)
			results = append(results, r)
			if r.Failure != "" {
				failed++
			}
		}
		for _, suite := range suites {
			runner.Run(cmd.Context(), suite)
			if err := cmd.Context().Err(); err != nil {
				return err
			}
		}
		fmt.Fprintf(cmd.OutOrStdout(), "\n%d passed, %d failed\n", len(results)-failed, failed)
		if err := writeJUnit(*junit, results); err != nil || failed == 0 {
			return err
		}
		return errReported
	}
	return cmd
}

func (s *loadSettings) launchForTest(dir, addr string, log *slog.Logger) (*mediator.Library, func(), error) {
	server, err := startPrivateServer(s.classes, log, dir, "--conf", dir, "--listen", addr, "--dialect", s.dialect, "--secrets", s.secrets)
	if err != nil {
		return nil, nil, err
	}
	return server.Config().Library, server.abandon, nil
}

func findSuites(paths []string) (suites []string, err error) {
	if len(paths) == 0 {
		paths = []string{"."}
	}
	for _, path := range paths {
		found, err := unittest.Find(path)
		if err != nil {
			return nil, err
		}
		suites = append(suites, found...)
	}
	return suites, nil
}

func printResult(w io.Writer, r unittest.Result, verbose bool) {
	verdict, detail := "ok  ", ""
	if r.Failure != "" {
		verdict, detail = "FAIL", "in "+r.File+"\n"+r.Failure+"\n"+r.Log
	} else if verbose {
		detail = r.Log
	}
	fmt.Fprintf(w, "%s  %s/%s (%v)\n", verdict, r.Suite(), r.Case, r.Duration.Round(time.Millisecond))
	for line := range strings.Lines(detail) {
		fmt.Fprint(w, "      ", line)
	}
}

func writeJUnit(file string, results []unittest.Result) error {
	if file == "" {
		return nil
	}
	var report bytes.Buffer
	if err := unittest.WriteJUnit(&report, results); err != nil {
		return err
	}
	return os.WriteFile(file, report.Bytes(), 0o644)
}
