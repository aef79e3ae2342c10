package main

import (
	"os"
	"os/signal"
	"syscall"

	"github.com/mattn/go-isatty"
	"github.com/spf13/cobra"

	"github.com/twind/twind/internal/commands/demo"
)

func demoCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "demo",
		Short: "Run the daemon on a simulated axis, with the built-in broker and page",
		Long: "Run the daemon on a simulated axis, with the built-in broker and page, in a throw-away state folder.\n" +
			"TWIND_BROKER_LISTEN and TWIND_HTTP_LISTEN move its ports; TWIND_MQTT_URL uses a broker of your own.",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := demo.Config()
			if err != nil {
				return err
			}
			// A closed terminal or pipe then ends the demo by a failed write, and its folder is removed.
			signal.Ignore(syscall.SIGHUP, syscall.SIGPIPE)
			return demo.Run(cmd.Context(), cfg, buildVersion(), cmd.OutOrStdout(), cmd.ErrOrStderr(), isatty.IsTerminal(os.Stdout.Fd()))
		},
	}
}
