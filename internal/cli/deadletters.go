package cli

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/esb/esb/internal/admin"
)

// deadLetters are the flags that the dead-letters commands share.
type deadLetters struct {
	*remote
	kind string
}

func newDeadLetters() *cobra.Command {
	cmd := &cobra.Command{Use: "dead-letters", Short: "List, read, replay or purge the messages that a store or channel gave up on"}
	d := &deadLetters{remote: newRemote(cmd.PersistentFlags())}
	cmd.PersistentFlags().StringVar(&d.kind, "type", "", "`store` or channel, if one of each has the name")
	cmd.AddCommand(
		d.newList(),
		&cobra.Command{Use: "show NAME NUMBER", Short: "Print one with its headers and body", Args: cobra.ExactArgs(2), RunE: d.show},
		d.newAction("replay", "Queue dead letters again, with the same ids"),
		d.newAction("purge", "Delete dead letters for good"),
	)
	return cmd
}

func (d *deadLetters) get(cmd *cobra.Command, name string, query url.Values, out any) error {
	query.Set("name", name)
	query.Set("type", d.kind)
	return d.call(cmd, http.MethodGet, "dead-letters?"+query.Encode(), nil, out)
}

func (d *deadLetters) newList() *cobra.Command {
	cmd := &cobra.Command{Use: "list NAME", Short: "List those of a store or channel, oldest first", Args: cobra.ExactArgs(1)}
	after := cmd.Flags().Uint64("after", 0, "start after this `number`")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var page admin.List[admin.DeadLetter]
		query := url.Values{"after": {fmt.Sprint(*after)}, "limit": {fmt.Sprint(admin.MaxDeadLetters)}}
		if err := d.get(cmd, args[0], query, &page); err != nil {
			return err
		}
		err := printRows(cmd.OutOrStdout(), "NUMBER\tID\tCONVERSATION\tDIED\tATTEMPTS\tREASON", page.List, func(l admin.DeadLetter) []any {
			return []any{l.Number, l.ID, l.Conversation, l.DiedAt.Format(time.RFC3339), l.Attempts, l.Reason}
		})
		if n := len(page.List); n == admin.MaxDeadLetters {
			fmt.Fprintf(cmd.ErrOrStderr(), "%d of %d; go on with --after %d\n", n, page.Count, page.List[n-1].Number)
		}
		return err
	}
	return cmd
}

// show writes the body alone to standard output, so that it can be redirected to a file.
func (d *deadLetters) show(cmd *cobra.Command, args []string) error {
	var letter admin.DeadLetter
	if err := d.get(cmd, args[0], url.Values{"number": {args[1]}}, &letter); err != nil {
		return err
	}
	about := cmd.ErrOrStderr()
	fmt.Fprintf(about, "id: %s\naccepted: %s\nattempts: %d\nreason: %s\n\n",
		inert(letter.ID), letter.AcceptedAt.Format(time.RFC3339), letter.Attempts, inert(letter.Reason))
	for _, header := range letter.Headers {
		fmt.Fprintln(about, inert(header))
	}
	fmt.Fprintln(about)
	_, err := cmd.OutOrStdout().Write(append(letter.BodyBase64, letter.Body...))
	return err
}

func (d *deadLetters) newAction(action, short string) *cobra.Command {
	cmd := &cobra.Command{Use: action + " NAME [NUMBER...]", Short: short, Args: cobra.MinimumNArgs(1)}
	all := cmd.Flags().Bool("all", false, "every dead letter of the store or channel")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		request := admin.DeadLetterAction{Name: args[0], Type: d.kind, Action: action, All: *all}
		for _, arg := range args[1:] {
			number, err := strconv.ParseUint(arg, 10, 64)
			if err != nil {
				return fmt.Errorf("%q is not a number from 'esb dead-letters list'", arg)
			}
			request.Numbers = append(request.Numbers, number)
		}
		if *all == (len(request.Numbers) > 0) {
			return errors.New("give either numbers or --all")
		}
		return d.order(cmd, "dead-letters", request)
	}
	return cmd
}
