package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/daemon/logs"
	"github.com/twind/twind/internal/inputs/sources"
	"github.com/twind/twind/sensors"
)

// watcher runs the sources of some axes until its context ends.
type watcher func(context.Context, []configs.Axis, []sensors.Source) error

// watchInputs makes cmd open the sources of --config, and call watch for --duration.
func watchInputs(cmd *cobra.Command, watch watcher) {
	loadConfig, watchFor := configFlag(cmd), durationFlag(cmd, "at Ctrl-C")
	cmd.RunE = func(*cobra.Command, []string) error {
		cfg, err := loadConfig()
		if err != nil {
			return err
		}
		return watchFor(cfg, watch)
	}
}

// durationFlag adds --duration, and returns what opens a config's sources and watches them for that long.
func durationFlag(cmd *cobra.Command, otherwise string) func(*configs.Config, watcher) error {
	duration := cmd.Flags().Duration("duration", 0, "stop after this long, such as 90s (default: "+otherwise+")")
	return func(cfg *configs.Config, watch watcher) error {
		if cmd.Flags().Changed("duration") && *duration <= 0 {
			return errors.New("--duration must be above 0, such as 90s")
		}
		if cfg.MQTT != nil {
			// With the daemon's client id, the two would evict each other.
			cfg.MQTT.ClientID = fmt.Sprintf("%s-%d", cmp.Or(cfg.MQTT.ClientID, "twind-"+cfg.Node), os.Getpid())
		}
		log, flushLog := logs.New(cmd.ErrOrStderr(), slog.LevelInfo)
		defer flushLog()
		opened, err := sources.Open(cfg, log)
		if err != nil {
			return err
		}
		ctx := cmd.Context()
		if *duration > 0 {
			var cancel context.CancelFunc
			ctx, cancel = context.WithTimeout(ctx, *duration)
			defer cancel()
		}
		return watch(ctx, cfg.Axes, opened)
	}
}
