package main

import (
	"github.com/spf13/cobra"

	"github.com/twind/twind/internal/commands/client"
)

func statusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "status [AXIS...]",
		Short:   "Show a running daemon's axes and open alarms",
		Example: "  twind status\n  twind status feeder --url http://127.0.0.1:8080 --json",
	}
	show := resultFlag(cmd)
	return onDaemon(cmd, func(daemon *client.Client, axes []string) error {
		status, err := daemon.Status(cmd.Context(), axes...)
		if err != nil {
			return err
		}
		if warning := daemon.StorageWarning(cmd.Context()); warning != "" {
			cmd.PrintErrln("Warning:", warning)
		}
		return show(status)
	})
}
