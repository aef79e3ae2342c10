package main

import (
	"context"
	"os"

	"github.com/mattn/go-isatty"
	"github.com/spf13/cobra"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/commands/pins"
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
