package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/esb/esb/internal/admin"
)

func newReload() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "reload",
		Short: "Make a running engine load its config again",
		Long:  "Make a running engine load its config again. If that is invalid, the old one goes on serving.",
		Args:  cobra.NoArgs,
	}
	engine := newRemote(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		client, err := engine.client()
		if err != nil {
			return err
		}
		var result admin.ReloadResult
		err = client.Call(cmd.Context(), http.MethodPost, "/management/reload", nil, &result)
		if refusal, ok := errors.AsType[*admin.StatusError](err); ok {
			_ = json.Unmarshal(refusal.Body, &result) // only a 422 has diagnostics
		}
		for _, d := range result.Diagnostics {
			fmt.Fprintln(cmd.OutOrStdout(), d.Error())
		}
		if err == nil {
			fmt.Fprintln(cmd.OutOrStdout(), result.Message)
		}
		return err
	}
	return cmd
}
