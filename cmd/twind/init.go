package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/twind/twind/configs"
)

func initCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init [FILE]",
		Short: "Write a commented config to start from",
		Long:  "Write a commented config to twind.yaml, to FILE, or with - to standard output.\nAn existing file is never overwritten.",
		Args:  cobra.MaximumNArgs(1),
	}
	path := cmd.Flags().StringP("config", "c", "twind.yaml", "the `file` to write")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 {
			*path = args[0]
		}
		if *path == "-" {
			_, err := fmt.Fprint(cmd.OutOrStdout(), configs.Sample())
			return err
		}
		if err := writeSample(*path); err != nil {
			return err
		}
		fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. Describe your axis in it, then:\n  twind learn --config %[1]s\n  twind check --config %[1]s\n  twind run --config %[1]s\n", *path)
		return nil
	}
	return cmd
}

func writeSample(path string) error {
	if extension := strings.ToLower(filepath.Ext(path)); extension == ".toml" || extension == ".json" {
		return fmt.Errorf("%s: the sample is YAML; end the name with .yaml", path)
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists and is left as it is; name another file, or print the sample with `twind init -`", path)
	} else if err != nil {
		return err
	}
	_, err = file.WriteString(configs.Sample())
	if err = errors.Join(err, file.Close()); err != nil {
		return failure{errors.Join(err, os.Remove(path))}
	}
	return nil
}
