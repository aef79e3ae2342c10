package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/twind/twind/internal/store"
)

func restoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "restore BACKUP",
		Short: "Put a backup in the state folder of a stopped daemon",
		Long:  "Check a file from `twind backup`, and make it the store in the config's state_dir.\nThe daemon must be stopped. The store that is there is set aside, not deleted.",
		Args:  takes(1, 1),
	}
	loadConfig := configFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg, err := loadConfig()
		if err != nil {
			return err
		}
		backup, err := store.CheckBackup(args[0])
		if err != nil {
			return err
		}
		aside, err := backup.Restore(cfg.StateDir)
		if err != nil {
			return failure{err}
		}
		out := cmd.OutOrStdout()
		fmt.Fprintf(out, "Restored the backup of %s to %s:\n", backup.Taken.Format(time.RFC3339), cfg.StateDir)
		for _, axis := range backup.Axes {
			fmt.Fprintln(out, " ", axis)
		}
		if aside != "" {
			fmt.Fprintln(out, "The store that was there is now in", aside)
		}
		fmt.Fprintln(out, "Start twind, and add any wear since then with `twind service set-wear`.")
		return nil
	}
	return cmd
}
