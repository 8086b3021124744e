package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/esb/esb/internal/admin"
	"github.com/esb/esb/synapse/endpoint"
)

const endpointsPath = "/management/endpoints"

type endpointsCommand struct {
	engine       *remote
	asJSON, wait bool
}

func newEndpoints() *cobra.Command {
	c := &endpointsCommand{}
	cmd := &cobra.Command{
		Use:   "endpoints",
		Short: "List a running engine's endpoints, or switch one",
		Example: `  esb endpoints
  esb endpoints off primary`,
		Args: cobra.NoArgs,
		RunE: c.list,
	}
	c.engine = newRemote(cmd.PersistentFlags())
	list := &cobra.Command{Use: "list", Short: "List the endpoints with their states", Args: cobra.NoArgs, RunE: c.list}
	cmd.Flags().BoolVar(&c.asJSON, "json", false, "write the admin API's JSON")
	list.Flags().AddFlagSet(cmd.Flags())
	drain := c.switchCommand("drain", "draining", "Let an endpoint finish its sessions and messages, then switch it off")
	drain.Flags().BoolVar(&c.wait, "wait", false, "return only once it is OFF")
	cmd.AddCommand(
		list,
		c.switchCommand("on", "active", "Switch an endpoint on, ending any suspension"),
		c.switchCommand("off", "inactive", "Switch an endpoint off until it is switched on"),
		drain,
	)
	return cmd
}

func (c *endpointsCommand) fetch(ctx context.Context) (all admin.List[endpoint.Snapshot], err error) {
	client, err := c.engine.client()
	if err == nil {
		err = client.Call(ctx, http.MethodGet, endpointsPath, nil, &all)
	}
	return all, err
}

func (c *endpointsCommand) list(cmd *cobra.Command, _ []string) error {
	all, err := c.fetch(cmd.Context())
	if err != nil {
		return err
	}
	if c.asJSON {
		return printJSON(cmd.OutOrStdout(), all)
	}
	return printEndpoints(cmd.OutOrStdout(), all.List)
}

func printEndpoints(w io.Writer, list []endpoint.Snapshot) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "NAME\tTYPE\tSTATE\tREQUESTS\tFAILURES\tLAST ERROR\tSENDS TO")
	for _, e := range list {
		lastError := "-"
		if e.LastError != nil {
			lastError = fmt.Sprintf("%d, %v ago", e.LastError.Code, time.Since(e.LastError.At).Round(time.Second))
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%d\t%d\t%s\t%s\n", e.Name, e.Type, describeHealth(e.Health),
			e.Requests, e.Failures, lastError, cmp.Or(e.Address, e.WSDLURI, strings.Join(e.Children, ", "), "-"))
	}
	return table.Flush()
}

func describeHealth(h endpoint.Health) string {
	switch {
	case h.Draining:
		return fmt.Sprint(h.State, " (draining)")
	case h.Unhealthy:
		return fmt.Sprint(h.State, " (failing its health check)")
	case h.State == endpoint.Timeout:
		return fmt.Sprintf("%v (retries left: %d)", h.State, h.RemainingRetries)
	case h.State == endpoint.Suspended && h.ReadyAt != nil && time.Until(*h.ReadyAt) > 0:
		return fmt.Sprintf("%v (%v more)", h.State, time.Until(*h.ReadyAt).Truncate(time.Second)+time.Second)
	case h.State == endpoint.Suspended:
		return fmt.Sprint(h.State, " (ready to try)")
	}
	return fmt.Sprint(h.State)
}

func (c *endpointsCommand) switchCommand(verb, status, short string) *cobra.Command {
	return &cobra.Command{
		Use: verb + " NAME", Short: short, Args: cobra.ExactArgs(1), ValidArgsFunction: c.complete,
		RunE: func(cmd *cobra.Command, args []string) error {
			client, err := c.engine.client()
			if err != nil {
				return err
			}
			var reply struct{ Message string }
			if err := client.Call(cmd.Context(), http.MethodPost, endpointsPath, admin.Switch{Name: args[0], Status: status}, &reply); err != nil {
				return fmt.Errorf("%s: %w", args[0], err)
			}
			fmt.Fprintln(cmd.OutOrStdout(), reply.Message)
			if c.wait {
				return awaitDrain(cmd, client, args[0])
			}
			return nil
		},
	}
}

func awaitDrain(cmd *cobra.Command, client admin.Client, name string) error {
	for ; ; time.Sleep(100 * time.Millisecond) {
		var h endpoint.Health
		switch err := client.Call(cmd.Context(), http.MethodGet, endpointsPath+"?endpointName="+url.QueryEscape(name), nil, &h); {
		case err != nil:
			return err
		case h.State == endpoint.Off:
			fmt.Fprintln(cmd.OutOrStdout(), name, "is switched Off")
			return nil
		case !h.Draining:
			return fmt.Errorf("%s was switched on again before it had drained", name)
		}
	}
}

func (c *endpointsCommand) complete(cmd *cobra.Command, _ []string, _ string) (names []cobra.Completion, _ cobra.ShellCompDirective) {
	_ = flagsFromEnv(cmd.Flags())    // a completion has nowhere to report to
	all, _ := c.fetch(cmd.Context()) // likewise
	for _, e := range all.List {
		names = append(names, cobra.CompletionWithDesc(e.Name, describeHealth(e.Health)))
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}
