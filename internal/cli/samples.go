package cli

import (
	"crypto/rand"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/esb/esb"
	"github.com/esb/esb/internal/admin"
	"github.com/esb/esb/internal/sample"
)

func newSamples(classes Classes) *cobra.Command {
	cmd := &cobra.Command{Use: "samples", Short: "List or run the bundled samples", Args: cobra.NoArgs, RunE: listSamples}
	cmd.AddCommand(
		&cobra.Command{Use: "list", Short: "List the samples", Args: cobra.NoArgs, RunE: listSamples},
		&cobra.Command{
			Use:   "run NAME|./DIR",
			Short: "Run a sample with its backends and traffic",
			Long: `Run a sample on free ports. It shows each request, the backend that got it and each change
of state, and fails if that is not what the sample promises.`,
			Example:           "  esb samples run failover",
			Args:              cobra.ExactArgs(1),
			ValidArgsFunction: completeSample,
			RunE: func(cmd *cobra.Command, args []string) error {
				s, err := findSample(args[0])
				if err != nil {
					return err
				}
				return s.Run(cmd.Context(), cmd.OutOrStdout(), sampleLauncher(classes))
			},
		},
	)
	return cmd
}

func bundledSamples() ([]*sample.Sample, error) {
	root, err := fs.Sub(esb.Files, "samples")
	if err != nil {
		return nil, err
	}
	return sample.List(root)
}

// findSample returns a bundled sample by its name, or any other by its folder.
func findSample(name string) (*sample.Sample, error) {
	samples, err := bundledSamples()
	if err != nil {
		return nil, err
	}
	var names []string
	for _, s := range samples {
		if s.Name == name {
			return s, nil
		}
		names = append(names, s.Name)
	}
	if info, err := os.Stat(name); err == nil && info.IsDir() {
		return sample.Load(name, os.DirFS(name))
	}
	return nil, fmt.Errorf("no sample is named %q; there are %s", name, strings.Join(names, ", "))
}

func listSamples(cmd *cobra.Command, _ []string) error {
	samples, err := bundledSamples()
	if err != nil {
		return err
	}
	table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
	for _, s := range samples {
		fmt.Fprintf(table, "%s\t%s\n", s.Name, s.Title)
	}
	fmt.Fprintln(table, "\nWatch one with: esb samples run NAME")
	return table.Flush()
}

func completeSample(*cobra.Command, []string, string) (names []cobra.Completion, _ cobra.ShellCompDirective) {
	samples, _ := bundledSamples() // a completion has nowhere to report to
	for _, s := range samples {
		names = append(names, cobra.CompletionWithDesc(s.Name, s.Title))
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

func sampleLauncher(classes Classes) sample.Launcher {
	return func(dir string, flags []string, log *slog.Logger) (sample.Engine, error) {
		s, err := startPrivateServer(classes, log, dir, append([]string{"--conf", filepath.Join(dir, "conf")}, flags...)...)
		if err != nil {
			return sample.Engine{}, err
		}
		return sample.Engine{URL: s.url, Admin: admin.Client{URL: s.adminURL, Token: s.token}, Stop: s.Stop}, nil
	}
}

// startPrivateServer starts an engine for a command's own use: on free loopback ports, with its data in dir.
func startPrivateServer(classes Classes, log *slog.Logger, dir string, flags ...string) (*server, error) {
	set, err := parseSettings(classes, append([]string{
		"--watch=false", "--listen", "127.0.0.1:0", "--admin", "127.0.0.1:0", "--admin-token", rand.Text(), "--data", filepath.Join(dir, defaultData),
	}, flags...)...)
	if err != nil {
		return nil, err
	}
	return startServer(set, log)
}
