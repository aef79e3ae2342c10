package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/twind/twind/configs"
)

var errNoConfig = errors.New("no twind.yaml here or in /etc/twind; name a config with --config, write one with `twind init`, or try `twind demo`")

// configFlag adds --config to a command, and returns what loads it and prints its warnings.
func configFlag(cmd *cobra.Command) func() (*configs.Config, error) {
	load := quietConfigFlag(cmd)
	return func() (*configs.Config, error) {
		cfg, err := load()
		if err == nil {
			for _, warning := range cfg.Warnings() {
				fmt.Fprintln(cmd.ErrOrStderr(), "twind: warning:", warning)
			}
		}
		return cfg, err
	}
}

func quietConfigFlag(cmd *cobra.Command) func() (*configs.Config, error) {
	extensions := []string{"yaml", "yml", "toml", "json"}
	path := cmd.Flags().StringP("config", "c", "", "the config `file` (default: twind.yaml here, or in /etc/twind)")
	_ = cmd.MarkFlagFilename("config", extensions...) // fails only for a flag that does not exist
	return func() (*configs.Config, error) {
		if *path != "" {
			return configs.Load(*path)
		}
		for _, dir := range []string{".", "/etc/twind"} {
			for _, extension := range extensions {
				candidate := filepath.Join(dir, "twind."+extension)
				if _, err := os.Stat(candidate); !errors.Is(err, fs.ErrNotExist) {
					return configs.Load(candidate)
				}
			}
		}
		return nil, errNoConfig
	}
}
