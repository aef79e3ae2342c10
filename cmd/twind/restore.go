package main

import (
	"fmt"
	"io"
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/daemon/store"
)

func restoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "restore BACKUP",
		Short: "Put a backup in the state folder of a stopped daemon",
		Long:  "Check a file from `twind backup`, and make it the store in the config's state_dir.\nThe daemon must be stopped. The store that is there is set aside, not deleted.",
		Args:  takes(1, 1),
	}
	loadConfig := configFlag(cmd)
	force := cmd.Flags().Bool("force", false, "restore another node's backup over this one's wear")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg, err := loadConfig()
		if err != nil {
			return err
		}
		backup, err := store.CheckBackup(args[0])
		if err != nil {
			return err
		}
		if backup.Node != "" && backup.Node != cfg.Node && !*force && store.HasWear(cfg.StateDir) {
			return fmt.Errorf("%s is a backup of node %s, but this is %s, which has wear of its own; nothing was changed. If it is the right file, add --force",
				args[0], backup.Node, cfg.Node)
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
		if err := printDoubts(out, cfg); err != nil {
			return failure{fmt.Errorf("the backup is in place, but twind will not start with it: %w", err)}
		}
		fmt.Fprintln(out, "Start twind, and add any wear since the backup with `twind service set-wear --add`.")
		return nil
	}
	return cmd
}

// printDoubts tells what the next start will find wrong. A store that is not started changes nothing.
func printDoubts(out io.Writer, cfg *configs.Config) error {
	restored, err := store.Open(store.Options{Dir: cfg.StateDir, Node: cfg.Node, Axes: store.AxesOf(cfg), Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		return err
	}
	for i, axis := range cfg.Axes {
		if doubt := restored.Account(i).Recall().Doubt; doubt != "" {
			fmt.Fprintf(out, "%s will raise wear_unknown. %s.\n", axis.Name, doubt)
		}
	}
	if warning := restored.Report().StorageWarning; warning != "" {
		fmt.Fprintln(out, "Warning:", warning)
	}
	return restored.Close()
}
