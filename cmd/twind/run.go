package main

import (
	"log/slog"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/twind/twind/internal/daemon"
	"github.com/twind/twind/internal/daemon/logs"
)

func runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Run the daemon",
		Long:  "Run the daemon: watch the config's axes, keep their wear, and report to its sinks.\nSIGINT or SIGTERM stops it cleanly, and SIGHUP makes it load the config again.",
		Args:  cobra.NoArgs,
	}
	loadConfig := quietConfigFlag(cmd) // the daemon logs the warnings
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		reloads := make(chan os.Signal, 1)
		signal.Notify(reloads, syscall.SIGHUP)
		cfg, err := loadConfig()
		if err != nil {
			return err
		}
		// Wear goes on being counted when whatever reads the log has gone.
		signal.Ignore(syscall.SIGPIPE)
		// The heap is mostly long-lived twins, so collecting sooner costs little and saves a third of it.
		if os.Getenv("GOGC") == "" {
			debug.SetGCPercent(20)
		}
		log, stopLog := logs.New(cmd.ErrOrStderr(), slog.LevelInfo)
		defer stopLog()
		d, err := daemon.New(cfg, daemon.Options{Log: log, Version: buildVersion()})
		if err != nil {
			return err
		}
		if warning := d.Health().StorageWarning; warning != "" {
			log.Warn(warning)
		}
		if err := d.RunAndReload(cmd.Context(), reloads, loadConfig); err != nil {
			return failure{err}
		}
		return nil
	}
	return cmd
}
