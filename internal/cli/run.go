package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/esb/esb/internal/admin"
	"github.com/esb/esb/internal/engine"
	"github.com/esb/esb/internal/memory"
	"github.com/esb/esb/internal/telemetry"
	"github.com/esb/esb/synapse/parser"
)

func newRun(classes Classes) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Serve a config",
		Long: `Serve a config until SIGTERM or Ctrl-C, which lets messages in flight finish.
A change to its files, or SIGHUP, reloads it.
An invalid config stops the command with all its errors.`,
		Example: `  esb run --demo
  esb run --conf my-project --listen :8290`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return fmt.Errorf("run takes no arguments; did you mean --conf %s?", args[0])
			}
			return nil
		},
	}
	withDemo := cmd.Flags().Bool("demo", false, "also start the starter config's backends, and print what to try")
	set := newSettings(cmd.Flags(), classes)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if !*withDemo {
			return serve(cmd, set, func(io.Writer, *server) {})
		}
		d, err := startDemo(set, cmd.Flags())
		if err != nil {
			return err
		}
		defer d.close()
		return serve(cmd, set, d.explain)
	}
	return cmd
}

// serve runs an engine until the command is interrupted. explain adds to the greeting.
func serve(cmd *cobra.Command, set *settings, explain func(io.Writer, *server)) error {
	if _, err := os.Stat(set.engine.Conf); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("there is no config at %s; name one with --conf, write one with 'esb init .', or try 'esb run --demo'", set.engine.Conf)
	}
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)

	logger := set.logger(cmd.ErrOrStderr())
	memory.PaceCollector()
	set.engine.Memory = memory.NewBudget(set.memoryLimit(), logger)
	spans, flushSpans, err := telemetry.ExportSpans(cmd.Context(), version(), logger)
	if err != nil {
		return err
	}
	defer flushSpans()
	set.engine.Spans = spans
	s, err := startServer(set, logger)
	if _, invalid := errors.AsType[parser.Diagnostic](err); invalid {
		fmt.Fprintln(cmd.ErrOrStderr(), err)
		return errors.New("the config is invalid")
	}
	if err != nil {
		return err
	}
	if set.logFormat == "json" { // where both streams go to one collector, every line must parse
		logger.Info("serving", "conf", set.engine.Conf, "url", s.url, "admin", s.adminURL, "version", version())
	} else {
		greet(cmd.OutOrStdout(), s)
	}
	explain(cmd.OutOrStdout(), s)

	for {
		select {
		case <-hangups:
			s.Reload(engine.BySignal)
		case err := <-s.failed:
			return errors.Join(fmt.Errorf("a port stopped accepting: %w", err), s.Stop())
		case <-cmd.Context().Done():
			logger.Info("stopping", "in_flight", s.InFlight())
			s.api.SetStopping()
			time.Sleep(set.stopDelay)
			return s.Stop()
		}
	}
}

func greet(w io.Writer, s *server) {
	config := s.Config()
	fmt.Fprintf(w, "esb is serving %s: %s from %s\n", s.settings.engine.Conf,
		plural(len(config.Artifacts), "artifact"), plural(config.Files, "file"))
	fmt.Fprintf(w, "  messages  %s\n  admin     %s", strings.TrimSpace(s.url+" "+s.tlsURL), s.adminURL)
	if s.settings.adminToken == "" {
		fmt.Fprintf(w, " (its token is in %s)", admin.TokenPath(s.settings.engine.DataDir))
	}
	fmt.Fprintln(w)
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
