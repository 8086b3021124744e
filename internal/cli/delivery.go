package cli

import (
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/esb/esb/internal/admin"
)

// newListing returns a command that prints what a route of the admin API lists, as a table.
func newListing[T any](use, short, route, heading string, row func(T) []any) (*cobra.Command, *remote) {
	cmd := &cobra.Command{Use: use, Short: short, Args: cobra.NoArgs}
	engine := newRemote(cmd.PersistentFlags())
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		var list admin.List[T]
		if err := engine.call(cmd, http.MethodGet, route, nil, &list); err != nil {
			return err
		}
		return printRows(cmd.OutOrStdout(), heading, list.List, row)
	}
	cmd.AddCommand(&cobra.Command{Use: "list", Short: short, Args: cobra.NoArgs, RunE: cmd.RunE})
	return cmd, engine
}

func (r *remote) call(cmd *cobra.Command, method, route string, in, out any) error {
	client, err := r.client()
	if err != nil {
		return err
	}
	return client.Call(cmd.Context(), method, "/management/"+route, in, out)
}

// order posts a request to the admin API and prints its message.
func (r *remote) order(cmd *cobra.Command, route string, request any) error {
	var reply struct{ Message string }
	if err := r.call(cmd, http.MethodPost, route, request, &reply); err != nil {
		return err
	}
	fmt.Fprintln(cmd.OutOrStdout(), reply.Message)
	return nil
}

func printRows[T any](out io.Writer, heading string, list []T, row func(T) []any) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, heading)
	for _, item := range list {
		var cells []string
		for _, cell := range row(item) {
			cells = append(cells, inert(fmt.Sprint(cell)))
		}
		fmt.Fprintln(table, strings.TrimRight(strings.Join(cells, "\t"), "\t"))
	}
	return table.Flush()
}

// inert quotes text that has control characters: a client may have written it, and a terminal would obey them.
func inert(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsPrint(r) }) {
		return strconv.Quote(text)
	}
	return text
}

func newChannels() *cobra.Command {
	cmd, _ := newListing("channels", "List a running engine's webhook and partner channels", "channels",
		"NAME\tTYPE\tSTATE\tPENDING\tDEAD LETTERS",
		func(c admin.Channel) []any { return []any{c.Name, c.Type, c.State, c.Pending, c.DeadLetters, c.Error} })
	return cmd
}

func newStores() *cobra.Command {
	cmd, _ := newListing("stores", "List a running engine's message stores", "message-stores",
		"NAME\tTYPE\tSIZE\tDEAD LETTERS",
		func(s admin.Store) []any { return []any{s.Name, s.Type, s.Size, s.DeadLetters, s.Error} })
	return cmd
}

func newProcessors() *cobra.Command {
	cmd, engine := newListing("processors", "List a running engine's message processors", "message-processors",
		"NAME\tTYPE\tSTORE\tSTATUS",
		func(p admin.Processor) []any { return []any{p.Name, p.Type, p.MessageStore, p.Status, p.Error} })
	for verb, status := range map[string]string{"on": "active", "off": "inactive"} {
		cmd.AddCommand(&cobra.Command{
			Use: verb + " NAME", Short: "Make a processor " + status, Args: cobra.ExactArgs(1),
			RunE: func(cmd *cobra.Command, args []string) error {
				return engine.order(cmd, "message-processors", map[string]string{"name": args[0], "status": status})
			},
		})
	}
	return cmd
}
