package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/esb/esb/internal/delivery"
	"github.com/esb/esb/internal/queue"
	"github.com/esb/esb/internal/queue/embedded"
	"github.com/esb/esb/internal/queue/postgres"
)

func newMoveStore() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "move-store",
		Short: "Move the messages of a stopped engine's embedded store into PostgreSQL",
		Long: `Moves messages and dead letters, with their order, attempts and timers, and then deletes the emptied file.
If it is interrupted, run it again: nothing is lost, and a few messages may arrive twice, with the same id.`,
		Args: cobra.NoArgs,
	}
	data := cmd.Flags().String("data", defaultData, "the engine's data `folder`")
	database := cmd.Flags().String("database", "", "`URL` of the PostgreSQL database")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *database == "" {
			return errors.New("give the database's URL with --database")
		}
		return moveStore(cmd.Context(), filepath.Join(*data, delivery.FileName), *database, cmd.OutOrStdout())
	}
	return cmd
}

func moveStore(ctx context.Context, path, url string, out io.Writer) error {
	if _, err := os.Stat(path); err != nil {
		return fmt.Errorf("there is no embedded store to move: %w", err)
	}
	to, err := postgres.Open(url, 0)
	if err != nil {
		return err
	}
	defer to.Close()
	if err := to.Connect(ctx); err != nil {
		return err
	}
	from, err := embedded.Open(path)
	if err != nil {
		return err
	}
	if err := errors.Join(moveQueues(ctx, from, to, out), from.Close()); err != nil {
		return err
	}
	return os.Remove(path)
}

func moveQueues(ctx context.Context, from, to queue.Store, out io.Writer) error {
	names, err := from.Names(ctx)
	if err != nil {
		return err
	}
	for _, name := range names {
		moved, err := queue.Move(ctx, from.Queue(name), to.Queue(name))
		fmt.Fprintf(out, "%s: %d moved\n", name, moved)
		if err != nil {
			return err
		}
	}
	return nil
}
