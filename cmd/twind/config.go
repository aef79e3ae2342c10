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
	cmd.Flags().StringP("config", "c", "", "the config `file` (default: twind.yaml here, or in /etc/twind)")
	_ = cmd.MarkFlagFilename("config", configExtensions...) // fails only for a flag that does not exist
	return func() (*configs.Config, error) {
		path, err := configPath(cmd)
		if err != nil {
			return nil, err
		}
		return configs.Load(path)
	}
}

var configExtensions = []string{"yaml", "yml", "toml", "json"}

// configPath is the file that --config names, or else the default one.
func configPath(cmd *cobra.Command) (string, error) {
	if path := cmd.Flag("config").Value.String(); path != "" {
		return path, nil
	}
	for _, dir := range []string{".", "/etc/twind"} {
		for _, extension := range configExtensions {
			candidate := filepath.Join(dir, "twind."+extension)
			if _, err := os.Stat(candidate); !errors.Is(err, fs.ErrNotExist) {
				return candidate, nil
			}
		}
	}
	return "", errNoConfig
}
