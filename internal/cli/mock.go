package cli

import (
	"cmp"
	"fmt"
	"log"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/esb/esb/internal/mock"
)

func newMock() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "mock",
		Short: "Run a backend for trials",
		Long: `Run an HTTP backend that answers, or fails, as it is told to.

A step is ok, a status (503), a delay (2s) or a fault (drop, reset, malformed,
truncate, hang), or several of them joined by +. While the mock runs,
POST /_mock/STEP makes it answer every request with that step.`,
		Example: `  esb mock --listen 127.0.0.1:9001 --name primary
  esb mock --echo --delay 200ms
  esb mock --body @quote.xml --script 'drop*2,503,ok'
  esb mock --random 'reset=0.1,503=0.05' --seed 7`,
		Args: cobra.NoArgs,
	}
	opts := mock.Options{Control: true, Forget: true}
	cmd.Flags().StringVar(&opts.Addr, "listen", "127.0.0.1:9000", "address to listen on")
	cmd.Flags().StringVar(&opts.Name, "name", "mock", "the default reply, and the X-Mock header")
	quiet := cmd.Flags().BoolP("quiet", "q", false, "do not print a line for each request")
	behavior := mock.Flags(cmd.Flags(), os.ReadFile)

	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if opts.Behavior, err = behavior(); err != nil {
			return err
		}
		if !*quiet {
			out := log.New(cmd.OutOrStdout(), "", log.Ltime|log.Lmicroseconds)
			opts.OnRequest = func(req *mock.Request, r mock.Reply) {
				outcome := cmp.Or(string(r.Fault), strconv.Itoa(cmp.Or(r.Status, 200)))
				out.Printf("%s %q, %d bytes: %s", req.Method, req.Target, req.Size, outcome)
			}
		}
		server, err := mock.Start(opts)
		if err != nil {
			return err
		}
		defer server.Close()
		fmt.Fprintf(cmd.OutOrStdout(), "%s is listening on %s\n", server.Name(), server.URL())
		<-cmd.Context().Done()
		return nil
	}
	return cmd
}
