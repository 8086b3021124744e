package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"regexp"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/esb/esb/synapse/parser"
)

// A checkReport is the output of `esb check --json`.
type checkReport struct {
	Files       int                 `json:"files"`
	Loading     int                 `json:"loading"`
	Diagnostics []parser.Diagnostic `json:"diagnostics"`
	Blockers    []*blocker          `json:"blockers"`
}

// A blocker is one cause of errors.
type blocker struct {
	Code  string `json:"code"`
	Cause string `json:"cause"`
	Files int    `json:"files"`
	// Only counts the files that have no other cause, and so would load without this one.
	Only int `json:"only"`
}

func newCheck(classes Classes) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check [PATH...]",
		Short: "Report all that is wrong with a config",
		Long: `Load each path as a config of its own, without the network and without side effects.
The report ends with how many files load and what blocks the rest.
The exit status is 1 if there is an error; warnings do not count. The default path is conf.`,
		Example: `  esb check conf
  esb check my-project app.car --json`,
	}
	set := loadSettings{classes: classes}
	set.declare(cmd.Flags())
	asJSON := cmd.Flags().Bool("json", false, "write the report as JSON")

	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		if len(paths) == 0 {
			paths = []string{"conf"}
		}
		options := set.parserOptions()
		options.Offline, options.Logger = true, slog.New(slog.DiscardHandler)
		report := &checkReport{Diagnostics: []parser.Diagnostic{}}
		for _, path := range paths {
			if err := cmd.Context().Err(); err != nil {
				return err
			}
			config, _ := parser.Load(path, options) // the error repeats the diagnostics
			report.add(config)
		}
		report.Blockers = findBlockers(report.Diagnostics)

		if *asJSON {
			if err := printJSON(cmd.OutOrStdout(), report); err != nil {
				return err
			}
		} else {
			report.print(cmd.OutOrStdout())
		}
		if len(report.Blockers) > 0 {
			return errReported
		}
		return nil
	}
	return cmd
}

func printJSON(w io.Writer, v any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(v)
}

func (r *checkReport) add(config *parser.Config) {
	blocked := map[string]bool{}
	for _, d := range config.Diagnostics {
		if d.Severity == parser.SeverityError {
			blocked[d.File] = true
		}
	}
	r.Files += config.Files
	r.Loading += max(config.Files-len(blocked), 0)
	r.Diagnostics = append(r.Diagnostics, config.Diagnostics...)
}

// particulars are the parts of a message that differ between two errors of one cause: quoted values,
// Java class names and places.
var particulars = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\b(?:[a-z]\w*\.)+[A-Z][\w$]*|\S+:\d+\b|\bline \d+`)

func causeOf(d parser.Diagnostic) string {
	cause, _, _ := strings.Cut(particulars.ReplaceAllString(d.Message, "…"), "; ")
	return cause
}

// findBlockers groups errors by cause, the most widespread first.
func findBlockers(diagnostics []parser.Diagnostic) []*blocker {
	blockers := []*blocker{}
	byCause, byFile := map[[2]string]*blocker{}, map[string][]*blocker{}
	for _, d := range diagnostics {
		if d.Severity != parser.SeverityError {
			continue
		}
		key := [2]string{d.Code, causeOf(d)}
		b := byCause[key]
		if b == nil {
			b = &blocker{Code: d.Code, Cause: key[1]}
			byCause[key], blockers = b, append(blockers, b)
		}
		if !slices.Contains(byFile[d.File], b) {
			byFile[d.File] = append(byFile[d.File], b)
			b.Files++
		}
	}
	for _, causes := range byFile {
		if len(causes) == 1 {
			causes[0].Only++
		}
	}
	slices.SortStableFunc(blockers, func(a, b *blocker) int { return cmp.Or(b.Files-a.Files, b.Only-a.Only) })
	return blockers
}

func (r *checkReport) print(w io.Writer) {
	severities := map[string]int{}
	for _, d := range r.Diagnostics {
		fmt.Fprintln(w, d.Error())
		severities[d.Severity]++
	}
	if len(r.Diagnostics) > 0 {
		fmt.Fprintln(w)
	}
	fmt.Fprintf(w, "Files that load: %d of %d (%s, %s)\n", r.Loading, r.Files,
		plural(severities[parser.SeverityError], "error"), plural(severities[parser.SeverityWarning], "warning"))
	if len(r.Blockers) == 0 {
		return
	}
	fmt.Fprint(w, "\nWhat blocks the rest (ONLY counts the files that nothing else blocks):\n")
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "  FILES\tONLY\tCODE\tCAUSE")
	for _, b := range r.Blockers {
		fmt.Fprintf(table, "  %d\t%d\t%s\t%s\n", b.Files, b.Only, b.Code, b.Cause)
	}
	_ = table.Flush() // like the lines above, it has nowhere to report to
}
