package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"

	"github.com/mattn/go-isatty"
	"github.com/spf13/cobra"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/commands/pins"
	"github.com/twind/twind/internal/daemon/logs"
	"github.com/twind/twind/internal/inputs/sources"
	"github.com/twind/twind/sensors"
)

func pinsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "pins",
		Short: "Show the inputs' live levels, edge counts and rates",
		Long: "Show the inputs' live levels, edge counts and rates, before any filter.\n" +
			"A terminal gets a table; anything else gets a line an input, once a second.\n" +
			"For a PLC it also shows what was read, or why nothing was.\n" +
			"Stop the daemon first if the inputs are GPIO pins or a serial line: only one program can hold those.",
		Args: cobra.NoArgs,
	}
	watchInputs(cmd, func(ctx context.Context, axes []configs.Axis, opened []sensors.Source) error {
		terminal := isatty.IsTerminal(os.Stdout.Fd()) && os.Getenv("TERM") != "dumb"
		if err := pins.Show(ctx, cmd.OutOrStdout(), terminal, axes, opened); err != nil {
			return failure{err}
		}
		return nil
	})
	return cmd
}

// watchInputs makes cmd open the sources of --config, and call watch for --duration.
func watchInputs(cmd *cobra.Command, watch func(context.Context, []configs.Axis, []sensors.Source) error) {
	loadConfig := configFlag(cmd)
	duration := cmd.Flags().Duration("duration", 0, "stop after this long, such as 90s (default: at Ctrl-C)")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if cmd.Flags().Changed("duration") && *duration <= 0 {
			return errors.New("--duration must be above 0, such as 90s")
		}
		cfg, err := loadConfig()
		if err != nil {
			return err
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
