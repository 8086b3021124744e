// Package cli is the esb command: one file for each subcommand, listed in newRoot.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// errReported ends a command with status 1 when it has already said what is wrong.
var errReported = errors.New("failed")

// Main runs the command that os.Args names and returns the exit status. Classes may be nil.
func Main(classes Classes) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// The first signal asks for a graceful stop; a second one ends the process.
	context.AfterFunc(ctx, stop)

	err := newRoot(classes).ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	if !errors.Is(err, errReported) {
		fmt.Fprintln(os.Stderr, "esb:", err)
	}
	return 1
}

func newRoot(classes Classes) *cobra.Command {
	root := &cobra.Command{
		Use:   "esb",
		Short: "A mediation engine that runs Apache Synapse and WSO2 ESB configurations",
		Long: `esb runs Apache Synapse and WSO2 ESB configurations as they are.

Every flag is also an environment variable: --admin-token is ESB_ADMIN_TOKEN.`,
		Version:           version(),
		SilenceUsage:      true,
		SilenceErrors:     true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error { return flagsFromEnv(cmd.Flags()) },
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w (see '%s --help')", err, cmd.CommandPath())
	})
	root.AddCommand(
		newRun(classes),
		newCheck(classes),
		newTest(classes),
		newInit(),
		newEndpoints(),
		newReload(),
		newSamples(classes),
		newChannels(),
		newStores(),
		newProcessors(),
		newDeadLetters(),
		newMoveStore(),
		newMock(),
		newVersion(),
	)
	return root
}

// flagsFromEnv fills the flags that the command line left out.
func flagsFromEnv(flags *pflag.FlagSet) error {
	var errs []error
	flags.VisitAll(func(f *pflag.Flag) {
		name := "ESB_" + strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
		if value := os.Getenv(name); value != "" && !f.Changed && f.Name != "help" && f.Name != "version" {
			if err := flags.Set(f.Name, value); err != nil {
				errs = append(errs, fmt.Errorf("%s: %w", name, err))
			}
		}
	})
	return errors.Join(errs...)
}
