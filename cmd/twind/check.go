package main

import (
	"github.com/spf13/cobra"

	"github.com/twind/twind/internal/design"
)

func checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Validate a config, and review each axis's design against its limits",
		Long: "Validate a config, and review each axis's design against its limits.\n" +
			"The exit status is 1 if a limit is broken, and 2 if the config is wrong. A caution fails nothing.",
		Args: cobra.NoArgs,
	}
	loadConfig, printResult := configFlag(cmd), resultFlag(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		cfg, err := loadConfig()
		if err != nil {
			return err
		}
		var report design.Report
		for _, axis := range cfg.Axes {
			report.Axes = append(report.Axes, design.NewReview(axis.Twin))
		}
		if err := printResult(report); err != nil {
			return err
		}
		if err := report.Broken(); err != nil {
			return failure{err}
		}
		return nil
	}
	return cmd
}
