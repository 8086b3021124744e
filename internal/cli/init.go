package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/esb/esb"
)

func newInit() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init DIR",
		Short: "Write a starter config",
		Long:  "Write a starter config to DIR/conf. No file is ever replaced.",
		Example: `  esb init my-esb
  esb init trial --sample failover`,
		Args: cobra.ExactArgs(1),
	}
	name := cmd.Flags().String("sample", "", "start from the sample of this `name`")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		dir := args[0]
		if *name == "" {
			starter, err := fs.Sub(esb.Files, "conf")
			if err != nil {
				return err
			}
			return writeNew(cmd, filepath.Join(dir, "conf"), starter, "cd "+dir+" && esb run --demo")
		}
		s, err := findSample(*name)
		if err != nil {
			return err
		}
		return writeNew(cmd, dir, s.Files, "cd "+dir+" && esb samples run .")
	}
	return cmd
}

// writeNew copies files into dir, unless any of them is there already.
func writeNew(cmd *cobra.Command, dir string, files fs.FS, next string) error {
	var written []string
	err := fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		path := filepath.Join(dir, name)
		if _, err := os.Lstat(path); err == nil {
			return fmt.Errorf("%s is there already, so nothing was written", path)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		written = append(written, path)
		return nil
	})
	if err != nil {
		return err
	}
	if err := os.CopyFS(dir, files); err != nil {
		return err
	}
	for _, path := range written {
		fmt.Fprintln(cmd.OutOrStdout(), "wrote", path)
	}
	fmt.Fprintf(cmd.OutOrStdout(), "\nNext: %s\n", next)
	return nil
}
